"""Drawing the rows that say most about the curvature.

A row's importance is p·(1 + Σ precision·(A − centre)²), with p as in `moments`. The second term
brings in rows that are rare but far out, which is where a sparse feature has all its variance.
"""

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.core.compiled import compiled
from firemaxent.core.kernel import simd, tiles
from firemaxent.core.kernel.simd import LANES, ROWS
from firemaxent.core.kernel.tiles import Source


@compiled
def survey_blocks(
    counter: Indices,
    blocks: Indices,
    source: Source,
    log_prior: Floats,
    centre: Floats,
    weights: Floats,
    log_z: float,
    out: Floats,
) -> None:
    """For each block: Σ p·(A − centre)², then Σ p."""
    m = source.columns
    columns = tiles.every_column(source)
    tile, sums = tiles.scratch(m * ROWS), tiles.scratch((m + 1) * LANES)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for start in range(first, stop, ROWS):
            share = tiles.share_ahead(source, start, 0, 2)
            scores = tiles.pack(source, start, columns, centre, tile, weights, share)
            p = simd.exp(scores + tiles.read_rows(log_prior, start) - log_z)
            share = tiles.share_ahead(source, start, 1, 2)
            for i in range(m):
                tiles.fetch(share, i)
                strip, before = simd.load_strip(tile, i * ROWS), simd.load_register(sums, i * LANES)
                simd.store(sums, i * LANES, simd.dot(strip * p, strip, before))
            tiles.add_strip(p, sums, m)
        tiles.drain(sums, out, block)


@compiled
def draw_blocks(
    counter: Indices,
    blocks: Indices,
    source: Source,
    log_prior: Floats,
    centre: Floats,
    weights: Floats,
    log_z: float,
    precision: Floats,
    edges: Floats,
    rows: Indices,
    chances: Floats,
    features: Features,
) -> None:
    """Systematic sampling: slot k takes the row at which the running importance passes k + ½.

    `precision` ends with the factor of p itself, and `edges` is the running importance at the start
    of each block, both scaled to the number of slots. A row gets only the first of its slots.
    """
    m = source.columns
    columns = tiles.every_column(source)
    tile, importance = tiles.scratch(m * ROWS), tiles.scratch(ROWS)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        running, slot = edges[block], int(edges[block] + 0.5)
        last = min(int(edges[block + 1] + 0.5), len(rows))
        for start in range(first, stop, ROWS):
            share = tiles.share_ahead(source, start, 0, 2)
            scores = tiles.pack(source, start, columns, centre, tile, weights, share)
            share = tiles.share_ahead(source, start, 1, 2)
            reach = simd.strip_of(precision[m])
            for i in range(m):
                tiles.fetch(share, i)
                strip = simd.load_strip(tile, i * ROWS)
                reach = simd.fma(strip * precision[i], strip, reach)
            p = simd.exp(scores + tiles.read_rows(log_prior, start) - log_z)
            simd.store(importance, 0, simd.where_above(p, 0.0, p * reach))
            for row in range(ROWS):
                running += importance[row]
                if running > slot + 0.5 and slot < last and importance[row] > 0.0:
                    rows[slot], chances[slot] = start + row, min(importance[row], 1.0)
                    address = source.address + (start + row) * source.row_stride
                    for i in range(m):
                        at = address + i * source.column_stride
                        features[i, slot] = simd.read_number(at, source.single)
                    slot = max(slot + 1, int(running + 0.5))
