"""Read and run the chapters. `make baselines` and `make picture` call this file."""

import argparse
import base64
import os
import tempfile
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
BASELINES = ROOT / "tests" / "baselines"
PAGES = sorted(p for p in (ROOT / "book").rglob("*.md") if ".ipynb_checkpoints" not in p.parts)
CHAPTERS = {page.stem: page for page in PAGES if "{code-cell}" in page.read_text("utf-8")}


def code(path):
    """Return a notebook that holds only the code of a chapter or a baseline, and its tags."""
    cells = [cell for cell in jupytext.read(path).cells if cell.cell_type == "code"]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(metadata={"kernelspec": kernel})
    for number, cell in enumerate(cells):
        tags = [tag for tag in cell.metadata.get("tags", []) if not tag.startswith("hide-")]
        metadata = {"tags": tags} if tags else {}
        notebook.cells.append(
            nbformat.v4.new_code_cell(cell.source, id=str(number), metadata=metadata)
        )
    return notebook


def run(notebook):
    """Execute a notebook in an empty folder and return its cells."""
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook,
            timeout=600,
            record_timing=False,
            coalesce_streams=True,
            store_widget_state=False,
        )
        client.execute(cwd=folder, env={**os.environ, "NVM_PROGRESS": "0", "NVM_STATIC": "0"})
    del notebook.metadata["language_info"]
    return notebook.cells


def write_baseline(chapter, target):
    """Store the code of a chapter with the text that it prints, for nbval."""
    notebook = code(chapter)
    for cell in run(notebook):
        for output in cell.outputs:
            if output.get("name") == "stderr":
                raise RuntimeError(f"{chapter.name} writes to stderr:\n{output.text}")
            if "data" in output:
                output.data = {k: v for k, v in output.data.items() if k.startswith("text/")}
                output.metadata = {}
    target.parent.mkdir(exist_ok=True)
    nbformat.write(notebook, target)


def write_picture(chapter, target):
    """Save the first figure of a chapter."""
    for cell in run(code(chapter)):
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                target.write_bytes(base64.b64decode(output.data["image/png"]))
                return
    raise RuntimeError(f"{chapter.name} shows no figure")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("baselines").add_argument("names", nargs="*")
    commands.add_parser("picture").add_argument("target", type=Path)
    arguments = parser.parse_args()
    if arguments.command == "picture":
        write_picture(CHAPTERS["index"], arguments.target)
        return
    if unknown := set(arguments.names) - set(CHAPTERS):
        parser.error(f"no chapter {', '.join(sorted(unknown))}; there are {', '.join(CHAPTERS)}")
    for name in arguments.names or CHAPTERS:
        print(f"Running {name}", flush=True)
        write_baseline(CHAPTERS[name], BASELINES / f"{name}.ipynb")


if __name__ == "__main__":
    main()
