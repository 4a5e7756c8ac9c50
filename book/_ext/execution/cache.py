"""Fill jupyter-cache before Sphinx reads the pages, so that MyST-NB only has to look outputs up.

jupyter-cache knows a notebook by its code cells and their metadata, which is too little and too
much. It misses nvm_core, so each fingerprint has a cache of its own. It sees captions, so a chapter
is run and stored bare, and then copied under its captions.
"""

import shutil
from contextlib import closing
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn, JupyterCacheAbstract
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from execution.fingerprint import files_digest, fingerprint, refresh_bytecode
from execution.kernels import ChapterError, run_side_by_side, say
from execution.paths import plain_path_to

#: The tags that change how a cell runs. All other metadata only change how it is shown.
RUNNING_TAGS = {"raises-exception", "skip-execution"}


def read(env: BuildEnvironment, page: str, text: str) -> NotebookNode | None:
    """Return a page as MyST-NB will see it, or None if it is no notebook."""
    reader = create_nb_reader(env.doc2path(page), env.myst_config, env.mystnb_config, text)
    return reader.read(text) if reader else None


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def bare(notebook: NotebookNode) -> NotebookNode:
    """Return only what decides the outputs."""
    cells = []
    for cell in code_cells(notebook):
        tags = sorted(RUNNING_TAGS.intersection(cell.metadata.get("tags", ())))
        cells.append(new_code_cell(cell.source, metadata={"tags": tags}))
    return new_notebook(cells=cells, metadata={"kernelspec": notebook.metadata["kernelspec"]})


def look_up(cache: JupyterCacheAbstract, notebook: NotebookNode) -> NotebookNode | None:
    """Return the stored run of a notebook, if there is one and it is whole."""
    try:
        return cache.get_cache_bundle(cache.match_cache_notebook(notebook).pk).nb
    except (KeyError, ValueError):
        return None


def store(cache: JupyterCacheAbstract, page: str, notebook: NotebookNode) -> None:
    cache.cache_notebook_bundle(CacheBundleIn(notebook, page), check_validity=False, overwrite=True)


def choose_cache(app: Sphinx, config: Config) -> None:
    """Point MyST-NB at the cache of this fingerprint, and delete those of others."""
    current = Path(app.outdir).parent / ".jupyter_cache" / fingerprint(Path(app.srcdir))
    for other in current.parent.glob("*/"):
        if other != current:
            shutil.rmtree(other)
    # jupyter-cache puts this path into the URL of its database without quoting it.
    config.nb_execution_cache_path = str(plain_path_to(current.parent) / current.name)


def read_every_page(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> set[str]:
    """Sphinx would skip a page by its date."""
    return env.found_docs


def run_chapters(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    cache = get_cache(app.config.nb_execution_cache_path)
    quick = app.config.quick_chapters
    chapters = {}
    for page in sorted(pages, key=lambda page: quick.index(page) if page in quick else -1):
        text = Path(env.doc2path(page)).read_text(app.config.source_encoding)
        if notebook := read(env, page, text):
            chapters[page] = bare(notebook)
    stale = {page: notebook for page, notebook in chapters.items() if not look_up(cache, notebook)}
    say(f"Chapters: {len(stale)} to run, {len(chapters) - len(stale)} from the cache")
    if stale:
        refresh_bytecode()
        cache.change_cache_limit(5 * len(chapters))
    runs = run_side_by_side(stale, static=True, timeout=app.config.nb_execution_timeout)
    try:
        with closing(runs):
            for page in runs:
                # Reading the installed versions is slow, so only the files are compared again.
                if not cache.path.name.startswith(files_digest(Path(app.srcdir))):
                    raise SystemExit("nvm_core or the pins changed during the build. Build again.")
                store(cache, page, stale[page])
    except ChapterError as error:
        # After any other exception, Jupyter Book buries the cause under its own tracebacks.
        raise SystemExit(str(error)) from None
    say("Writing the pages")


def copy_under_captions(app: Sphinx, page: str, source: list[str]) -> None:
    cache = get_cache(app.config.nb_execution_cache_path)
    notebook = read(app.env, page, source[0])
    if not notebook or look_up(cache, notebook):
        return
    if not (stored := look_up(cache, bare(notebook))):
        raise SystemExit(f"The code of {page} changed during the build. Build again.")
    for cell, shown in zip(stored.cells, code_cells(notebook), strict=True):
        cell.metadata = shown.metadata
    store(cache, page, stored)


def setup(app: Sphinx) -> dict:
    app.setup_extension("execution.pages")
    app.add_config_value("quick_chapters", [], "")
    app.connect("config-inited", choose_cache)
    app.connect("env-get-outdated", read_every_page)
    app.connect("env-before-read-docs", run_chapters)
    app.connect("source-read", copy_under_captions)
    return {}
