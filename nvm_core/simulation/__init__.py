"""Agents: the literal rules, the compiled engines and long runs."""

from nvm_core.simulation._literal import simulate_literal
from nvm_core.simulation._simulate import ShortRunWarning, simulate
from nvm_core.simulation._trajectories import trajectories

__all__ = ["ShortRunWarning", "simulate", "simulate_literal", "trajectories"]
