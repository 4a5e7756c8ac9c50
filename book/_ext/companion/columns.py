"""The widths of the columns of Markdown tables in the PDF.

LaTeX's own choice makes a narrow column too narrow beside a wide one, and its tables cannot break
across pages.
"""

import re

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform

# Widths are counted in average letters of the text.
#: The width of a line of the page.
LINE = 110
#: The width of the two margins of a cell.
MARGINS = 3
#: A table of more lines than this may break across pages.
MOST_UNBROKEN_LINES = 10
# The widths of a symbol in a formula, and of a character of code.
SYMBOL_WIDTH, CODE_WIDTH = 1.3, 1.4


def placeholder_text(node: nodes.Node) -> str:
    """Return text about as wide as the node in print, with spaces where it may break."""
    if isinstance(node, nodes.math):
        symbols = re.sub(r"\\[a-zA-Z]+", "x", node.astext())
        return "x" * round(SYMBOL_WIDTH * len(re.sub(r"[\s{}^_\\]", "", symbols)))
    if isinstance(node, nodes.literal):
        words = re.split(r"[ ,./]", node.astext())
        return " ".join("x" * round(CODE_WIDTH * len(word)) for word in words)
    if isinstance(node, nodes.raw):  # the page of a link
        return " (p.123)"
    return "".join(map(placeholder_text, node.children)) if node.children else node.astext()


def column_widths(columns: list[list[str]]) -> list[int]:
    """Give each column room for its longest word, and then fill the line one letter at a time.

    Each letter goes to the column in which it saves the most lines of text.
    """
    words = [max(map(len, " ".join(cells).split()), default=1) for cells in columns]
    widths = [word + 2 for word in words]  # a word may be of wide letters

    def lines_saved(column: int) -> float:
        """Text of length n takes n/width lines, so one more letter saves about n/width²."""
        width = widths[column]
        wrapped_length = sum(len(cell) for cell in columns[column] if len(cell) > width)
        return (1 + wrapped_length) / width**2  # If nothing wraps, the narrowest column grows.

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
            rows = [
                [placeholder_text(cell) for cell in row.children]
                for row in table.findall(nodes.row)
            ]
            columns = [list(cells) for cells in zip(*rows, strict=True)]
            wide = sum(max(map(len, cells)) + MARGINS for cells in columns) > LINE
            long = len(rows) * (2 if wide else 1) > MOST_UNBROKEN_LINES
            if wide or long:
                table["classes"] += ["colwidths-given"] + ["longtable"] * long
                for spec, width in zip(
                    table.findall(nodes.colspec), column_widths(columns), strict=True
                ):
                    spec["colwidth"] = width
