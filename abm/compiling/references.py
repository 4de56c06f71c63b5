"""Named tuples that compiled functions pass on by address.

Numba passes a tuple as every word of every array in it, which is several hundred for a replicate.
Compiling those calls took longer than all the rest.
"""

import zlib
from itertools import accumulate
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox

_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_ADAPT = ir.FunctionType(ir.IntType(32), [_BYTE.as_pointer()] * 2)


class Reference(types.Type):
    """Its fields are read by name. It cannot be unpacked, or outlive the call from Python."""

    def __init__(self, target: Any):
        self.fields = dict(zip(target.fields, map(passed_as, target), strict=True))
        *starts, self.words = accumulate(map(_words, self.fields.values()), initial=0)
        self.starts = dict(zip(self.fields, starts, strict=True))
        layout = zlib.crc32(repr(self.fields).encode())
        super().__init__(f"{target.instance_class.__name__}_{layout:08x}")


def passed_as(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def _words(kind: Any) -> int:
    if isinstance(kind, Reference):
        return kind.words
    if isinstance(kind, types.Array):
        return 5 + 2 * kind.ndim  # its owners, size and data, and then its shape and strides
    if kind in types.real_domain | types.integer_domain | {types.boolean}:
        return 1
    raise TypeError(f"a named tuple for compiled code holds arrays and numbers, not {kind}")


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference):
        super().__init__(manager, kind, _BYTE.as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return reference.fields.get(name)


def _address(context: Any, builder: Any, reference: Reference, start: Any, name: str) -> Any:
    address = builder.gep(start, [_WORD(8 * reference.starts[name])])
    if isinstance(kind := reference.fields[name], Reference):
        return address
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, reference: Reference, start: Any, name: str) -> Any:
    address, kind = _address(context, builder, reference, start, name), reference.fields[name]
    if isinstance(kind, Reference):
        return address
    value = builder.load(address)
    # True only while Numba's wrapper, which writes these words, does not inline the function.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    if isinstance(kind, types.Array):  # said outright, so that LLVM drops all counting of it
        value = builder.insert_value(value, value.type.elements[0](None), 0)
    return value


@unbox(Reference)
def _from_python(reference: Reference, value: Any, unboxer: Any) -> Any:
    room = cgutils.alloca_once(unboxer.builder, _WORD, reference.words)
    _write(unboxer, reference, value, address := unboxer.builder.bitcast(room, _BYTE.as_pointer()))
    return NativeValue(address)


def _write(unboxer: Any, kind: Any, value: Any, address: Any) -> None:
    """Nothing here can fail, as `kind` was taken from the value."""
    builder = unboxer.builder
    if isinstance(kind, Reference):
        for place, (name, field) in enumerate(kind.fields.items()):
            own = _address(unboxer.context, builder, kind, address, name)
            _write(unboxer, field, unboxer.pyapi.tuple_getitem(value, place), own)
    elif isinstance(kind, types.Array):  # the caller keeps it alive, so no reference is counted
        adapt = cgutils.get_or_insert_function(builder.module, _ADAPT, "numba_adapt_ndarray")
        builder.call(adapt, [builder.bitcast(own, _BYTE.as_pointer()) for own in (value, address)])
    else:
        builder.store(unboxer.unbox(kind, value).value, address)
