"""DataFrames as the book's tables, on the web and in the PDF."""

import re

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import texescape

texescape.init()

#: The symbols that labels spell as in code. Other names with an underscore are code, and stay.
SUBSCRIPT = re.compile(r"\ba_(c|max)\b")


def name_axes(soup: BeautifulSoup, levels: int) -> None:
    """Put the name of the columns over the columns, and the name of the index over the index."""
    heads = soup.select("thead tr")
    width = len(soup.tbody.tr("td"))
    names = heads[-1]("th")
    # pandas gives the names of the index a row of their own, if there are any.
    named = len(heads) > 1 and not any(cell.text for cell in names[levels:])
    if named:
        heads.pop().extract()
    for row in heads:
        corner = row("th")[levels - 1]
        if corner.text:
            above = soup.new_tag("tr")
            above.extend([soup.new_tag("th") for _ in range(levels)])
            above.append(soup.new_tag("th", colspan=str(width), string=corner.text))
            row.insert_before(above)
            corner.clear()
    if named:
        for corner, name in zip(heads[-1]("th")[:levels], names, strict=False):
            corner.replace_with(name)


def read_table(html: str) -> Tag | None:
    """Return the table of a DataFrame's HTML, or None if it is other HTML or has no rows."""
    if 'class="dataframe"' not in html:
        return None
    soup = BeautifulSoup(SUBSCRIPT.sub(r"a<sub>\1</sub>", html), "html.parser")
    table = soup.table
    if not table.select("tbody tr"):
        return None
    del table["border"]
    for row in table.select("thead tr"):
        del row["style"]
    if levels := len(table.select("tbody tr:first-child th")):
        name_axes(soup, levels)
    for label in table.select(f"tbody th, thead th:nth-child(-n + {levels})"):
        label["class"] = "label"
    return table


def cell_to_latex(cell: Tag) -> str:
    parts = ((part.name, texescape.escape(part.text, "xelatex")) for part in cell.children)
    return "".join(rf"\textsubscript{{{text}}}" if tag == "sub" else text for tag, text in parts)


def to_latex(table: Tag) -> str:
    """Return the table with its labels set flush left and its values flush right."""
    first = table.tbody.tr
    columns = "l" * len(first("th")) + "r" * len(first("td"))

    def line(row: Tag) -> str:
        cells, rules, filled = [], "", 0
        for cell in row(["th", "td"]):
            text, span = cell_to_latex(cell), int(cell.get("colspan", 1))
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{text}}}" if span > 1 else f"{{{text}}}")
            if span > 1:
                rules += rf"\cmidrule(lr){{{filled + 1}-{filled + span}}}"
            filled += span
        # A label that spans rows is missing from all but the first of them.
        return " & ".join([""] * (len(columns) - filled) + cells) + r" \\" + rules

    head, body = ("\n".join(map(line, table.select(f"{part} tr"))) for part in ("thead", "tbody"))
    return f"\n\\resulttable{{{columns}}}{{{head}}}{{{body}}}\n"


class ResultTables(SphinxPostTransform):
    """MyST-NB would show pandas' own HTML on the web, and its plain text in the PDF."""

    default_priority = 3  # just before MyST-NB keeps one form of each output

    def run(self) -> None:
        for bundle in list(self.document.findall(nodes.container)):
            if bundle.get("nb_element") != "mime_bundle":
                continue
            forms = {form["mime_type"]: form for form in bundle.children}
            table = read_table(forms.get("text/html", nodes.Element()).astext())
            if table is None:
                continue
            if self.app.builder.format == "latex":
                bundle.replace_self(nodes.raw("", to_latex(table), format="latex"))
            else:
                html = f'<div class="result-table" tabindex="0">{table}</div>'
                bundle.replace_self(nodes.raw("", html, format="html"))
