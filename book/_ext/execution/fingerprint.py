"""All that a chapter's output depends on, apart from its own code."""

import compileall
import hashlib
import importlib.util
import platform
import re
from importlib import metadata
from pathlib import Path
from py_compile import PycInvalidationMode

from packaging.utils import canonicalize_name

from execution import fork_server, kernels


def library() -> Path:
    """Return the folder of the nvm_core that the kernels will import."""
    return Path(importlib.util.find_spec("nvm_core").origin).parent


def files_digest(root: Path) -> str:
    """Digest the library with its data, the pins, and the code that sets kernels up."""
    folder = library()
    files = {"pins": root / "requirements.txt"}
    files |= {module.__name__: Path(module.__file__) for module in (kernels, fork_server)}
    for path in folder.rglob("*"):
        name = path.relative_to(folder)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            files[f"nvm_core/{name.as_posix()}"] = path
    contents = {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in files.items()}
    return hashlib.sha256(repr(sorted(contents.items())).encode()).hexdigest()[:16]


def fingerprint(root: Path) -> str:
    """Return ``files_digest``, followed by a digest of the versions of Python and the packages."""
    pins = (root / "requirements.txt").read_text("utf-8")
    pinned = re.findall(r"^([\w.-]+)==", pins, re.MULTILINE)
    installed = {canonicalize_name(found.name): found.version for found in metadata.distributions()}
    versions = [installed.get(canonicalize_name(name)) for name in pinned]
    facts = versions, platform.python_version(), platform.machine()
    return files_digest(root) + hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def refresh_bytecode() -> None:
    """Python trusts bytecode if its source has the same size and date. Have it check content."""
    mode = PycInvalidationMode.CHECKED_HASH
    compileall.compile_dir(library(), quiet=2, force=True, invalidation_mode=mode)
