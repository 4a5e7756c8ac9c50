"""The protocol of the paper's Figs. 1 and 3, and the stored result of running it."""

import warnings
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from nvm_core._version import __version__
from nvm_core.aging import Aging
from nvm_core.kernels import Rational
from nvm_core.simulation import ShortRunWarning, simulate

N_AGENTS, TRANSIENT, STEPS, SEED = 10**4, 10**6, 10**6, 241217569

#: The first steps of each run are also averaged apart, so that a test can replay them.
PREFIX_STEPS = 100


class Curve(NamedTuple):
    aging: str
    tau_star: float
    q_inf: float
    spacing: float  # a takes 16 multiples of this, which reach well past the transition.


CURVES = (
    Curve("partial", 2.0, 1e-1, 0.025),
    Curve("partial", 2.0, 1e-3, 0.027),
    Curve("complete", 2.0, 1e-1, 0.04),
    Curve("complete", 2.0, 1e-3, 0.06),
    Curve("partial", 10.0, 1e-1, 0.015),
    Curve("partial", 10.0, 1e-3, 0.016),
    Curve("complete", 10.0, 1e-1, 0.018),
    Curve("complete", 10.0, 1e-3, 0.019),
)


def load() -> xr.Dataset:
    """Return the stored runs at the paper's protocol: 8 curves of 16 values of ``a``.

    Returns
    -------
    xarray.Dataset
        Along ``point``: ``aging`` ("partial" or "complete"), ``tau_star``, ``q_inf``, ``a``,
        ``n_agents``, ``transient``, ``steps``, ``seed``, and all that :func:`nvm_core.simulate`
        measures. The points of a curve are one sweep, with one seed. ``prefix_abs_m`` is the
        average over the first 100 steps, which a short call repeats.
    """
    with resources.as_file(resources.files(__package__) / "runs.nc") as path:
        return xr.load_dataset(path, engine="h5netcdf")


def run_curve(
    curve: Curve, n_agents: int, transient: int, steps: int, seed: int, **options: Any
) -> xr.Dataset:
    aging = getattr(Aging, curve.aging)(Rational(curve.tau_star, curve.q_inf))
    a = np.round(curve.spacing * np.arange(1, 17), 6)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ShortRunWarning)  # too_short keeps the verdict.
        result = simulate(aging, a, n_agents, steps, transient, rng=seed, **options)
        result["prefix_abs_m"] = simulate(aging, a, n_agents, PREFIX_STEPS, rng=seed)["abs_m"]
    parameters = {"aging": curve.aging, "tau_star": curve.tau_star, "q_inf": curve.q_inf}
    parameters |= {"n_agents": n_agents, "transient": transient, "steps": steps, "seed": seed}
    points = result.squeeze("replica", drop=True).drop_vars("aging").swap_dims(a="point")
    columns = {name: ("point", np.full(len(a), value)) for name, value in parameters.items()}
    return points.assign_coords(columns).reset_coords()


def save(curves: list[xr.Dataset], command: str, path: Path) -> None:
    runs = xr.concat(curves, dim="point")
    runs.attrs = {"command": command, "prefix_steps": PREFIX_STEPS, "nvm_core_version": __version__}
    draft = path.with_name(f".{path.name}.part")
    runs.to_netcdf(draft, engine="h5netcdf")
    draft.replace(path)
