"""The power law of the nonlinear voter model."""

from dataclasses import dataclass

import numpy as np

from nvm_core import _checks
from nvm_core._checks import Floats
from nvm_core.influence._influence import Influence


@dataclass(frozen=True)
class Nonlinear(Influence):
    r"""The law :math:`f(y) = y^{\alpha_f}` of the nonlinear voter model.

    Parameters
    ----------
    exponent
        :math:`\alpha_f`, any positive number. With 1 an agent copies one neighbour, as in the
        paper. With 2 it takes two neighbours, drawn with repetition, who both disagree.
    """

    exponent: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "exponent", _checks.positive("exponent", self.exponent))

    def evaluate(self, y: Floats) -> Floats:
        return y**self.exponent

    def slope(self, y: Floats) -> Floats:
        if type(self).evaluate is not Nonlinear.evaluate:  # A subclass has changed the law.
            return super().slope(y)
        with np.errstate(divide="ignore"):
            return self.exponent * np.power(y, self.exponent - 1)

    def _is_linear(self) -> bool:
        return type(self) is Nonlinear and self.exponent == 1
