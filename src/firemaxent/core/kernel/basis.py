"""A small basis in which every feature is linear, so that a pass never computes a feature.

The knots of a variable cut it into bins. In a row, the basis is
- for each bin: 1 if the variable lies in it, and then the variable less the bin's lower edge;
- 1, each centred variable z, each z², and if need be each product of two.
Any weighted sum of hinges, thresholds and categories is thus a value and a slope for each bin, and
their means all follow from two histograms.
"""

from typing import NamedTuple

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import in_place, inlined
from firemaxent.core.terms import CATEGORICAL, HINGE, LINEAR, PRODUCT, QUADRATIC, THRESHOLD, Terms

_CELLS_A_BIN = 4  # of the even grid by which a value finds its bin


class Bins(NamedTuple):
    """A variable with k knots has k + 1 bins, of which the outer two are open; with none, none."""

    first: Indices  # each variable's first bin, and then the number of all
    lower: Floats  # of each bin; for the lowest, its upper edge
    upper: Floats
    scale: Floats  # of each variable: cells of its grid to a unit
    guess: np.ndarray  # for each cell of the grids, the lowest bin that reaches into it


class Basis:
    """Variables are held between `low` and `high`, and centred on `middle`."""

    def __init__(self, terms: Terms, low: Floats, high: Floats, middle: Floats) -> None:
        self.terms, self.limits = terms, np.array([low, high, middle], np.float64)
        self.bins, self.products = _bins(terms, len(low)), bool((terms.kind == PRODUCT).any())
        variables = len(low)
        self.constant = 2 * len(self.bins.lower)  # its place; the bins come first
        self.squares = slice(self.constant + 1 + variables, self.constant + 1 + 2 * variables)
        self.size = self.squares.stop + self.products * variables * (variables - 1) // 2
        self._slots, self._factors = self._parts()

    def coefficients(self, weights: Floats) -> Floats:
        """For each vector of weights, the same function of a row as a sum over the basis."""
        result = np.zeros((len(weights), self.size + 3 * len(self.bins.lower)))
        _coefficients(weights, self._slots, self._factors, *self.bins[:3], result)
        return result[:, : self.size].copy()

    def feature_sums(self, sums: Floats) -> Floats:
        """From weighted sums of the basis to those of the features: the transpose of the above."""
        running = np.zeros((len(sums), self.size + 3 * len(self.bins.lower)))
        running[:, : self.size], result = sums, np.zeros((len(sums), len(self._slots)))
        _feature_sums(running, self._slots, self._factors, *self.bins[:3], result)
        return result

    def product_slots(self, x: Indices, y: Indices) -> Indices:
        """The places in the basis of these variables' products or squares."""
        above, below = np.maximum(x, y), np.minimum(x, y)
        pair = self.squares.stop + above * (above - 1) // 2 + below
        return np.where(x == y, self.squares.start + x, pair)

    def _parts(self) -> tuple[Indices, Floats]:
        """Each feature as at most four multiples of the basis or of its running sums.

        These follow the basis. For each bin there are the step at its lower edge, the ramp that
        rises from there, and the ramp that levels off there.
        """
        terms, bins, one = self.terms, self.bins, self.constant
        count, x, y = len(bins.lower), terms.x, terms.y
        step, rising, levelling = (self.size + i * count for i in range(3))
        start, end = _bin_from(bins, x, terms.start), _bin_from(bins, x, terms.end)
        slots, factors = np.full((len(x), 4), one), np.zeros((len(x), 4))

        def put(kinds: np.ndarray, place: int, slot: Indices, factor: Floats | float) -> None:
            slots[kinds, place] = slot[kinds]
            factors[kinds, place] = np.broadcast_to(factor, len(x))[kinds]

        middle, linear = self.limits[2], terms.kind == LINEAR
        put(linear, 1, one + 1 + x, 1.0)
        put(linear, 0, slots[:, 0], middle[x])
        second = (terms.kind == QUADRATIC) | (terms.kind == PRODUCT)
        from_x, from_y = middle[x] - terms.start, middle[y] - terms.end
        put(second, 0, slots[:, 0], from_x * from_y)
        put(second, 1, one + 1 + x, from_y)
        put(second, 2, one + 1 + y, from_x)
        put(second, 3, self.product_slots(x, y), 1.0)
        put(terms.kind == THRESHOLD, 1, step + start, 1.0)
        put(terms.kind == CATEGORICAL, 1, 2 * start, 1.0)
        # Of the two ways to write a hinge, take the one in which nothing cancels.
        hinge, reverse = terms.kind == HINGE, start == bins.first[x] + 1
        slope = 1 / np.where(hinge, terms.end - terms.start, 1)
        put(hinge, 1, np.where(reverse, levelling + end, rising + start), slope)
        put(hinge & ~reverse, 2, rising + end, -slope)
        factors[:, 0] -= terms.minimum
        span = terms.span[:, None]
        return slots, np.divide(factors, span, out=np.zeros_like(factors), where=span != 0)


