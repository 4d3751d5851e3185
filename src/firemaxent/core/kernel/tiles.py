"""Reading the features a tile at a time.

A tile is `ROWS` rows, centred and widened to float64, one strip a feature. It stays in the
nearest cache while every sum that needs it is taken, so a pass reads memory once.
"""

from typing import NamedTuple

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, inlined, zeros
from firemaxent.core.kernel import simd
from firemaxent.core.kernel.simd import LANES, ROWS

_AHEAD = 192  # rows
# With more columns than this, the tiles ahead would not stay in the cache.
_WIDE = 128
_PAGE = 4096


class Source(NamedTuple):
    """Where the features lie. One compiled function serves every precision and memory order."""

    address: int
    rows: int
    columns: int
    row_stride: int  # in bytes
    column_stride: int
    single: bool  # float32, not float64


@inlined
def next_block(counter: Indices, blocks: Indices) -> tuple[int, int, int]:
    """The number, first row and end of a block that no thread has taken; −1 if none is left."""
    turn = simd.claim(counter)
    if turn >= len(blocks):
        return -1, 0, 0
    return blocks[turn, 0], blocks[turn, 1], blocks[turn, 2]


@compiled
def scratch(size: int) -> Floats:
    """Zeros that start on a cache line."""
    return zeros(size, np.float64)


@compiled
def every_column(source: Source) -> Indices:
    columns = empty(source.columns, np.int64)
    for i in range(source.columns):
        columns[i] = i
    return columns


@compiled
def in_use(weights: Floats) -> Indices:
    """The columns in which some point has a weight."""
    points, m = weights.shape
    columns, count = empty(m, np.int64), 0
    for i in range(m):
        columns[count], used = i, False
        for point in range(points):
            used |= weights[point, i] != 0.0
        count += used
    return columns[:count]


@inlined
def _touch_pages(source: Source, start: int) -> None:
    """Once a page of rows, touch this page of each column and the next two.

    Finding a page is slow, above all in a virtual machine. Asked for together, pages are found in
    parallel; met one by one, each stalls the arithmetic.
    """
    rows = _PAGE // (4 if source.single else 8)
    if start & (rows - 1) == 0:
        step = source.column_stride if source.row_stride < source.column_stride else _PAGE
        for row in range(start, start + 3 * rows, rows):
            for i in range(source.columns):
                simd.prefetch(source.address + row * source.row_stride + i * step)


@inlined
def reach_ahead(source: Source) -> int:
    """The bytes from a column-major strip to the one to ask for while it is in use."""
    return 16 * source.column_stride if source.columns > _WIDE else _AHEAD * source.row_stride


@inlined
def share_ahead(source: Source, start: int, turn: int, turns: int) -> tuple[int, int, int]:
    """What loop `turn` of the `turns` that go over a tile's features asks for of a later tile.

    Requests to memory overlap the arithmetic only if they are spread evenly through it. The result
    is for `fetch`: the first address, the step from feature to feature, and the cache lines.
    """
    lines = ROWS // (16 if source.single else 8)
    if source.columns > _WIDE and source.row_stride < source.column_stride:
        address = source.address + start * source.row_stride + reach_ahead(source)
        return address, source.column_stride, lines if turn == 0 else 0
    first, stop = lines * turn // turns, lines * (turn + 1) // turns
    step = source.column_stride if source.row_stride < source.column_stride else 64 * lines
    return source.address + (start + _AHEAD) * source.row_stride + 64 * first, step, stop - first


@inlined
def fetch(share: tuple[int, int, int], i: int) -> None:
    first, step, lines = share
    address = first + i * step
    if lines > 0:
        simd.prefetch(address)
    if lines > 1:
        simd.prefetch(address + 64)
    if lines > 2:
        simd.prefetch(address + 128)
        simd.prefetch(address + 192)
    if lines > 4:
        for line in range(256, 512, 64):
            simd.prefetch(address + line)


