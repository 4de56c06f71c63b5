"""Named tuples that compiled functions pass on by address.

Numba passes a tuple as every word of every array in it, which is several hundred for a replicate.
Compiling those calls took longer than all the rest.
"""

import zlib
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

_BYTE, _WORD = ir.IntType(8), ir.IntType(64)


class Reference(types.Type):
    """Its fields are read by name. It cannot be unpacked, or outlive the call from Python."""

    def __init__(self, target: Any):
        self.fields = dict(zip(target.fields, map(_passed_as, target), strict=True))
        layout = zlib.crc32(repr(self.fields).encode())
        super().__init__(f"{target.instance_class.__name__}_{layout:08x}")


def _passed_as(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference):
        super().__init__(manager, kind, _BYTE.as_pointer())


@templates.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return reference.fields.get(name)


def _words(context: Any, kind: Any) -> int:
    if isinstance(kind, Reference):
        return sum(_words(context, field) for field in kind.fields.values())
    return -(-context.get_abi_sizeof(context.get_value_type(kind)) // 8)


def _address(context: Any, builder: Any, reference: Reference, start: Any, name: str) -> Any:
    earlier = list(reference.fields.values())[: list(reference.fields).index(name)]
    address = builder.gep(start, [_WORD(8 * sum(_words(context, kind) for kind in earlier))])
    if isinstance(kind := reference.fields[name], Reference):
        return address
    return builder.bitcast(address, context.get_value_type(kind).as_pointer())


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, reference: Reference, start: Any, name: str) -> Any:
    address, kind = _address(context, builder, reference, start, name), reference.fields[name]
    if isinstance(kind, Reference):
        return address
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    if isinstance(kind, types.Array):  # the caller keeps it alive, so no reference is counted
        value = builder.insert_value(value, value.type.elements[0](None), 0)
    return value


def _write(context: Any, builder: Any, kind: Any, value: Any, address: Any) -> None:
    if not isinstance(kind, Reference):
        builder.store(value, address)
        return
    for place, (name, field) in enumerate(kind.fields.items()):
        own = _address(context, builder, kind, address, name)
        _write(context, builder, field, builder.extract_value(value, place), own)


def _by_reference(_: Any, arguments: Any) -> Any:
    """The same arguments, with a reference in place of each named tuple."""
    passed = types.Tuple([_passed_as(kind) for kind in arguments])

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        values = cgutils.unpack_tuple(builder, args[0])
        for place, kind in enumerate(passed):
            if isinstance(kind, Reference):
                room = cgutils.alloca_once(builder, _WORD, _words(context, kind))
                address = builder.bitcast(room, _BYTE.as_pointer())
                _write(context, builder, kind, values[place], address)
                values[place] = address
            else:
                context.nrt.incref(builder, kind, values[place])
        return context.make_tuple(builder, passed, values)

    return passed(arguments), generate


by_reference: Any = intrinsic(_by_reference)
