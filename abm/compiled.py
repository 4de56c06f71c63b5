"""The one way that this package compiles a function."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from abm.cache import cache_for
from abm.stamp import stamp

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # an element of a structured array; compiled code reads its fields as attributes
wide: Any = np.int64  # every index has 64 bits, so that Numba compiles each callee once
_STAMP = stamp(Path(__file__).parents[__name__.count(".") - 1], __name__)


def compiled(function: Function) -> Function:
    """Compile on first call, cache on disk, and release the GIL so that threads run in parallel."""
    # Numba's cache misses a change to a callee in another file, so the name carries all of them.
    function.__qualname__ += f"_{_STAMP:08x}"
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    result: Any = numba.njit(function, **options)
    result._cache = cache_for(function)  # where `cache=True` would put Numba's own
    return cast(Function, result)


def bound(function: Function, *arguments: Any) -> Function:
    """The compiled function for arguments just like these, which saves typing them at each call."""
    dispatcher: Any = function
    if not hasattr(dispatcher, "compile"):  # Numba is switched off
        return function
    return cast(Function, dispatcher.compile(tuple(map(numba.typeof, arguments))))


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing and that only compiled code calls.

    Without wrappers it compiles sooner, and without reference counts on every array of the
    tuples that it is passed, a call costs no more than in C.
    """
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    result: Any = numba.njit(function, error_model="numpy", forceinline=True, **options)
    # Numba would compile it again for each constant that it is called with.
    if typed := getattr(result, "get_call_template", None):
        plain = numba.types.unliteral
        result.get_call_template = lambda args, kws: typed(tuple(map(plain, args)), kws)
    return cast(Function, result)


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """`prefetch(array, index)` starts loading an element that will be needed soon."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        address = builder.bitcast(builder.gep(data, [args[1]]), byte)
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        builder.call(hint, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return numba.types.void(array, numba.types.intp), generate


prefetch: Any = intrinsic(_prefetch)
AHEAD = 24  # how far ahead a loop over edges prefetches their heads, which lie all over memory
