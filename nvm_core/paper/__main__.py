"""Run the paper's protocol from the command line."""

import argparse
import sys
from pathlib import Path

from nvm_core.paper import _protocol

_PROGRAM = "python -m nvm_core.paper"
_PHYSICS = "n_agents", "transient", "steps", "seed"


def _number(text: str) -> float:
    """Keep whole numbers exact, also when they are typed as 1e4."""
    try:
        return int(text)
    except ValueError:
        return int(float(text)) if float(text).is_integer() else float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=_PROGRAM,
        description="Run the 8 curves of the paper's Fig. 1, which also give its Fig. 3. "
        "Stop it at any time: the same command resumes.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--output", type=Path, default="paper-runs.nc", help="the NetCDF file for the result")
    add("--stores", type=Path, default="paper-stores", help="the folder that keeps the progress")
    add("--n-agents", type=_number, default=_protocol.N_AGENTS, help="agents in each run")
    add("--transient", type=_number, default=_protocol.TRANSIENT, help="steps to discard")
    add("--steps", type=_number, default=_protocol.STEPS, help="steps to average over")
    add("--seed", type=_number, default=_protocol.SEED, help="curve k uses this seed plus k")
    add("--workers", type=_number, help="threads; None is one for each core")
    return parser


def _run(options: argparse.Namespace) -> None:
    if options.output.is_dir() or not options.output.parent.is_dir():
        raise ValueError(f"--output must be a file in a folder that exists, got {options.output}")
    curves = []
    for k, curve in enumerate(_protocol.CURVES):
        name = f"{curve.aging}-tau{curve.tau_star:g}-q{curve.q_inf:g}"
        print(f"curve {k + 1} of {len(_protocol.CURVES)}: {name}", flush=True)
        sizes = options.n_agents, options.transient, options.steps
        running = {"workers": options.workers, "store": options.stores / f"{name}.nc"}
        curves.append(_protocol.run_curve(curve, *sizes, options.seed + k, **running))
    flags = (f"--{name.replace('_', '-')} {getattr(options, name)}" for name in _PHYSICS)
    _protocol.save(curves, " ".join([_PROGRAM, *flags]), options.output)
    print(f"wrote {options.output}")


if __name__ == "__main__":
    try:
        _run(_parser().parse_args())
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("stopped; the same command resumes", file=sys.stderr)
        sys.exit(130)
