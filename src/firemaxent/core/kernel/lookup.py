"""The pass over layers, in the terms of `basis`: a table look-up forward, histograms backward.

Steps that share the planes of the *slow* variables form a *phase*. For a tile of cells the slow
variables are read, scored and summed once a phase, and only the fast ones at each of its steps.
"""

from typing import NamedTuple

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.compiled import compiled, inlined, zeros
from firemaxent.core.kernel import simd, tiles
from firemaxent.core.kernel.basis import Basis, Bins, grid_of
from firemaxent.core.kernel.partition import LAG
from firemaxent.core.kernel.simd import LANES, ROWS
from firemaxent.core.layers import Layers

# What a pass does: sum the basis under p; write each row's score; sum it under given masses.
PARTITION, SCORE, WEIGH = range(3)


class Plan(NamedTuple):
    """Where the layers lie, and the order in which a pass visits them."""

    addresses: Indices  # steps × variables: of the first cell
    strides: Indices  # of each variable, in bytes
    single: Flags  # float32, not float64
    cells: int
    variables: Indices  # the slow ones first
    slow: int
    binned: Indices  # how many of the variables before each, in that order, have bins
    pairs: np.ndarray  # likewise for each two: the place of their product, from the constant's
    steps: Indices  # by phase
    phases: Indices  # where each starts in `steps`, and then the number of all


class _Tile(NamedTuple):
    """The variables of `ROWS` cells, in the plan's order."""

    z: Floats  # a strip for each, centred
    bin: np.ndarray  # for each that has bins, and each row: the bin's place in the basis
    offset: Floats  # likewise: the value less the bin's lower edge
    spare: Floats  # two strips


def plan(layers: Layers, basis: Basis) -> Plan:
    """Take as slow the variables with few planes, as far as that saves work."""
    grain = np.array(
        [len(np.unique(order)) for order in layers.order.T] if layers.steps > 1 else []
    )
    variables = np.argsort(grain, kind="stable") if grain.size else np.arange(len(layers.planes))
    choices = [(layers.steps * len(variables), 0, np.zeros(layers.steps, np.int64))]
    for slow in np.cumsum(np.unique(grain, return_counts=True)[1]).tolist():
        phase = np.unique(layers.order[:, variables[:slow]], axis=0, return_inverse=True)[1].ravel()
        choices.append(((phase.max() + 1) * slow + layers.steps * (len(grain) - slow), slow, phase))
    _, slow, phase = min(choices, key=lambda choice: choice[:2])
    some = variables if basis.products else variables[:0]
    pairs = basis.product_slots(some[:, None], some) - basis.constant
    starts, down, across = np.array([(p.ctypes.data, *p.strides) for p in layers.planes]).T.copy()
    return Plan(
        np.ascontiguousarray(starts + layers.order * down),
        across,
        np.array([planes.itemsize == 4 for planes in layers.planes]),
        layers.cells,
        variables,
        slow,
        np.append(0, np.cumsum(np.diff(basis.bins.first)[variables] > 0)),
        pairs.astype(np.uint32),
        np.argsort(phase, kind="stable"),
        np.append(0, np.cumsum(np.bincount(phase))),
    )


