"""Compilation with a disk cache that notices every edit to this package."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import intrinsic as _intrinsic
from numba.extending import overload

#: Compile a helper that its callers absorb.
inlined = numba.njit(forceinline=True, error_model="numpy")
#: Define a function by the machine code that it emits. Type checkers cannot follow that.
intrinsic: Any = _intrinsic


def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


_DIGEST = _source_digest()


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile an entry point, cache it on disk and let it run without the interpreter's lock.

    numba only watches the file that holds a cached function, so it would miss an edit to a
    helper. It files the cache under the function's name, so the name carries a digest of them all.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


def by_class(cases: dict[type, Callable[..., Any]]) -> Callable[..., Any]:
    """A helper that is chosen at compile time, by the named-tuple class of its first argument."""

    def helper(first: Any, *rest: Any) -> Any:
        return cases[type(first)](first, *rest)

    @overload(helper, jit_options={"forceinline": True, "error_model": "numpy"}, strict=False)
    def choose_case(first: Any, *rest: Any) -> Callable[..., Any]:
        return cases[first.instance_class]

    return helper
