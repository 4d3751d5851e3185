"""The pass: log Z and the features' means, for several weight vectors in one read."""

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, inlined, zeros
from firemaxent.core.kernel import simd, tiles
from firemaxent.core.kernel.simd import LANES, ROWS
from firemaxent.core.kernel.tiles import Source

# Exponents are taken relative to a shift that follows the largest score. It may lag by this much,
# which is far from overflow and makes rescaling the sums rare.
LAG = 16.0


@inlined
def _masses(
    scores: simd.Vector,
    log_prior: Floats,
    start: int,
    shifts: Floats,
    block: int,
    point: int,
    sums: Floats,
    m: int,
) -> simd.Vector:
    """q·exp(scores − shift), after raising the shift and rescaling the point's sums if need be."""
    scores = scores + tiles.read_rows(log_prior, start)
    top = simd.largest(scores)
    if top > shifts[block, point] + LAG:
        shrink = np.exp(shifts[block, point] - top)
        for at in range(point * (m + 1) * LANES, (point + 1) * (m + 1) * LANES, LANES):
            simd.store(sums, at, simd.load_register(sums, at) * shrink)
        shifts[block, point] = top
    return simd.exp(scores - shifts[block, point])


@compiled
def sum_blocks(
    counter: Indices,
    blocks: Indices,
    source: Source,
    log_prior: Floats,
    centre: Floats,
    weights: Floats,
    shifts: Floats,
    out: Floats,
) -> None:
    """For each block and point: Σ u·(A − centre), then Σ u; u = q·exp((A − centre)·w − shift)."""
    points, m = weights.shape
    columns = tiles.every_column(source)
    tile = tiles.scratch(m * ROWS)
    sums = tiles.scratch(points * (m + 1) * LANES)
    # Only AVX-512 has the registers for the masses of three points. The sums are the same.
    threes = points // 3 if LANES == 8 else 0
    used, held, turns = tiles.in_use(weights), tiles.scratch(points * ROWS), 1 + points - 2 * threes
    in_place = points == 1 and source.row_stride == (4 if source.single else 8)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for start in range(first, stop, ROWS):
            if in_place and start + ROWS <= stop:
                if source.single:
                    scores = tiles.score_in_place(source, True, start, centre, weights)
                    masses = _masses(scores, log_prior, start, shifts, block, 0, sums, m)
                    tiles.add_products_in_place(source, True, start, centre, weights, masses, sums)
                else:
                    scores = tiles.score_in_place(source, False, start, centre, weights)
                    masses = _masses(scores, log_prior, start, shifts, block, 0, sums, m)
                    tiles.add_products_in_place(source, False, start, centre, weights, masses, sums)
                continue
            share = tiles.share_ahead(source, start, 0, turns)
            scores = tiles.pack(source, start, columns, centre, tile, weights, share)
            for point in range(points):
                if point > 0:
                    scores = tiles.score(tile, weights, point, used)
                masses = _masses(scores, log_prior, start, shifts, block, point, sums, m)
                if point < 3 * threes:
                    simd.store(held, point * ROWS, masses)
                else:
                    share = tiles.share_ahead(source, start, 1 + point - 3 * threes, turns)
                    tiles.add_products(tile, masses, sums, point * (m + 1), share)
            for three in range(threes):
                share = tiles.share_ahead(source, start, turns - threes + three, turns)
                tiles.add_three_products(tile, held, sums, 3 * three, share)
        tiles.drain(sums, out, block)


@compiled
def combine(shifts: Floats, sums: Floats) -> tuple[Floats, Floats]:
    """log Z and the means of the centred features, from the blocks' sums in their fixed order."""
    blocks, points = shifts.shape
    m = sums.shape[1] // points - 1
    log_z, means = empty(points, np.float64), zeros((points, m), np.float64)
    for point in range(points):
        shift, mass, slot = -np.inf, 0.0, point * (m + 1)
        for block in range(blocks):
            shift = max(shift, shifts[block, point])
        for block in range(blocks):
            scale = np.exp(shifts[block, point] - shift)
            mass += scale * sums[block, slot + m]
            for i in range(m):
                means[point, i] += scale * sums[block, slot + i]
        log_z[point] = shift + np.log(mass)
        for i in range(m):
            means[point, i] /= mass
    return log_z, means


@compiled
def score_blocks(
    counter: Indices, blocks: Indices, source: Source, centre: Floats, weights: Floats, out: Floats
) -> None:
    """(A − centre)·w for every row."""
    columns = tiles.every_column(source)
    tile = tiles.scratch(source.columns * ROWS)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for start in range(first, stop, ROWS):
            share = tiles.share_ahead(source, start, 0, 1)
            simd.store(out, start, tiles.pack(source, start, columns, centre, tile, weights, share))
