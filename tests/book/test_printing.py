"""Tables of results, the layout of the PDF and what it leaves out. None of this needs TeX."""

import subprocess
import sys

import pandas as pd
import pytest
import yaml
from docutils import nodes
from docutils.core import publish_doctree
from myst_parser.docutils_ import Parser
from pybtex.database import parse_file

from companion.citations import SurnameFirst
from companion.columns import MARGINS, ColumnWidths
from companion.printing import PageNumbers
from companion.tables import read_table, to_latex
from tests.chapters import ROOT

CONTENTS = """
format: jb-book
root: book/index
parts:
  - caption: Part
    chapters: [{file: book/chapter}, {file: book/checks}]
"""
CHAPTER = """---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {name: python3, display_name: Python 3}
---
# Chapter

See [the check](#LABEL).

```{code-cell} ipython3
import pandas
pandas.DataFrame({"shown": [1.5]})
```

```{code-cell} ipython3
:tags: [hide-input]
print("FoldedInput".upper())
```

```{code-cell} ipython3
:tags: [hide-cell]
print("FoldedCell".upper())
```
"""


def rows(frame):
    table = read_table(frame.to_html())
    return [[cell.text for cell in row(["th", "td"])] for row in table("tr")]


def test_name_of_each_axis_stands_over_its_labels():
    frame = pd.DataFrame({"a": [1], "m": [2]}).set_index("a")
    assert rows(frame) == [["a", "m"], ["1", "2"]]
    frame = frame.rename_axis(columns="of")
    assert rows(frame) == [["", "of"], ["a", "m"], ["1", "2"]]
    assert rows(frame.rename_axis(index=None)) == [["", "of"], ["", "m"], ["1", "2"]]


def test_symbols_get_a_subscript_and_names_in_code_do_not():
    table = read_table(pd.DataFrame(columns=["a_max", "abs_m", "data_c"], index=["a_c"]).to_html())
    assert [sub.text for sub in table("sub")] == ["max", "c"]


def test_other_html_is_left_alone():
    assert read_table("<table><tr><td>1</td></tr></table>") is None


def test_latex_keeps_cells_in_their_columns():
    index = pd.MultiIndex.from_product([["a_c"], ["x", "y"]])
    columns = pd.MultiIndex.from_product([["5%"], ["u", "v"]])
    latex = to_latex(read_table(pd.DataFrame([[1, 2], [3, 4]], index, columns).to_html()))
    assert r"\resulttable{llrr}{{} & {} & \multicolumn{2}{c}{5\%} \\\cmidrule(lr){3-4}" in latex
    assert "{a\\textsubscript{c}} & {x} & {1} & {2} \\\\\n & {y} & {3} & {4}" in latex


def document(text):
    return publish_doctree(text, parser=Parser(), settings_overrides={"report_level": 5})


def test_long_table_may_break_and_its_narrow_column_is_not_starved():
    head = "| Symbol | Meaning | Library |\n|-|-|-|\n"
    row = f"| x | {'many words ' * 30} | |\n"
    tree = document(f"{head}{row * 12}\n{head}| x | y | z |\n")
    ColumnWidths(tree).run()
    long, short = tree.findall(nodes.table)
    assert {"longtable", "colwidths-given"} <= {*long["classes"]}
    assert not {"longtable", "colwidths-given"} & {*short["classes"]}
    symbol, meaning, _ = (spec["colwidth"] for spec in long.findall(nodes.colspec))
    assert len("Symbol") + MARGINS < symbol < meaning / 4
    assert all(paragraph.children for paragraph in long.findall(nodes.paragraph))


def test_links_in_words_get_a_page_and_names_in_code_do_not():
    def link(content, **target):
        return nodes.reference("", "", content, **target)

    tree = document("")
    tree["docname"] = "here"
    tree += nodes.paragraph(
        "",
        "",
        link(nodes.inline(text="an appendix", classes=["std-doc"]), refuri="%there"),
        link(nodes.inline(text="the proof", classes=["std-ref"]), refuri="%there#proof"),
        link(nodes.Text("below"), refid="row", id_link=True),
        link(nodes.literal(text="simulate", classes=["xref"]), refuri="%api#simulate"),
        link(nodes.Text("arXiv"), refuri="https://arxiv.org"),
    )
    PageNumbers(tree).run()
    assert [page.astext() for page in tree.findall(nodes.raw)] == [
        rf"\onpage{{\detokenize{{{label}}}}}" for label in ("there::doc", "there:proof", "here:row")
    ]


def test_works_begin_with_the_surname_and_go_by_year():
    entries = parse_file(ROOT / "book" / "references.bib", encoding="utf-8").entries
    keys = "artime2019", "abella2023b", "abella2023"
    works = list(SurnameFirst().format_entries([entries[key] for key in keys]))
    assert [work.key for work in works] == ["abella2023", "abella2023b", "artime2019"]
    assert str(works[0].text).startswith("Abella,")


@pytest.mark.slow
def test_pdf_has_results_but_neither_folded_code_nor_the_checks(tmp_path):
    from nvm_core.paper.claims._beyond_agents import master_equation_on_networks as check

    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    config["sphinx"]["config"]["quick_chapters"] = []
    (tmp_path / "book").mkdir()
    for name in "book/_ext", "book/_static", "book/references.bib", "requirements.txt", "nvm_core":
        (tmp_path / name).symlink_to(ROOT / name)
    for name, text in {
        "_config.yml": yaml.safe_dump(config),
        "_toc.yml": CONTENTS,
        "book/index.md": "# Opening\n",
        "book/chapter.md": CHAPTER.replace("LABEL", check.label),
        "book/checks.md": "# Checks\n\n## Agents\n\n```{claim-checks} _beyond_agents\n```\n",
    }.items():
        (tmp_path / name).write_text(text, "utf-8")
    build = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", build, "build", tmp_path, "-W", "--builder", "latex"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    tex = (tmp_path / "_build" / "latex" / "book.tex").read_text("utf-8")
    for kept in "pandas", r"\resulttable{lr}", "FOLDEDINPUT", "FOLDEDCELL", "the check":
        assert kept in tex
    for left_out in "Folded", "@claim", "Agents", check.label:
        assert left_out not in tex
