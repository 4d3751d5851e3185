"""The sum of many small trees, as boosting makes them.

In a small tree it is quicker to make every test on every row than to choose among the tests. A
value is first replaced by its rank among its column's thresholds. That fits in a byte, so one
instruction makes a test on dozens of rows.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, zeros
from firemaxent.core.kernel.llvm import I32, I64, intrinsic, shuffle

MOST_LEAVES = 32  # of a small tree
_RANKS = 255  # thresholds that a byte can tell apart
_ROWS = 256  # that go down a tree together, in the processor's registers
_BYTES = ir.VectorType(ir.IntType(8), _ROWS)


class Tables(NamedTuple):
    """Some trees, whose number is a multiple of four. Leaves are numbered from left to right."""

    thresholds: NDArray[np.float32]  # columns × 256: increasing, and then infinity
    starts: Indices  # of each tree's tests, and then the number of all
    columns: NDArray[np.int32]  # of each test
    # Tests × 3: the first leaf below the test, its threshold's rank less 128, and the first leaf on
    # its high side.
    tests: NDArray[np.int8]
    leaves: Floats  # trees × MOST_LEAVES


def tabulate(
    roots: NDArray[np.int32], children: NDArray[np.int32], column: NDArray[np.int32], value: Floats
) -> list[Tables]:
    """Return the tables of the arrays of `Trees`: several, if a column has many thresholds."""
    inner, leaf = np.flatnonzero(column >= 0), column < 0
    low, high = children[inner].T
    size, first = np.ones(len(value), int), np.zeros(len(value), int)
    for _ in range(MOST_LEAVES):  # as deep as a tree can be
        size[inner] = size[low] + size[high]
    for _ in range(MOST_LEAVES):
        first[low], first[high] = first[inner], first[inner] + size[low]
    first %= MOST_LEAVES  # a damaged file must not lead outside the tables
    leaves = np.zeros((len(roots), MOST_LEAVES))
    leaves[np.searchsorted(roots, np.flatnonzero(leaf), "right") - 1, first[leaf]] = value[leaf]
    with np.errstate(over="ignore"):
        single = value[inner].astype(np.float32)
    # Rounded down, a threshold divides single-precision values as it did.
    bounds = np.where(single > value[inner], np.nextafter(single, -np.inf), single)
    starts = np.append(np.searchsorted(inner, roots), len(inner))

    def tables(begin: int, end: int) -> list[Tables]:
        some, spare = slice(starts[begin], starts[end]), (begin - end) % 4
        columns = column[inner[some]].astype(np.int32)
        thresholds = np.full((columns.max(initial=0) + 1, _RANKS + 1), np.inf, np.float32)
        ranks = np.empty(len(columns), int)
        for at in np.unique(columns):
            distinct, ranks[columns == at] = np.unique(bounds[some][columns == at], False, True)
            if len(distinct) > _RANKS:
                return tables(begin, (begin + end) // 2) + tables((begin + end) // 2, end)
            thresholds[at, : len(distinct)] = distinct
        tests = np.column_stack([first[inner[some]], ranks - 128, first[high[some]]])
        offsets = np.pad(starts[begin : end + 1] - starts[begin], (0, spare), "edge")
        values = np.pad(leaves[begin:end], ((0, spare), (0, 0)))
        return [Tables(thresholds, offsets, columns, tests.astype(np.int8), values)]

    return tables(0, len(roots))


@compiled
def add_small_trees(
    total: Floats,
    variables: NDArray[np.float32],
    thresholds: NDArray[np.float32],
    starts: Indices,
    columns: NDArray[np.int32],
    tests: NDArray[np.int8],
    leaves: Floats,
) -> None:
    """Add to `total` the leaves that variables × rows reach in the trees of some `Tables`."""
    ranks, reached = zeros((len(thresholds), _ROWS), np.int8), empty((4, _ROWS), np.uint8)
    above = empty(_ROWS, np.int32)
    for start in range(0, len(total), _ROWS):
        sums = total[start : start + _ROWS]
        for column in range(len(thresholds)):
            x, edges = variables[column, start:], thresholds[column]
            for i in range(len(sums)):
                above[i] = -128
            for k in range(0, _RANKS, 8):  # eight at a time spares loads and stores
                a, b, c, d = edges[k], edges[k + 1], edges[k + 2], edges[k + 3]
                e, f, g, h = edges[k + 4], edges[k + 5], edges[k + 6], edges[k + 7]
                for i in range(len(sums) if a < np.inf else 0):
                    count = (x[i] > a) + (x[i] > b) + (x[i] > c) + (x[i] > d)
                    above[i] += count + (x[i] > e) + (x[i] > f) + (x[i] > g) + (x[i] > h)
            for i in range(len(sums)):
                ranks[column, i] = above[i]
        for tree in range(0, len(leaves), 4):
            for k in range(4):
                _descend(reached[k], ranks, columns, tests, starts[tree + k], starts[tree + k + 1])
            p, q, r, s = leaves[tree], leaves[tree + 1], leaves[tree + 2], leaves[tree + 3]
            for i in range(len(sums)):
                half = sums[i] + p[reached[0, i]] + q[reached[1, i]]
                sums[i] = half + r[reached[2, i]] + s[reached[3, i]]


@intrinsic
def _descend(
    typing: Any, reached: Any, ranks: Any, columns: Any, tests: Any, first: Any, stop: Any
) -> Any:
    """Fill `reached` with each row's leaf in the tree that has the tests from `first` to `stop`.

    A row holds the first leaf that it may still reach. A test concerns the rows that hold its own
    first leaf, and moves on those that lie above its threshold.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        out, ranks, columns, tests = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:4], values, strict=False)
        )

        def rows(data: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(data, [offset]), _BYTES.as_pointer())

        def entry(test: Any, part: int) -> Any:
            at = builder.add(builder.mul(test, I64(3)), I64(part))
            byte = builder.load(builder.gep(tests, [at]))
            vector = builder.insert_element(_BYTES(ir.Undefined), byte, I32(0))
            return shuffle(builder, vector, vector, [0] * _ROWS)

        held = cgutils.alloca_once_value(builder, _BYTES(None))
        with cgutils.for_range(builder, values[5], start=values[4]) as loop:
            column = builder.sext(builder.load(builder.gep(columns, [loop.index])), I64)
            x = builder.load(rows(ranks, builder.mul(column, I64(_ROWS))), align=1)
            leaf = builder.load(held)
            here = builder.icmp_signed("==", leaf, entry(loop.index, 0))
            moves = builder.and_(here, builder.icmp_signed(">", x, entry(loop.index, 1)))
            builder.store(builder.select(moves, entry(loop.index, 2), leaf), held)
        builder.store(builder.load(held), rows(out, I64(0)), align=1)

    return types.void(reached, ranks, columns, tests, types.int64, types.int64), generate
