"""Second moments of the features. In each, p = q·exp((A − centre)·w − log_z)."""

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, in_place, inlined, zeros
from firemaxent.core.kernel import simd, tiles
from firemaxent.core.kernel.simd import LANES, ROWS
from firemaxent.core.kernel.tiles import Source

# Tiles whose products are summed in registers before they are added to the matrix.
_PANEL = 8
# The side of a Gram matrix is a multiple of this, which four and three divide.
SQUARE = 12
# Features of a panel that stay in the second cache while all the others pass them.
_NEAR = 6 * SQUARE


@compiled
def describe_blocks(
    counter: Indices, blocks: Indices, source: Source, masses: Floats, centre: Floats, out: Floats
) -> None:
    """For each block: Σ masses·(A − centre), Σ masses, then the unweighted Σ (A − centre)²."""
    m = source.columns
    columns, weights = tiles.every_column(source), zeros((1, m), np.float64)
    tile, sums = tiles.scratch(m * ROWS), tiles.scratch((2 * m + 1) * LANES)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for start in range(first, stop, ROWS):
            share = tiles.share_ahead(source, start, 0, 2)
            tiles.pack(source, start, columns, centre, tile, weights, share)
            share = tiles.share_ahead(source, start, 1, 2)
            tiles.add_products(tile, tiles.read_rows(masses, start), sums, 0, share)
            for i in range(m):
                strip = simd.load_strip(tile, i * ROWS)
                tiles.add_strip(strip * strip, sums, m + 1 + i)
        tiles.drain(sums, out, block)


@compiled
def gram_blocks(
    counter: Indices,
    blocks: Indices,
    source: Source,
    log_prior: Floats,
    centre: Floats,
    weights: Floats,
    log_z: float,
    columns: Indices,
    bands: Indices,
    out: Floats,
) -> None:
    """For each block, the lower triangle of Σ p·xxᵀ, with x = (A − centre, 1) over `columns`.

    `bands` cuts the triangle's rows. If there are several, block k is band k of one matrix.
    """
    width, side = len(columns), out.shape[1]
    panel = tiles.scratch(_PANEL * side * ROWS)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for top in range(first, stop, _PANEL * ROWS):
            filled = 0
            for start in range(top, min(top + _PANEL * ROWS, stop), ROWS):
                tile = panel[filled * side * ROWS : (filled + 1) * side * ROWS]
                share = tiles.share_ahead(source, start, 0, 1)
                scores = tiles.pack(source, start, columns, centre, tile, weights, share)
                roots = simd.exp((scores + tiles.read_rows(log_prior, start) - log_z) * 0.5)
                roots = simd.where_above(roots, 1e-130, roots)
                for i in range(width):
                    simd.store(tile, i * ROWS, simd.load_strip(tile, i * ROWS) * roots)
                simd.store(tile, width * ROWS, roots)
                filled += 1
            band, matrix = (block, 0) if len(bands) > 2 else (0, block)
            low, high, total = bands[band], bands[band + 1], out[matrix]
            for left in range(0, high, _NEAR):
                for i in range(max(low, left), high, 4):
                    for j in range(left, min(left + _NEAR, i + 4), 3):
                        _add_products(panel, filled, side, i, j, total)


@inlined
def _add_products(panel: Floats, filled: int, side: int, i: int, j: int, out: Floats) -> None:
    """Add the products of four features from i with three from j: twelve sums for seven loads."""
    ax = ay = az = bx = by = bz = cx = cy = cz = dx = dy = dz = simd.register_of(0.0)
    for tile in range(filled):
        for lane in range(0, ROWS, LANES):
            left, right = (tile * side + i) * ROWS + lane, (tile * side + j) * ROWS + lane
            x, y = simd.load_register(panel, right), simd.load_register(panel, right + ROWS)
            z, a = simd.load_register(panel, right + 2 * ROWS), simd.load_register(panel, left)
            ax, ay, az = simd.fma(a, x, ax), simd.fma(a, y, ay), simd.fma(a, z, az)
            b = simd.load_register(panel, left + ROWS)
            bx, by, bz = simd.fma(b, x, bx), simd.fma(b, y, by), simd.fma(b, z, bz)
            c = simd.load_register(panel, left + 2 * ROWS)
            cx, cy, cz = simd.fma(c, x, cx), simd.fma(c, y, cy), simd.fma(c, z, cz)
            d = simd.load_register(panel, left + 3 * ROWS)
            dx, dy, dz = simd.fma(d, x, dx), simd.fma(d, y, dy), simd.fma(d, z, dz)
    _add_three(out[i], j, ax, ay, az)
    _add_three(out[i + 1], j, bx, by, bz)
    _add_three(out[i + 2], j, cx, cy, cz)
    _add_three(out[i + 3], j, dx, dy, dz)


@inlined
def _add_three(row: Floats, j: int, x: simd.Vector, y: simd.Vector, z: simd.Vector) -> None:
    at = row[j:]
    at[0], at[1], at[2] = at[0] + simd.total(x), at[1] + simd.total(y), at[2] + simd.total(z)


@in_place
def centre_gram(gram: Floats, mean: Floats, scatter: Floats) -> None:
    """Fill in the mean of x and Σ p·(x − mean)(x − mean)ᵀ, from the sum of `gram_blocks`."""
    width = len(mean)
    for i in range(width):
        mean[i] = gram[width, i] / max(gram[width, width], 1e-300)
        for j in range(i + 1):
            scatter[i, j] = scatter[j, i] = gram[i, j] - mean[i] * gram[width, j]


@compiled
def repair_blocks(
    counter: Indices,
    blocks: Indices,
    source: Source,
    log_prior: Floats,
    centre: Floats,
    weights: Floats,
    offsets: Floats,
    out: Floats,
) -> None:
    """Move each point's p by δ = max(u·e, −p), and sum δ·(A − centre), δ, and what the move costs.

    The rows of `weights` are the anchor, whose distribution is u; then for each point its weights
    and the direction whose score is e. `offsets` is taken from each score. The cost bounds
    Σ p·φ(δ/p) from above, by φ(x) = (1+x)·log(1+x) − x ≤ x²·(1 + max(−x, 0))/2.
    """
    points, m = len(weights) // 2, source.columns
    columns, used = tiles.every_column(source), tiles.in_use(weights)
    tile, sums = tiles.scratch(m * ROWS), tiles.scratch(points * (m + 2) * LANES)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for start in range(first, stop, ROWS):
            share = tiles.share_ahead(source, start, 0, points + 1)
            scores = tiles.pack(source, start, columns, centre, tile, weights, share)
            prior = tiles.read_rows(log_prior, start)
            u = simd.exp(scores + prior - offsets[0])
            for point in range(points):
                row, slot = 1 + 2 * point, point * (m + 2)
                p = simd.exp(tiles.score(tile, weights, row, used) + prior - offsets[row])
                e = tiles.score(tile, weights, row + 1, used) - offsets[row + 1]
                move = simd.where_above(p, 0.0, simd.maximum(u * e, p * -1.0))
                x = simd.where_above(p, 0.0, move / p)
                tiles.add_strip(move * x * simd.maximum(x * -0.5 + 0.5, 0.5), sums, slot + m + 1)
                share = tiles.share_ahead(source, start, point + 1, points + 1)
                tiles.add_products(tile, move, sums, slot, share)
        tiles.drain(sums, out, block)
