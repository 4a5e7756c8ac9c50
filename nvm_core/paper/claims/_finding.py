"""What a check finds."""

import textwrap
from dataclasses import dataclass
from enum import Enum


class Verdict(Enum):
    """The outcome of a check. Its ``value`` is the words that the book prints."""

    #: The claim passes as stated.
    HOLDS = "holds"
    #: It fails as stated, and a narrower version passes.
    QUALIFIED = "holds with a qualifier"
    #: It fails as printed, and passes in the form that the paper has elsewhere.
    MISPRINT = "misprint"
    #: It fails.
    FAILS = "does not hold"


@dataclass(frozen=True)
class Finding:
    """The result of :func:`check`. Print it to read it.

    Attributes
    ----------
    name
        The name of the check.
    place
        Where the paper makes the claim.
    statement
        The claim in our words, as Markdown.
    formulas
        The claim as it is evaluated, in Python's notation.
    verdict : Verdict
        The outcome of the check.
    evidence
        What was measured, and in how many cases the formulas were true.
    correction
        What is true instead. It is empty if the claim holds.
    corrected_formulas
        The correction as it is evaluated.
    """

    name: str
    place: str
    statement: str
    formulas: tuple[str, ...]
    verdict: Verdict
    evidence: str
    correction: str = ""
    corrected_formulas: tuple[str, ...] = ()

    def __str__(self) -> str:
        def paragraph(text: str) -> str:
            return textwrap.fill(text, 80, break_long_words=False, break_on_hyphens=False)

        lines = [f"{self.name}, {self.place}: {self.verdict.value}", paragraph(self.statement)]
        lines += [*(f"    {formula}" for formula in self.formulas), paragraph(self.evidence)]
        if self.correction:
            lines.append(paragraph(self.correction))
            lines += [f"    {formula}" for formula in self.corrected_formulas]
        return "\n".join(lines)
