"""The noisy voter model with aging: mean-field theory and exact simulation."""

from nvm_core import paper
from nvm_core._network_files import read_network
from nvm_core._version import __version__
from nvm_core.aging import Aging
from nvm_core.kernels import Custom, Exponential, Kernel, PowerLaw, Rational, Tabulated
from nvm_core.simulation import ShortRunWarning, simulate, simulate_literal, trajectories
from nvm_core.theory._integrate import integrate

__all__ = [
    "Aging",
    "Custom",
    "Exponential",
    "Kernel",
    "PowerLaw",
    "Rational",
    "ShortRunWarning",
    "Tabulated",
    "__version__",
    "integrate",
    "paper",
    "read_network",
    "simulate",
    "simulate_literal",
    "trajectories",
]
