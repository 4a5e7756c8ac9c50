"""The noisy voter model with aging: mean-field theory and exact simulation."""

from nvm_core import paper
from nvm_core._network_files import read_network
from nvm_core._version import __version__
from nvm_core.aging import Aging
from nvm_core.kernels import Custom, Exponential, Kernel, PowerLaw, Rational, Tabulated
from nvm_core.simulation import ShortRunWarning, simulate, simulate_literal, trajectories
from nvm_core.theory._critical import critical_noise
from nvm_core.theory._integrate import integrate
from nvm_core.theory._mean_field import age_distribution, drift, lifetime, mean_age, phi
from nvm_core.theory._steady_states import FixedPoint, fixed_points, magnetization

__all__ = [
    "Aging",
    "Custom",
    "Exponential",
    "FixedPoint",
    "Kernel",
    "PowerLaw",
    "Rational",
    "ShortRunWarning",
    "Tabulated",
    "__version__",
    "age_distribution",
    "critical_noise",
    "drift",
    "fixed_points",
    "integrate",
    "lifetime",
    "magnetization",
    "mean_age",
    "paper",
    "phi",
    "read_network",
    "simulate",
    "simulate_literal",
    "trajectories",
]
