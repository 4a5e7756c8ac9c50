"""Launch buttons, for a book that knows its address on GitHub."""

import os
import re
import subprocess
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

HOST = r"(?:(?:\w+://)?(?:[^/@]+@)?github\.com(?::\d+/|[:/]))"
NAME = r"([\w-]+/[\w.-]+?)(?:\.git)?/?"


def address(folder: Path) -> str | None:
    """Return the repository's web address: from BOOK_REPOSITORY, else from a GitHub remote."""
    if given := os.environ.get("BOOK_REPOSITORY"):
        found = re.fullmatch(f"{HOST}?{NAME}", given)
        if not found:
            raise ConfigError(
                f"BOOK_REPOSITORY must be OWNER/NAME or an address on GitHub, got {given!r}"
            )
        return f"https://github.com/{found[1]}"
    for remote in sorted(git(folder, "remote").split(), key=lambda name: name != "origin"):
        if found := re.fullmatch(HOST + NAME, git(folder, "config", f"remote.{remote}.url")):
            return f"https://github.com/{found[1]}"
    return None


def git(folder: Path, *arguments: str) -> str:
    """Return what git prints, or nothing where there is no git or no repository."""
    if not (folder / ".git").exists():
        return ""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except FileNotFoundError:
        return ""
    return done.stdout.strip()


def add_buttons(app: Sphinx, config: Config) -> None:
    if url := address(Path(app.srcdir)):
        options = config.html_theme_options
        options.update(repository_url=url, repository_branch="main", use_repository_button=True)
        options["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
