"""Vectors of float64 for numba, spelled out in LLVM so that nothing is left to a vectoriser.

A *register* is `LANES` numbers. A *strip* is eight registers, `ROWS` numbers: one feature of one
tile of rows. Eight independent chains are what it takes to keep a core's multipliers busy. LLVM
maps both onto whatever the processor has, and the order of every sum is fixed here.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from firemaxent.core.kernel import llvm
from firemaxent.core.kernel.llvm import (
    F32,
    F64,
    I32,
    I64,
    LANES,
    REGISTER,
    ROWS,
    STRIP,
    Vector,
    intrinsic,
)


def _overload(operation: Any, emit: Callable[..., Any]) -> None:
    @type_callable(operation)
    def result(typing: Any) -> Any:
        return lambda first, second: first if isinstance(first, Vector) else None

    @lower_builtin(operation, Vector, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (vector, other), (first, second) = signature.args, values
        if other != vector:
            second = context.cast(builder, second, other, types.float64)
        return emit(builder, first, llvm.spread(builder, second, vector.width))


_overload(operator.add, ir.IRBuilder.fadd)
_overload(operator.sub, ir.IRBuilder.fsub)
_overload(operator.mul, ir.IRBuilder.fmul)
_overload(operator.truediv, ir.IRBuilder.fdiv)


@intrinsic
def maximum(typing: Any, first: Any, second: Any) -> Any:
    return llvm.lanewise(llvm.maximum, first, second)


@intrinsic
def minimum(typing: Any, first: Any, second: Any) -> Any:
    def emit(builder: Any, first: Any, second: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", first, second), first, second)

    return llvm.lanewise(emit, first, second)


@intrinsic
def fma(typing: Any, first: Any, second: Any, third: Any) -> Any:
    """first · second + third."""
    return llvm.lanewise(llvm.fma, first, second, third)


@intrinsic
def where_above(typing: Any, test: Any, bound: Any, chosen: Any) -> Any:
    """`chosen` in the lanes where `test > bound`, and zero in the others."""

    def emit(builder: Any, test: Any, bound: Any, chosen: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", test, bound), chosen, chosen.type(None))

    return llvm.lanewise(emit, test, bound, chosen)


@intrinsic
def exp(typing: Any, exponent: Any) -> Any:
    """eˣ to an ulp or two for x ≤ 600, and e⁶⁰⁰ above. Zero below −600: denormals are slow."""

    def emit(builder: Any, x: Any) -> Any:
        def constant(value: float) -> Any:
            return x.type([value] * x.type.count)

        alive = builder.fcmp_unordered(">", x, constant(-600.0))
        x = builder.select(builder.fcmp_ordered("<", constant(600.0), x), constant(600.0), x)
        # x = k·log 2 + r. Adding 1.5·2⁵² rounds to k and leaves k + 1023 in the lowest bits.
        rounder = constant(1.5 * 2.0**52 + 1023)
        biased = llvm.fma(builder, x, constant(1 / math.log(2)), rounder)
        k = builder.fsub(biased, rounder)
        r = llvm.fma(builder, k, constant(-0.6931471803691238), x)
        r = llvm.fma(builder, k, constant(-1.9082149292705877e-10), r)
        series = constant(1 / math.factorial(12))
        for power in range(11, -1, -1):
            series = llvm.fma(builder, series, r, constant(1 / math.factorial(power)))
        integers = ir.VectorType(I64, x.type.count)
        bits = builder.shl(builder.bitcast(biased, integers), integers([52] * x.type.count))
        value = builder.fmul(series, builder.bitcast(bits, x.type))
        return builder.select(alive, value, constant(0.0))

    def by_registers(builder: Any, x: Any) -> Any:
        # A whole strip at once would need more registers than there are.
        parts = [
            emit(builder, part) for part in llvm.split(builder, x, min(x.type.count, 4 * LANES))
        ]
        return llvm.join(builder, parts)

    return llvm.lanewise(by_registers, exponent)


@intrinsic
def dot(typing: Any, first: Any, second: Any, start: Any) -> Any:
    """The register `start` plus the products of two strips, folded into one register."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = list(zip(*(llvm.split(builder, strip, LANES) for strip in values[:2]), strict=True))
        chains = [llvm.fma(builder, *pairs[0], values[2]), builder.fmul(*pairs[1])]
        for index, pair in enumerate(pairs[2:]):
            chains[index % 2] = llvm.fma(builder, *pair, chains[index % 2])
        return builder.fadd(*chains)

    return REGISTER(STRIP, STRIP, REGISTER), generate


