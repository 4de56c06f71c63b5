"""Numba's compiler, without the work that our functions have no use for.

Numba writes some fifty instructions for each index into an array, and LLVM then spends as long
again on taking most of them away. Here an index counts from the end only if it is a negative
constant, which spares a test at every other.
"""

from typing import Any, cast

from numba.core import cgutils, compiler, config, lowering, typed_passes, types
from numba.core.compiler_machinery import register_pass

IS_CHECKED = bool(cast(Any, config).BOUNDSCHECK)  # by NUMBA_BOUNDSCHECK=1
_ITEMS, _DATA, _SHAPE, _STRIDES = 2, 4, 5, 6  # fields of an array
# For comprehensions, `with` blocks and expressions of whole arrays, which all allocate.
_UNNEEDED = {"inline_closure_likes", "with_lifting", "nopython_rewrites", "inline_overloads"}


class _Lower(lowering.Lower):
    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        kind, places = self.typeof(value.name), self._places(value, index)
        if not places or (len(places) < kind.ndim and self.context.enable_nrt):
            return super().lower_getitem(resty, expr, value, index, signature)
        array = self.loadvar(value.name)
        start = self._address(array, places, kind.ndim)
        if len(places) < kind.ndim:
            item = self._view(array, start, len(places), signature.return_type)
        else:
            item = self.context.unpack_value(self.builder, kind.dtype, start, _alignment(kind))
        return self.context.cast(self.builder, item, signature.return_type, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        kind, places = self.typeof(target.name), self._places(target, index)
        if not places or len(places) < kind.ndim:
            return super().lower_setitem(target, index, value, signature)
        address = self._address(self.loadvar(target.name), places, kind.ndim)
        item = self._cast(self._cast_var(value, signature.args[2]), signature.args[2], kind.dtype)
        return self.context.pack_value(self.builder, kind.dtype, item, address, _alignment(kind))

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt:  # or else nothing is counted, and so nothing to be freed
            super().delvar(name)

    def _cast(self, value: Any, kind: Any, to: Any) -> Any:
        return self.context.cast(self.builder, value, kind, to)

    def _places(self, array: Any, index: Any) -> list[Any]:
        """It is empty unless whole numbers index a contiguous array."""
        kind, by = self.typeof(array.name), self.typeof(index.name)
        kinds = cast(Any, by).types if isinstance(by, types.BaseTuple) else [by]
        is_contiguous = isinstance(kind, types.Array) and kind.layout == "C"
        if not is_contiguous or not all(isinstance(own, types.Integer) for own in kinds):
            return []
        builder, places = self.builder, []
        whole, given = self.loadvar(array.name), self.loadvar(index.name)
        for axis, own in enumerate(kinds):
            place = given if own is by else builder.extract_value(given, axis)
            place = self._cast(place, own, types.intp)
            size = builder.extract_value(whole, [_SHAPE, axis])
            if getattr(own, "literal_value", 0) < 0:
                place = builder.add(place, size)
            if IS_CHECKED:
                cgutils.do_boundscheck(self.context, builder, place, size, axis)
            places.append(place)
        return places

    def _address(self, array: Any, places: list[Any], axes: int) -> Any:
        builder, offset = self.builder, places[0]
        for axis in range(1, axes):
            offset = builder.mul(offset, builder.extract_value(array, [_SHAPE, axis]))
            offset = builder.add(offset, places[axis]) if axis < len(places) else offset
        return builder.gep(builder.extract_value(array, _DATA), [offset], inbounds=True)

    def _view(self, array: Any, start: Any, indexed: int, kind: Any) -> Any:
        builder, view = self.builder, self.context.get_constant_null(kind)
        items = self.context.get_constant(types.intp, 1)
        for axis in range(kind.ndim):
            size = builder.extract_value(array, [_SHAPE, indexed + axis])
            stride = builder.extract_value(array, [_STRIDES, indexed + axis])
            view = builder.insert_value(view, size, [_SHAPE, axis])
            view = builder.insert_value(view, stride, [_STRIDES, axis])
            items = builder.mul(items, size)
        view = builder.insert_value(view, builder.extract_value(array, _ITEMS + 1), _ITEMS + 1)
        return builder.insert_value(builder.insert_value(view, items, _ITEMS), start, _DATA)


def _alignment(array: Any) -> int | None:
    return None if array.aligned else 1


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name, lowering_class = "lean_lowering", _Lower


class Lean(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, about)
            for step, about in manager.passes
            if self.state.flags.nrt or step.name() not in _UNNEEDED
        ]
        manager.finalize()
        return [manager]
