"""The Sphinx extension of this book: what _config.yml alone cannot say."""

import gc
from pathlib import Path

from sphinx.application import Sphinx

from companion import checks, citations, columns, downloads, numbering, printing, repository, tables


def drop_kernel_scripts(app: Sphinx, page: str, template: str, context: dict, tree: object) -> None:
    """Leave out Thebe, which only a page with a kernel could use."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body')}".lower()
    ]


def drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The theme ships its icons as a font and again as a script, which is half a page's weight."""
    script = Path(app.outdir, "_static", "scripts", "fontawesome.js")
    if script.exists():
        script.write_text("// The icons come from the web font.\n", "utf-8")


def pause_garbage_collection(app: Sphinx) -> None:
    """Sphinx makes millions of objects, and scanning them would take a third of its time."""
    gc.disable()


def resume_garbage_collection(app: Sphinx, error: Exception | None) -> None:
    gc.freeze()  # Or Python would scan them all once more as it exits.
    gc.enable()


def setup(app: Sphinx) -> dict:
    app.setup_extension("execution.cache")
    app.connect("builder-inited", pause_garbage_collection)
    app.connect("build-finished", resume_garbage_collection, priority=900)
    citations.register()
    app.connect("config-inited", repository.add_buttons)
    app.connect("env-get-updated", numbering.number_outside_chapters, priority=900)
    app.connect("html-page-context", drop_kernel_scripts, priority=400)
    app.connect("html-page-context", downloads.offer_notebook, priority=400)
    app.connect("build-finished", downloads.write_notebooks)
    app.connect("build-finished", drop_icon_script)
    app.add_directive("claim-checks", checks.ClaimChecks)
    app.add_post_transform(printing.PrintLayout)
    app.add_post_transform(printing.ExplorerStills)
    app.add_post_transform(printing.WithoutFoldedCode)
    app.add_post_transform(printing.WithoutChecks)
    app.add_post_transform(printing.PageNumbers)
    app.add_post_transform(columns.ColumnWidths)
    app.add_post_transform(tables.ResultTables)
    return {}