def _reduction(emit: Callable[..., Any], result: Any) -> Any:
    @intrinsic
    def reduce(typing: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value = values[0]
            while value.type.count > getattr(result, "width", 1):
                value = emit(builder, *llvm.split(builder, value, value.type.count // 2))
            return value if result == REGISTER else builder.extract_element(value, I32(0))

        return result(vector), generate

    return reduce


fold = _reduction(ir.IRBuilder.fadd, REGISTER)
total = _reduction(ir.IRBuilder.fadd, types.float64)
largest = _reduction(llvm.maximum, types.float64)


def _filler(vector: Vector) -> Any:
    @intrinsic
    def fill(typing: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return llvm.spread(builder, values[0], vector.width)

        return vector(types.float64), generate

    return fill


def _loader(vector: Vector) -> Any:
    @intrinsic
    def load(typing: Any, array: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(
                llvm.element(context, builder, array, values[0], values[1], vector.width), align=8
            )

        return vector(array, types.int64), generate

    return load


def _reader(result: Any) -> Any:
    @intrinsic
    def read(typing: Any, address: Any, single: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            width = getattr(result, "width", 1)
            slot = cgutils.alloca_once(builder, context.get_value_type(result))
            with builder.if_else(values[1]) as branches:
                for branch, item in zip(branches, (F32, F64), strict=True):
                    with branch:
                        builder.store(llvm.read(builder, values[0], item, width), slot)
            return builder.load(slot)

        return result(types.int64, types.boolean), generate

    return read


# (value): that value in every lane.
register_of, strip_of = _filler(REGISTER), _filler(STRIP)
# (array, offset): from a contiguous float64 array, whatever its shape.
load_register, load_strip = _loader(REGISTER), _loader(STRIP)
# (address, single): from float32 in memory if `single`, else from float64.
read_number, read_register, read_strip = map(_reader, (types.float64, REGISTER, STRIP))


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target = llvm.element(context, builder, array, values[0], values[1], vector.width)
        builder.store(values[2], target, align=8)

    return types.void(array, types.int64, vector), generate


@intrinsic
def store_transposed(
    typing: Any, tile: Any, offset: Any, address: Any, stride: Any, single: Any, centre: Any
) -> Any:
    """Turn a square of row-major features, less `centre`, into a register in each of its strips."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        array, offset, address, stride, single, centre = values
        addresses = [builder.add(address, builder.mul(stride, I64(i))) for i in range(LANES)]
        with builder.if_else(single) as branches:
            for branch, item in zip(branches, (F32, F64), strict=True):
                with branch:
                    rows = [
                        builder.fsub(llvm.read(builder, a, item, LANES), centre) for a in addresses
                    ]
                    for i, column in enumerate(llvm.transpose(builder, rows)):
                        start = builder.add(offset, I64(i * ROWS))
                        target = llvm.element(context, builder, tile, array, start, LANES)
                        builder.store(column, target, align=8)

    integer = types.int64
    return types.void(tile, integer, integer, integer, types.boolean, REGISTER), generate


@intrinsic
def prefetch(typing: Any, address: Any) -> Any:
    """Ask for a cache line ahead of time. An address past the end of an array does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, I32, I32, I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        pointer = builder.inttoptr(values[0], cgutils.voidptr_t)
        builder.call(function, [pointer, I32(0), I32(2), I32(1)])

    return types.void(types.int64), generate


@intrinsic
def claim(typing: Any, counter: Any) -> Any:
    """Add one to `counter[0]`, which threads share, and return what it held."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(counter)(context, builder, values[0]).data
        return builder.atomic_rmw("add", data, I64(1), "monotonic")

    return types.int64(counter), generate
