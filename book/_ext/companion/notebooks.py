"""Chapters that read well outside the book, for download and for Binder.

JupyterLab sees one chapter at a time and ignores the metadata of cells, so it can neither number
as the book does nor show captions. Here the numbers, captions and links are written into the text.
Binder has no Sphinx, so they are counted from the sources.
"""

import os
import re
import sys
from pathlib import Path

import jupytext
import nbformat
import yaml

EQUATION = re.compile(r"\$\$((?:[^$]|\$(?!\$))+)\$\$(?: *\(([\w-]+)\))?")
SECTION = re.compile(r"^\(([\w-]+)\)=\n+(?:#+ (.+))?", re.MULTILINE)
ROLE = re.compile(r"\{(?:eq|numref|ref)\}`(?:([^`<]+?) *<)?([\w-]+)>?`")
LINK = re.compile(r"\[([^\[\]]*)\]\(#?([\w./-]+)(?:#[\w-]+)?\)")


class Book:
    """The pages that _toc.yml lists, and the page and name of each of their labels."""

    def __init__(self, root: Path) -> None:
        toc = yaml.safe_load((root / "_toc.yml").read_text("utf-8"))
        names = [toc["root"], *(page["file"] for part in toc["parts"] for page in part["chapters"])]
        self.pages = [root / f"{name}.md" for name in names]
        self.chapters = [page for page in self.pages if "{code-cell}" in page.read_text("utf-8")]
        self.labels: dict[str, tuple[Path, str]] = {}
        for number, page in enumerate(self.pages):
            self.labels |= {label: (page, name) for label, name in names_in(page, number).items()}

    def notebook(self, page: Path, suffix: str) -> nbformat.NotebookNode:
        """Return a chapter whose links lead to chapters in files that end in ``suffix``."""
        notebook = jupytext.read(page)
        cells = []
        for cell in notebook.cells:
            cells.append(cell)
            if options := figure(cell):
                name = self.labels[options["name"]][1]
                cells.append(nbformat.v4.new_markdown_cell(f"**{name}** {options['caption']}"))
        for cell in cells:
            if cell.cell_type == "markdown":
                cell.source = self.resolve(cell.source, page, suffix)
        notebook.cells = cells
        return notebook

    def resolve(self, text: str, page: Path, suffix: str) -> str:
        def refer(words: str | None, target: Path, name: str) -> str:
            if target == page or (suffix != ".md" and target not in self.chapters):
                return words or name
            return f"[{words or name}]({os.path.relpath(target.with_suffix(suffix), page.parent)})"

        def link(match: re.Match) -> str:
            target = Path(os.path.normpath(page.parent / match[2]))
            if target in self.pages:
                return refer(match[1], target, target.stem)
            return role(match)

        def role(match: re.Match) -> str:
            return refer(match[1], *self.labels[match[2]]) if match[2] in self.labels else match[0]

        def equation(match: re.Match) -> str:
            # JupyterLab would number every equation from 1, unless it is a starred one.
            tag = rf"\tag{{{self.labels[match[2]][1].strip('()')}}}" if match[2] else ""
            return rf"$$\begin{{equation*}}{match[1]}{tag}\end{{equation*}}$$"

        text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)
        return EQUATION.sub(equation, ROLE.sub(role, LINK.sub(link, text)))


def figure(cell: nbformat.NotebookNode) -> dict:
    return cell.metadata.get("mystnb", {}).get("figure", {})


def names_in(page: Path, number: int) -> dict[str, str]:
    """Return what the book calls each label of a page: (3.2), Fig. 3.1 or a section's title."""
    cells = jupytext.read(page).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    equations = [label for _, label in EQUATION.findall(text) if label]
    figures = [figure(cell)["name"] for cell in cells if figure(cell)]
    return {
        **{label: title or label for label, title in SECTION.findall(text)},
        **{label: f"({number}.{k})" for k, label in enumerate(equations, 1)},
        **{label: f"Fig. {number}.{k}" for k, label in enumerate(figures, 1)},
    }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(
            "Give the folder of a throwaway copy of the repository: its chapters are replaced."
        )
    book = Book(Path(sys.argv[1]).resolve())
    for chapter in book.chapters:
        jupytext.write(book.notebook(chapter, ".md"), chapter, fmt="md:myst")
