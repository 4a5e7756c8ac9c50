"""Compiling with numba, and keeping the machine code on disk.

Python calls a function marked ``@compiled``. That may call helpers marked ``@inlined``, and helpers
made by ``by_class`` or ``by_type``, of which the compiler picks one version. All of these rest on
numba's public extension API. Its private parts are used only for speed and to guard the cache, and
each such use is left out if numba has changed.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any

import numba
from numba import extending

from nvm_core._garbage import no_garbage_collection

Function = Callable[..., Any]

#: Define a function by the machine code that it emits. Type checkers cannot follow that.
intrinsic: Any = extending.intrinsic

# Division by zero gives inf or NaN, as in NumPy, so that no loop has to test for it.
_OPTIONS = {"error_model": "numpy"}
_HELPER_OPTIONS: Any = _OPTIONS | {"forceinline": True}

# A compiled function must lie in one of these groups of folders, and may use only code from its
# group. An edit to any file of a group recompiles all of it.
_GROUPS = (("simulation", "kernels"), ("theory",))
_DIGEST_IN_FILE_NAME = re.compile(r"_([0-9a-f]{12})-\d+\.py\w+(\.\d+)?\.nb[ic]$")

# These are the ways in which a renamed or changed private part of numba would show.
_NUMBA_CHANGED = (ImportError, AttributeError, TypeError, ValueError)


class _Helper:
    """A function that Python runs as it is, and that compiled code sees in a compiled form."""

    def __init__(self, function: Function, compiled_form: Function) -> None:
        update_wrapper(self, function)
        self.function, self.compiled_form = function, compiled_form

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


@extending.typeof_impl.register(_Helper)
def _type_of_helper(helper: _Helper, _: Any) -> Any:
    return numba.typeof(helper.compiled_form)


def inlined(function: Function) -> Function:
    """Let compiled code call ``function``, whose body then becomes part of the caller.

    It is cached by itself, so that each further kind of call compiles only the helpers that are new
    to it. It may make no arrays: mark a helper that does as ``@compiled``.
    """
    options = _HELPER_OPTIONS | _if_supported(no_cpython_wrapper=True)
    return _Helper(function, compiled_without_allocation(function, **options))


def by_type(choose: Callable[[Any], Function]) -> Function:
    """Make an inlined helper whose body ``choose`` picks by the first argument's numba type."""

    def helper(*arguments: Any) -> Any:
        raise TypeError("only compiled code can call this helper")

    @extending.overload(helper, jit_options=_HELPER_OPTIONS, strict=False)
    def body(*argument_types: Any) -> Function:
        return choose(argument_types[0])

    return helper


def by_class(cases: dict[type, Function]) -> Function:
    """Make an inlined helper with one body for each named-tuple class of its first argument."""
    return by_type(lambda first: cases[first.instance_class])


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls, cache it, and run it without the interpreter's lock.

    numba only watches the file that holds a cached function, so it would miss an edit to a
    helper. It files the cache under the function's name, so we add to that name a digest of all
    the source that the function could draw on.
    """
    if jit_is_disabled():
        return function
    place = function.__module__.removeprefix("nvm_core.").replace(".", "/")
    (group,) = (folders for folders in _GROUPS if place.startswith(folders))
    function.__qualname__ += f"_{_source_digest(group)}"
    options |= _OPTIONS | {"nogil": True} | _if_supported(no_cfunc_wrapper=True)
    try:
        entry = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        return numba.njit(**options)(function)
    with suppress(*_NUMBA_CHANGED):
        _delete_superseded_files(entry.stats.cache_path, _source_digest(group))
    with suppress(*_NUMBA_CHANGED):
        _guard_cache(entry._cache._cache_file)
    with suppress(*_NUMBA_CHANGED):
        # The compiler makes so many objects that collecting would take an eighth of its time.
        entry.compile = no_garbage_collection()(entry.compile)
    return entry


def compiled_without_allocation(function: Function, **options: Any) -> Function:
    """Like ``compiled``, for a function that makes no arrays and so need not count references.

    That counting can dominate an inner loop.
    """
    return compiled(function, **options, **_if_supported(_nrt=False))


def _if_supported(**options: Any) -> dict[str, Any]:
    """Keep those of these undocumented options that numba still has. They only save time."""
    with suppress(*_NUMBA_CHANGED):
        from numba.core import cpu

        return {name: on for name, on in options.items() if hasattr(cpu.CPUTargetOptions, name)}
    return {}


def jit_is_disabled() -> bool:
    """Whether ``NUMBA_DISABLE_JIT`` is set, so that compiled functions stay plain Python."""
    return bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]


@cache
def _source_digest(folders: tuple[str, ...]) -> str:
    here = Path(__file__)
    sources = [here]
    for folder in folders:
        sources += sorted((here.parent / folder).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def _delete_superseded_files(cache_folder: str, current_digest: str) -> None:
    """Delete code that was compiled from other source. numba has a cache for each source folder."""
    for path in Path(cache_folder).glob("*.nb?"):
        found = _DIGEST_IN_FILE_NAME.search(path.name)
        if found and found[1] != current_digest:
            with suppress(OSError):
                path.unlink()


def _guard_cache(files: Any) -> None:
    """Make numba's private reader and writer of cache files safe against two accidents.

    Two processes that save at once can choose one file name for different code, so each file also
    holds the key that it was saved under. And a full disk should not end the call that compiled.
    """
    save, load = files.save, files.load

    def save_with_key(key: Any, code: Any) -> None:
        with suppress(OSError):
            save(key, (key, code))

    def load_if_key_matches(key: Any) -> Any:
        found = load(key)
        return found[1] if found and found[0] == key else None

    files.save, files.load = save_with_key, load_if_key_matches


@contextmanager
def compiling_announced(say: Callable[[str], Any]) -> Iterator[None]:
    """Within this block, ``say`` gets one line if any thread has to wait for the compiler."""
    with ExitStack() as listening:
        with suppress(*_NUMBA_CHANGED):
            from numba.core import event

            listening.enter_context(event.install_listener("numba:compile", _announcer(say)))
        yield


def _announcer(say: Callable[[str], Any]) -> Any:
    from numba.core import event

    class Announcer(event.Listener):
        has_spoken = False

        def on_start(self, compilation: Any) -> None:
            with suppress(KeyError, *_NUMBA_CHANGED):
                entry = compilation.data["dispatcher"]
                if not self.has_spoken and entry.py_func.__module__.startswith("nvm_core."):
                    self.has_spoken = True
                    say(_notice(is_cached=entry.stats.cache_path is not None))

        def on_end(self, compilation: Any) -> None:
            pass

    return Announcer()


def _notice(is_cached: bool) -> str:
    waiting = "nvm_core is compiling for this processor and this kind of call."
    if is_cached:
        return f"{waiting} That takes a few seconds, once."
    return f"{waiting} To keep the result, set NUMBA_CACHE_DIR to a folder that can be written."
