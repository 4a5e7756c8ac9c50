"""The agent runs behind the paper's Figs. 1 and 3. ``python -m nvm_core.paper`` remakes them."""

from nvm_core.paper._protocol import load

__all__ = ["load"]
