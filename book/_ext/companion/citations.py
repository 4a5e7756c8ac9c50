"""Citations in round brackets, as in Moran (1958) or (Moran, 1958), and the list of works."""

from dataclasses import dataclass, field

from pybtex import plugin
from pybtex.backends.plaintext import Backend
from pybtex.database import Entry
from pybtex.style.formatting.plain import Style
from pybtex.style.sorting.author_year_title import SortingStyle
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle


def round_brackets() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ")


@dataclass
class RoundAuthorYear(AuthorYearReferenceStyle):
    bracket_parenthetical: BracketStyle = field(default_factory=round_brackets)
    bracket_textual: BracketStyle = field(default_factory=round_brackets)


class AsCited(SortingStyle):
    """A citation may give only the first author and the year, so those decide the order."""

    def sorting_key(self, entry: Entry) -> tuple[str, ...]:
        first = (entry.persons.get("author") or entry.persons["editor"])[0]
        surname = " ".join(first.prelast_names + first.last_names).strip("{}").lower()
        return surname, entry.fields["year"], *super().sorting_key(entry)


class SurnameFirst(Style):
    """List an author as "Moran, P. A. P.", with initials so that each surname stands out."""

    def __init__(self) -> None:
        super().__init__(name_style="lastfirst", sorting_style=AsCited, abbreviate_names=True)


def register() -> None:
    # Unless it is registered, each citation searches all installed packages for this backend.
    plugin.register_plugin("pybtex.backends", "plaintext", Backend, force=True)
    plugin.register_plugin("pybtex.style.formatting", "surname_first", SurnameFirst)
    register_plugin("sphinxcontrib.bibtex.style.referencing", "round_author_year", RoundAuthorYear)