def _bins(terms: Terms, variables: int) -> Bins:
    knotted = terms.kind >= HINGE
    # A category's bin holds its code and nothing else.
    ends = np.where(terms.kind == CATEGORICAL, np.nextafter(terms.start, np.inf), terms.end)
    lower, upper, guess = [np.empty(0)], [np.empty(0)], [np.empty(0, np.int64)]
    first, scale = np.zeros(variables + 1, np.int64), np.zeros(variables)
    for variable in range(variables):
        own = knotted & (terms.x == variable)
        knots = np.union1d(terms.start[own], ends[own])
        first[variable + 1] = first[variable] + len(knots) + bool(len(knots))
        if len(knots):
            cells = _CELLS_A_BIN * (len(knots) + 1)
            scale[variable] = (cells - 1) / max(knots[-1] - knots[0], 1e-300)
            # As the pass rounds. That is monotone, so a knot in a lower cell is below the value.
            place = np.minimum((knots - knots[0]) * scale[variable], cells - 1).astype(np.int64)
            guess.append(first[variable] + np.searchsorted(place, np.arange(cells)))
            lower.append(np.append(knots[0], knots))
            upper.append(np.append(knots, np.nan))  # no value is at or above NaN
    joined = np.concatenate(guess).astype(np.uint32)
    return Bins(first, np.concatenate(lower), np.concatenate(upper), scale, joined)


@inlined
def grid_of(bins: Bins, variable: int) -> tuple[int, int]:
    """The first cell of a variable's grid, and the number of its cells."""
    first, stop = bins.first[variable], bins.first[variable + 1]
    return _CELLS_A_BIN * first, _CELLS_A_BIN * (stop - first)


def _bin_from(bins: Bins, variables: Indices, knots: Floats) -> Indices:
    """The bin that starts at each knot."""
    found = bins.first[variables]
    for variable in np.flatnonzero(np.diff(bins.first)):
        edges = bins.upper[bins.first[variable] : bins.first[variable + 1] - 1]
        found[variables == variable] += np.searchsorted(
            edges, knots[variables == variable], "right"
        )
    return found


@in_place
def _coefficients(
    weights: Floats,
    slots: Indices,
    factors: Floats,
    starts: Indices,
    lower: Floats,
    upper: Floats,
    out: Floats,
) -> None:
    """The rows of `out` hold zeros, for the basis and then for its running sums."""
    count, (points, length) = len(lower), out.shape
    step, rising, levelling = length - 3 * count, length - 2 * count, length - count
    for point in range(points):
        c = out[point]
        for j in range(len(slots)):
            for part in range(4):
                c[slots[j, part]] += weights[point, j] * factors[j, part]
        for variable in range(len(starts) - 1):
            first, last = starts[variable], starts[variable + 1] - 1
            slope = 0.0
            for b in range(last - 1, first, -1):
                slope += c[levelling + b + 1]
                c[2 * b + 1] = slope
            slope = value = 0.0
            for b in range(first + 1, last + 1):
                value += c[step + b]
                c[2 * b] += value
                if b < last:
                    slope += c[rising + b]
                    c[2 * b + 1] += slope
                    value += c[2 * b + 1] * (upper[b] - lower[b])


@in_place
def _feature_sums(
    sums: Floats,
    slots: Indices,
    factors: Floats,
    starts: Indices,
    lower: Floats,
    upper: Floats,
    out: Floats,
) -> None:
    """The rows of `sums` have room after the basis for its running sums. `out` holds zeros."""
    count, (points, length) = len(lower), sums.shape
    step, rising, levelling = length - 3 * count, length - 2 * count, length - count
    for point in range(points):
        s = sums[point]
        for variable in range(len(starts) - 1):
            first, last = starts[variable], starts[variable + 1] - 1
            above = ramp = 0.0
            for b in range(last, first, -1):
                if b < last:  # the part of a ramp that lies in this bin
                    s[levelling + b + 1] = s[2 * b + 1] + above * (upper[b] - lower[b])
                    ramp += s[levelling + b + 1]
                above += s[2 * b]
                s[step + b], s[rising + b] = above, ramp
            for b in range(first + 2, last + 1):
                s[levelling + b] += s[levelling + b - 1]
        for j in range(len(slots)):
            for part in range(4):
                out[point, j] += s[slots[j, part]] * factors[j, part]
