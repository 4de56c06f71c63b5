"""The one way that this package compiles a function."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # an element of a structured array; compiled code reads its fields as attributes


def _stamp() -> int:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"abm.compiled" in source))


_STAMP = _stamp()


def compiled(function: Function) -> Function:
    """Compile on first call, cache on disk, and release the GIL so that threads run in parallel."""
    # Numba's cache misses a change to a callee in another file, so the name carries all of them.
    function.__qualname__ += f"_{_STAMP:08x}"
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # no folder is writable: compile in each process instead
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing and that only compiled code calls.

    Without wrappers it compiles sooner, and without reference counts on every array of the
    tuples that it is passed, a call costs no more than in C.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(function, error_model="numpy", forceinline=True, **options))
