"""The one way that this package compiles a function."""

from collections.abc import Callable
from itertools import zip_longest
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba._dispatcher import compute_fingerprint
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from abm.compiling.cache import cache_for
from abm.compiling.lean import IS_CHECKED, Lean
from abm.compiling.references import passed_as
from abm.compiling.stamp import stamp
from abm.compiling.subroutines import register

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # an element of a structured array; compiled code reads its fields as attributes
wide: Any = np.int64  # every index has 64 bits, so that Numba compiles each callee once
_STAMP = stamp(Path(__file__).parents[__name__.count(".") - 1], __name__)
_OPTIONS: Any = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


class _Compiled:
    def __init__(self, function: Callable[..., Any]):
        # Numba's cache misses a change to a callee in another file, so the name carries them all.
        function.__qualname__ += f"_{_STAMP:08x}" + "_checked" * IS_CHECKED
        self.dispatcher = cast(Any, numba.njit(function, pipeline_class=Lean, **_OPTIONS))
        self.dispatcher._cache = cache_for(function)  # where `cache=True` would put Numba's own
        self._entries: dict[bytes, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        return self.entry(compute_fingerprint(arguments), arguments)(*arguments)

    def entry(self, key: bytes, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        if key not in self._entries:
            kinds = tuple(passed_as(numba.typeof(argument)) for argument in arguments)
            self._entries[key] = self.dispatcher.compile(kinds)
        return self._entries[key]


class Caller:
    """For calls that repeat their arguments, whose types take longer to tell than a short day."""

    def __init__(self) -> None:
        self._last: list[tuple[Any, bytes]] = []

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Caller, ()  # a fingerprint holds only in this process

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._last = [
            last if last and last[0] is own else (own, compute_fingerprint(own))
            for own, last in zip_longest(arguments, self._last[: len(arguments)])
        ]
        key = b"".join([fingerprint for _, fingerprint in self._last])
        return cast(_Compiled, function).entry(key, arguments)(*arguments)


def compiled(function: Function) -> Function:
    """Compile on first call, cache on disk, and release the GIL so that threads run in parallel.

    Named tuples among its arguments are read by field, and cannot be unpacked or returned.
    """
    return cast(Function, _Compiled(function))


def is_awaited(function: Callable[..., Any]) -> bool:
    """Whether it has yet to be compiled, and will then be cached for other processes."""
    dispatcher = cast(_Compiled, function).dispatcher
    return not dispatcher.signatures and dispatcher._cache.is_empty()


def inner(function: Function) -> Function:
    """A function that allocates nothing and that only compiled code calls, as cheaply as in C."""
    register(function, None)
    return function


def inlined(function: Function) -> Function:
    """An `inner` function that is copied into each caller: slower to compile, but fitted to it."""
    register(function, "alwaysinline")
    return function


@inner
def quotient(value: int, divisor: int) -> int:
    """Of numbers that are not negative, which spares Python's rules for signs."""
    return wide(np.uint64(value) // np.uint64(divisor))


# A loop that first marks its items in one word, below the sign, is spared a wrong guess at each.
BITS = 63


@inner
def next_marked(marks: int) -> tuple[int, int]:
    """The place of the lowest bit that is set, and the other bits."""
    return trailing_zeros(marks), marks & marks - 1  # type: ignore[call-arg]


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """`prefetch(array, index)` starts loading an element that will be needed soon."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        own = context.make_array(array)(context, builder, args[0])
        # An address beyond the array, as in an unused one, would cost a walk of the page tables.
        place = builder.select(builder.icmp_unsigned("<", args[1], own.nitems), args[1], own.nitems)
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        address = builder.bitcast(builder.gep(own.data, [place]), byte)
        hint = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
        builder.call(hint, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return numba.types.void(array, numba.types.intp), generate


prefetch: Any = intrinsic(_prefetch)
AHEAD = 24  # how far ahead a loop over edges prefetches their heads, which lie all over memory
