"""The sum of some squares and products, each held within its training range."""

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled

_SHORT = 256  # rows whose every variable stays in the cache


@compiled
def add_clamped(
    scores: Floats, variables: Floats, pairs: Indices, numbers: Floats, weights: Floats
) -> None:
    """Add to `scores`, which is points × rows, the weighted terms of variables × rows.

    Each term has two variables in `pairs`. Its `numbers` are their two centres, and the minimum and
    the span that scale it to run from 0 to 1.
    """
    feature: NDArray[np.float64] = np.empty(_SHORT)
    for start in range(0, variables.shape[1], _SHORT):
        count = min(_SHORT, variables.shape[1] - start)
        for term in range(len(pairs)):
            x, y = variables[pairs[term, 0], start:], variables[pairs[term, 1], start:]
            a, b, minimum, scale = (
                numbers[term, 0],
                numbers[term, 1],
                numbers[term, 2],
                1 / numbers[term, 3],
            )
            for i in range(count):
                value = ((x[i] - a) * (y[i] - b) - minimum) * scale
                feature[i] = 0.0 if value < 0 else 1.0 if value > 1 else value
            for point in range(len(weights)):
                sums, weight = scores[point, start:], weights[point, term]
                for i in range(count if weight else 0):
                    sums[i] += weight * feature[i]