@compiled
def pass_blocks(
    counter: Indices,
    blocks: Indices,
    task: int,
    plan: Plan,
    bins: Bins,
    limits: Floats,
    log_prior: Floats,
    coefficients: Floats,
    by_row: Floats,
    shifts: Floats,
    out: Floats,
) -> None:
    """One of the three tasks, for each row of `coefficients`. A block is a run of phases' tiles.

    `by_row` takes the scores, or gives the masses. `out` gets each block's sums of the basis,
    which under p are relative to exp(shift). Rows are skipped a tile at a time if q is zero.
    """
    points, size = coefficients.shape
    count, slow, one = len(plan.variables), plan.slow, 2 * len(bins.lower)
    products, tiles_across = size > one + 1 + 2 * count, -(-plan.cells // ROWS)
    tile = _Tile(
        tiles.scratch(count * ROWS),
        zeros((plan.binned[count], ROWS), np.uint32),
        zeros((plan.binned[count], ROWS), np.float64),
        tiles.scratch(2 * ROWS),
    )
    # For each point: the histograms, a register for each other sum, and strips that wait for the
    # end of the phase: Σ u, and Σ u·z for each fast variable. `fixed` has the matching strips of
    # the slow variables' score, and of what they add to each fast variable's slope.
    strips = 1 + (count - slow) * (products and slow > 0)
    registers = -(-one // 8) * 8
    waiting = registers + -(-(size - one) * LANES // 8) * 8
    sums = zeros((points, waiting + strips * ROWS), np.float64)
    fixed = zeros((points, strips * ROWS), np.float64)
    while True:
        block, first, stop = tiles.next_block(counter, blocks)
        if block < 0:
            return
        for unit in range(first, stop):
            phase, start = unit // tiles_across, unit % tiles_across * ROWS
            rows, begun = min(ROWS, plan.cells - start), False
            for turn in range(plan.phases[phase], plan.phases[phase + 1]):
                step = plan.steps[turn]
                row = step * plan.cells + start
                prior = simd.strip_of(0.0)
                if task == PARTITION:
                    prior = _read(log_prior, row, rows, -np.inf, tile.spare)
                    if simd.largest(prior) == -np.inf:
                        continue
                for group in range(1 if begun else 0, 2):
                    low, high = (slow, count) if group else (0, slow)
                    _load(plan, bins, limits, step, start, rows, low, high, tile)
                for point in range(points):
                    c, own, held = coefficients[point], sums[point], fixed[point]
                    if task == WEIGH:
                        u = _read(by_row[point], row, rows, 0.0, tile.spare)
                    else:
                        if not begun:
                            _fix_slow(plan, tile, c, one, products, held)
                        u = _score(plan, tile, c, one, products, slow, count, held)
                        u = u + simd.load_strip(held, 0)
                    if task == SCORE:
                        simd.store(tile.spare, 0, u)
                        for i in range(rows):
                            by_row[point, row + i] = tile.spare[i]
                        continue
                    if task == PARTITION:
                        u = _masses(u + prior, shifts, block, point, own)
                    _add(plan, tile, u, own, registers, products, slow, count)
                    simd.store(own, waiting, simd.load_strip(own, waiting) + u)
                    for i in range(1, strips):
                        z, at = simd.load_strip(tile.z, (slow + i - 1) * ROWS), waiting + i * ROWS
                        simd.store(own, at, simd.fma(z, u, simd.load_strip(own, at)))
                begun = True
            if begun and task != SCORE:
                for point in range(points):
                    _add_slow(plan, tile, sums[point], registers, waiting, strips, products)
        if task != SCORE:
            for point in range(points):
                own = sums[point]
                for i in range(one):
                    out[block, point * size + i] = own[i]
                for i in range(size - one):
                    total = simd.total(simd.load_register(own, registers + i * LANES))
                    out[block, point * size + one + i] = total
                for i in range(waiting):
                    own[i] = 0.0


@inlined
def _read(values: Floats, row: int, rows: int, fill: float, spare: Floats) -> simd.Vector:
    if rows == ROWS:
        for line in range(8 * ROWS, 16 * ROWS, 64):
            simd.prefetch(np.int64(values.ctypes.data) + 8 * row + line)
        return simd.load_strip(values, row)
    for i in range(ROWS):
        spare[i] = values[row + i] if i < rows else fill
    return simd.load_strip(spare, 0)


@inlined
def _load(
    plan: Plan,
    bins: Bins,
    limits: Floats,
    step: int,
    start: int,
    rows: int,
    low: int,
    high: int,
    tile: _Tile,
) -> None:
    """Fill the tile for the variables from `low` to `high`. Rows past the last repeat it."""
    spare, lower, upper = tile.spare, bins.lower, bins.upper
    for place in range(low, high):
        v = plan.variables[place]
        stride, single = plan.strides[v], plan.single[v]
        address = plan.addresses[step, v] + start * stride
        if rows == ROWS and stride == (4 if single else 8):
            for line in range(ROWS * stride, 2 * ROWS * stride, 64):
                simd.prefetch(address + line + 48)
            x = simd.read_strip(address, single)
        else:
            # In a row-major matrix four neighbours share a line, and so the work of asking for it.
            for i in range(ROWS + v % 4, 2 * ROWS, 4):
                simd.prefetch(address + i * stride)
            for i in range(ROWS):
                spare[i] = simd.read_number(address + min(i, rows - 1) * stride, single)
            x = simd.load_strip(spare, 0)
        x = simd.minimum(simd.maximum(x, limits[0, v]), limits[1, v])
        simd.store(tile.z, place * ROWS, x - limits[2, v])
        corner, cells = grid_of(bins, v)
        if cells:
            cell = (x - lower[bins.first[v]]) * bins.scale[v]
            simd.store(spare, 0, x)
            simd.store(spare, ROWS, simd.minimum(simd.maximum(cell, 0.0), cells - 1.0))
            guess = bins.guess[corner:]
            found, offset = tile.bin[plan.binned[place]], tile.offset[plan.binned[place]]
            for i in range(ROWS):
                b = np.uint64(guess[np.uint32(np.int32(spare[ROWS + i]))])
                b += np.uint64(spare[i] >= upper[b])  # as a rule the only step: not a branch
                while spare[i] >= upper[b]:
                    b += np.uint64(1)
                found[i], offset[i] = b + b, spare[i] - lower[b]


@inlined
def _slope(
    plan: Plan, tile: _Tile, c: Floats, one: int, place: int, low: int, high: int
) -> simd.Vector:
    """What the products with the variables from `low` to `high` add to one variable's slope."""
    slope, weights, pairs = simd.strip_of(0.0), c[one:], plan.pairs[place]
    for other in range(max(low, 0), high):  # `max` spares the test for a negative index
        weight = weights[pairs[other]]
        if weight != 0.0:
            slope = simd.fma(simd.load_strip(tile.z, other * ROWS), weight, slope)
    return slope


@inlined
def _score(
    plan: Plan, tile: _Tile, c: Floats, one: int, products: bool, low: int, high: int, held: Floats
) -> simd.Vector:
    """The part of the score that the variables from `low` to `high` add to those before."""
    scores, count = tile.spare, len(plan.variables)
    simd.store(scores, 0, simd.strip_of(0.0))
    for k in range(plan.binned[low], plan.binned[high]):
        found, offset = tile.bin[k], tile.offset[k]
        for i in range(ROWS):
            scores[i] += c[found[i]] + c[found[i] + 1] * offset[i]
    for place in range(low, high):
        v = plan.variables[place]
        slope = simd.strip_of(0.0)
        if products:
            slope = _slope(plan, tile, c, one, place, low, place)
            if low:
                slope = slope + simd.load_strip(held, (1 + place - low) * ROWS)
        z = simd.load_strip(tile.z, place * ROWS)
        slope = simd.fma(z, c[one + 1 + count + v], slope + c[one + 1 + v])
        simd.store(scores, 0, simd.fma(slope, z, simd.load_strip(scores, 0)))
    return simd.load_strip(scores, 0)


@inlined
def _fix_slow(plan: Plan, tile: _Tile, c: Floats, one: int, products: bool, held: Floats) -> None:
    simd.store(held, 0, _score(plan, tile, c, one, products, 0, plan.slow, held) + c[one])
    for i in range(1, len(held) // ROWS):
        simd.store(held, i * ROWS, _slope(plan, tile, c, one, plan.slow + i - 1, 0, plan.slow))


@inlined
def _masses(
    scores: simd.Vector, shifts: Floats, block: int, point: int, sums: Floats
) -> simd.Vector:
    """exp(scores − shift), after raising the shift and rescaling the sums if need be."""
    top = simd.largest(scores)
    if top > shifts[block, point] + LAG:
        shrink = np.exp(shifts[block, point] - top)
        for i in range(len(sums)):
            sums[i] *= shrink
        shifts[block, point] = top
    return simd.exp(scores - shifts[block, point])


@inlined
def _add(
    plan: Plan,
    tile: _Tile,
    u: simd.Vector,
    sums: Floats,
    registers: int,
    products: bool,
    low: int,
    high: int,
) -> None:
    """Add u times the part of the basis that has only the variables from `low` to `high`."""
    masses, found, offset, count = tile.spare, tile.bin, tile.offset, len(plan.variables)
    simd.store(masses, 0, u)
    # Neighbours often share a bin. Taking the variables in turn keeps their additions apart.
    for i in range(ROWS):
        mass = masses[i]
        for k in range(np.uint64(plan.binned[low]), np.uint64(plan.binned[high])):
            b, moment = found[k, i], mass * offset[k, i]
            sums[b] += mass
            sums[b + 1] += moment
    for place in range(low, high):
        v = plan.variables[place]
        uz = simd.load_strip(masses, 0) * simd.load_strip(tile.z, place * ROWS)
        tiles.add_strip(uz, sums, registers // LANES + 1 + v)
        z = simd.load_strip(tile.z, place * ROWS)
        tiles.add_dot(z, uz, sums, registers + (1 + count + v) * LANES)
        for other in range(max(low, 0), place if products else 0):
            z = simd.load_strip(tile.z, other * ROWS)
            tiles.add_dot(z, uz, sums, registers + plan.pairs[place, other] * LANES)


@inlined
def _add_slow(
    plan: Plan, tile: _Tile, sums: Floats, registers: int, waiting: int, strips: int, products: bool
) -> None:
    """At the end of a phase: the sums that have a slow variable, and the mass."""
    u = simd.load_strip(sums, waiting)
    tiles.add_strip(u, sums, registers // LANES)
    if plan.slow:
        _add(plan, tile, u, sums, registers, products, 0, plan.slow)
    for i in range(1, strips):
        uz = simd.load_strip(sums, waiting + i * ROWS)
        for other in range(plan.slow):
            at = registers + plan.pairs[plan.slow + i - 1, other] * LANES
            tiles.add_dot(simd.load_strip(tile.z, other * ROWS), uz, sums, at)
    for i in range(strips):
        simd.store(sums, waiting + i * ROWS, simd.strip_of(0.0))