@inlined
def pack(
    source: Source,
    start: int,
    columns: Indices,
    centre: Floats,
    tile: Floats,
    weights: Floats,
    share: tuple[int, int, int],
) -> simd.Vector:
    """Fill `tile` with the rows from `start`, less `centre`, and return tile · weights[0].

    `columns` is increasing; `centre` and `weights` have an entry for each. Rows past the last are
    zeros.
    """
    corner = source.address + start * source.row_stride
    item = 4 if source.single else 8
    rows, width = min(ROWS, source.rows - start), len(columns)
    scores = simd.strip_of(0.0)
    if width == source.columns:
        _touch_pages(source, start)
    if rows == ROWS and source.row_stride == item:
        for i in range(width):
            fetch(share, columns[i])
            address = corner + columns[i] * source.column_stride
            strip = simd.read_strip(address, source.single) - centre[i]
            simd.store(tile, i * ROWS, strip)
            scores = simd.fma(strip, weights[0, i], scores)
        return scores
    if rows == ROWS and source.column_stride == item and LANES <= width == source.columns:
        for square in range(0, width, LANES):
            i = min(square, width - LANES)  # the last square overlaps the one before
            middle = simd.load_register(centre, i)
            for row in range(0, ROWS, LANES):
                fetch(share, square + row // 8)
                address = corner + row * source.row_stride + i * item
                simd.store_transposed(
                    tile, i * ROWS + row, address, source.row_stride, source.single, middle
                )
    else:
        for row in range(ROWS):
            for i in range(width):
                address = corner + row * source.row_stride + columns[i] * source.column_stride
                value = simd.read_number(address, source.single) if row < rows else centre[i]
                tile[i * ROWS + row] = value - centre[i]
    for i in range(width):
        if weights[0, i] != 0.0:
            scores = simd.fma(simd.load_strip(tile, i * ROWS), weights[0, i], scores)
    return scores


@inlined
def read_rows(values: Floats, start: int) -> simd.Vector:
    """A tile's strip of a vector that has a value for each row."""
    address = np.int64(values.ctypes.data) + 8 * start
    for line in range(8 * _AHEAD, 8 * (_AHEAD + ROWS), 64):
        simd.prefetch(address + line)
    return simd.read_strip(address, False)


@inlined
def score(tile: Floats, weights: Floats, point: int, used: Indices) -> simd.Vector:
    """tile · weights[point], where only the `used` columns have weights."""
    scores = simd.strip_of(0.0)
    for k in range(len(used)):
        i = np.uint32(used[k])
        if weights[point, i] != 0.0:
            scores = simd.fma(simd.load_strip(tile, i * ROWS), weights[point, i], scores)
    return scores


@inlined
def add_products(
    tile: Floats, masses: simd.Vector, sums: Floats, slot: int, share: tuple[int, int, int]
) -> None:
    """Add each feature weighted by `masses`, then the masses, to the registers from `slot` on."""
    m = len(tile) // ROWS
    for i in range(m):
        fetch(share, i)
        add_dot(simd.load_strip(tile, i * ROWS), masses, sums, (slot + i) * LANES)
    add_strip(masses, sums, slot + m)


@inlined
def add_three_products(
    tile: Floats, masses: Floats, sums: Floats, point: int, share: tuple[int, int, int]
) -> None:
    """As `add_products` for the three strips of `masses` from `point`, in one read of the tile."""
    m = len(tile) // ROWS
    a, b = simd.load_strip(masses, point * ROWS), simd.load_strip(masses, (point + 1) * ROWS)
    c, slot, step = simd.load_strip(masses, (point + 2) * ROWS), point * (m + 1), m + 1
    for i in range(m):
        fetch(share, i)
        strip = simd.load_strip(tile, i * ROWS)
        add_dot(strip, a, sums, (slot + i) * LANES)
        add_dot(strip, b, sums, (slot + step + i) * LANES)
        add_dot(strip, c, sums, (slot + 2 * step + i) * LANES)
    add_strip(a, sums, slot + m)
    add_strip(b, sums, slot + step + m)
    add_strip(c, sums, slot + 2 * step + m)


@inlined
def add_dot(first: simd.Vector, second: simd.Vector, sums: Floats, at: int) -> None:
    simd.store(sums, at, simd.dot(first, second, simd.load_register(sums, at)))


@inlined
def _in_place(address: int, single: bool, centre: float) -> simd.Vector:
    strip = simd.read_strip(address, single)
    return strip if centre == 0.0 else strip - centre


@inlined
def score_in_place(
    source: Source, single: bool, start: int, centre: Floats, weights: Floats
) -> simd.Vector:
    """As `score` for a whole column-major tile and the first point, without packing.

    For one point, widening each number twice is quicker than storing it. Pass `single` as a
    constant, so that each precision gets a loop of its own.
    """
    half, ahead = ROWS * (2 if single else 4), reach_ahead(source)
    address, scores = source.address + start * source.row_stride, simd.strip_of(0.0)
    _touch_pages(source, start)
    for i in range(source.columns):
        if weights[0, i] != 0.0:
            for line in range(0, half, 64):
                simd.prefetch(address + ahead + line)
            scores = simd.fma(_in_place(address, single, centre[i]), weights[0, i], scores)
        address += source.column_stride
    return scores


@inlined
def add_products_in_place(
    source: Source,
    single: bool,
    start: int,
    centre: Floats,
    weights: Floats,
    masses: simd.Vector,
    sums: Floats,
) -> None:
    """As `add_products`, after `score_in_place`; it asks for the lines that the other did not."""
    half, ahead = ROWS * (2 if single else 4), reach_ahead(source)
    address = source.address + start * source.row_stride
    for i in range(source.columns):
        if weights[0, i] == 0.0:
            for line in range(0, half, 64):
                simd.prefetch(address + ahead + line)
        for line in range(half, 2 * half, 64):
            simd.prefetch(address + ahead + line)
        before = simd.load_register(sums, i * LANES)
        simd.store(sums, i * LANES, simd.dot(_in_place(address, single, centre[i]), masses, before))
        address += source.column_stride
    add_strip(masses, sums, source.columns)


@inlined
def add_strip(strip: simd.Vector, sums: Floats, slot: int) -> None:
    simd.store(sums, slot * LANES, simd.load_register(sums, slot * LANES) + simd.fold(strip))


@inlined
def drain(sums: Floats, out: Floats, block: int) -> None:
    """Total each register of `sums` into `out[block]`, and clear it for the next block."""
    for slot in range(len(sums) // LANES):
        out[block, slot] = simd.total(simd.load_register(sums, slot * LANES))
        simd.store(sums, slot * LANES, simd.register_of(0.0))
