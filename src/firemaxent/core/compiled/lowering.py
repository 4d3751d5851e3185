"""Short LLVM code for the commonest statements: an array's element, its shape, and a loop.

numba writes dozens of instructions for each, and leaves LLVM to remove most of them. Writing and
removing them is a third of the time that compiling takes. The meaning is numba's.
"""

from typing import Any

from numba import types
from numba.core import cgutils, lowering
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NativeLowering

_INTEGER = cgutils.intp_t


class _Lower(lowering.Lower):
    def lower_getitem(self, kind: Any, expr: Any, array: Any, index: Any, signature: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_getitem(kind, expr, array, index, signature)
        item = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, item, address)
        return self.context.cast(self.builder, value, item, kind)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if (address := self._address(array, index)) is None:
            return super().lower_setitem(array, index, value, signature)
        item = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, item, self._cast_var(value, item), address)

    def lower_expr(self, kind: Any, expr: Any) -> Any:
        builder = self.builder
        if expr.op == "getiter" and self.typeof(expr.value.name) == types.range_state64_type:
            start, stop, step = cgutils.unpack_tuple(builder, self.loadvar(expr.value.name), 3)
            counter = cgutils.alloca_once_value(builder, start)
            return self._packed(kind, iter=counter, stop=stop, step=step, count=counter)
        if expr.op == "iternext" and self.typeof(expr.value.name) == types.range_iter64_type:
            counter, stop, step = (
                self._field(expr.value, name) for name in ("iter", "stop", "step")
            )
            value = builder.load(counter)
            builder.store(builder.add(value, step, flags=["nsw"]), counter)
            below, above = (builder.icmp_signed(order, value, stop) for order in "<>")
            valid = builder.select(builder.icmp_signed(">", step, _INTEGER(0)), below, above)
            return self._packed(kind, first=value, second=valid)
        if expr.op in ("pair_first", "pair_second") and isinstance(
            kind, types.Integer | types.Boolean
        ):
            return self._field(expr.value, expr.op.removeprefix("pair_"))
        if expr.op == "getattr":
            holder = self.typeof(expr.value.name)
            if isinstance(holder, types.Array) and expr.attr == "shape":
                return self._field(expr.value, "shape")
        if expr.op == "call" and not (expr.kws or expr.vararg):
            function = getattr(self.typeof(expr.func.name), "typing_key", None)
            if function is len and isinstance(self.typeof(expr.args[0].name), types.Array):
                return builder.extract_value(self._field(expr.args[0], "shape"), 0)
            if function is range and kind == types.range_state64_type:
                given = [self._cast_var(argument, types.int64) for argument in expr.args]
                bounds = [_INTEGER(0), *given] if len(given) == 1 else given
                return cgutils.make_anonymous_struct(builder, [*bounds, _INTEGER(1)][:3])
        return super().lower_expr(kind, expr)

    def delvar(self, name: str) -> None:
        """Only a variable that counts a reference has anything to let go of."""
        model = self.context.data_model_manager[self.typeof(name)]
        if self.context.enable_nrt and model.contains_nrt_meminfo():
            super().delvar(name)

    def _address(self, array: Any, index: Any) -> Any:
        """Of one number in a contiguous array; None for any other kind of indexing."""
        kind, builder, indexing = self.typeof(array.name), self.builder, self.typeof(index.name)
        several = isinstance(indexing, types.BaseTuple)
        kinds = list(indexing) if several else [indexing]
        if not (
            isinstance(kind, types.Array)
            and (kind.layout, kind.ndim, kind.aligned) == ("C", len(kinds), True)
            and all(isinstance(each, types.Integer) for each in kinds)
            and not self.context.enable_boundscheck
        ):
            return None
        value, shape = self.loadvar(index.name), self._field(array, "shape")
        values = cgutils.unpack_tuple(builder, value, len(kinds)) if several else [value]
        offset = None
        for axis, (each, at) in enumerate(zip(kinds, values, strict=True)):
            at, size = (
                self.context.cast(builder, at, each, types.intp),
                builder.extract_value(shape, axis),
            )
            if each.signed:  # a negative index counts from the end
                at = builder.select(
                    builder.icmp_signed("<", at, _INTEGER(0)), builder.add(at, size), at
                )
            offset = at if offset is None else builder.add(builder.mul(offset, size), at)
        return builder.gep(self._field(array, "data"), [offset], inbounds=True)

    def _field(self, variable: Any, name: str) -> Any:
        model = self.context.data_model_manager[self.typeof(variable.name)]
        return model.get(self.builder, self.loadvar(variable.name), name)

    def _packed(self, kind: Any, **fields: Any) -> Any:
        model = self.context.data_model_manager[kind]
        result = model.get_value_type()(None)
        for name, value in fields.items():
            result = model.set(self.builder, result, value, name)
        return result


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "firemaxent_short_lowering"
    lowering_class = _Lower
