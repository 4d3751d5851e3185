"""Polynomial interpolation along the path."""

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty

# Beyond this Lebesgue constant the polynomial only magnifies the errors at its nodes.
_MOST_GAIN = 20


@compiled
def interpolate(t: Floats, known: Indices, wanted: Indices, w: Floats, g: Floats) -> Indices:
    """Fill the `wanted` rows of w and g from two `known` rows on either side; return the nearest.

    Both lists increase, and the first known row comes before all that are wanted. The wanted
    rows must hold zeros.
    """
    nearest, lagrange, after = empty(len(wanted), np.int64), empty(4, np.float64), 0
    for k, row in enumerate(wanted):
        while after < len(known) and known[after] < row:
            after += 1
        nodes, gain = known[max(after - 2, 0) : after + 2], 0.0
        nearest[k] = nodes[0]
        for place, a in enumerate(nodes):
            lagrange[place] = 1.0
            for b in nodes:
                if b != a:
                    lagrange[place] *= (t[row] - t[b]) / (t[a] - t[b])
            gain += abs(lagrange[place])
            if abs(t[a] - t[row]) < abs(t[nearest[k]] - t[row]):
                nearest[k] = a
        for place, a in enumerate(nodes):
            share = lagrange[place] if gain < _MOST_GAIN else 1.0 * (a == nearest[k])
            for i in range(w.shape[1]):
                w[row, i] += share * w[a, i]
                g[row, i] += share * g[a, i]
    return nearest
