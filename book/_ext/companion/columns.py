"""The widths of the columns of Markdown tables in the PDF.

LaTeX's own choice starves a narrow column beside a wide one, and cannot break across pages.
"""

import re

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform

#: Widths are counted in average letters of the text. These are a line's and a cell's margins'.
LINE, MARGINS = 110, 3
#: A table of more lines than this may break across pages.
SHORT = 10


def stand_in(node: nodes.Node) -> str:
    """Return text about as wide as the node in print, with spaces where it may break."""
    if isinstance(node, nodes.math):
        symbols = re.sub(r"\\[a-zA-Z]+", "x", node.astext())
        return "x" * round(1.3 * len(re.sub(r"[\s{}^_\\]", "", symbols)))
    if isinstance(node, nodes.literal):
        return " ".join("x" * round(1.4 * len(word)) for word in re.split(r"[ ,./]", node.astext()))
    if isinstance(node, nodes.raw):  # the page of a link
        return " (p.123)"
    return "".join(map(stand_in, node.children)) if node.children else node.astext()


def share(columns: list[list[str]]) -> list[int]:
    """Give each column room for its longest word, and each further letter where it saves most."""
    words = [max(map(len, " ".join(cells).split()), default=1) for cells in columns]
    widths = [word + 2 for word in words]  # a word may be of wide letters

    def lines_saved(column: int) -> float:
        width = widths[column]
        return (1 + sum(len(cell) for cell in columns[column] if len(cell) > width)) / width**2

    while sum(widths) + MARGINS * len(widths) < LINE:
        widths[max(range(len(widths)), key=lines_saved)] += 1
    return [width + MARGINS for width in widths]


class ColumnWidths(SphinxPostTransform):
    """Set the widths of a table that is too wide for one line to a row, or is long."""

    formats = ("latex",)
    default_priority = 896  # after the links have their pages

    def run(self) -> None:
        for table in self.document.findall(nodes.table):
            for cell in table.findall(nodes.entry):  # an empty paragraph would take two lines
                cell[:] = [part for part in cell.children if part.children]
            rows = [[stand_in(cell) for cell in row.children] for row in table.findall(nodes.row)]
            columns = [list(cells) for cells in zip(*rows, strict=True)]
            wide = sum(max(map(len, cells)) + MARGINS for cells in columns) > LINE
            long = len(rows) * (2 if wide else 1) > SHORT
            if wide or long:
                table["classes"] += ["colwidths-given"] + ["longtable"] * long
                for spec, width in zip(table.findall(nodes.colspec), share(columns), strict=True):
                    spec["colwidth"] = width
