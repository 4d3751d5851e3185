"""A Gram matrix of many hinges, from a histogram for each two variables.

A row has two values of the basis for each variable with bins, whatever the number of knots. So the
basis's second moments are quick to sum, and those of the features follow from them.
"""

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import in_place
from firemaxent.core.kernel.basis import Bins
from firemaxent.core.kernel.computed import ComputedFeatures
from firemaxent.core.layers import BLOCK

# In multiplications of a dense product: an addition to a histogram, and an entry of the moments.
_ADDITION, _ENTRY = 30, 300
_RUN = 32  # rows of the moments that stay in the cache
# The features lie between 0 and 1. This much on the diagonal outweighs the rounding of their sums.
_LIFT = 1e-13


def pays(features: ComputedFeatures, columns: int) -> bool:
    """Whether this is quicker than writing out so many columns, in about as much memory."""
    basis, rows = features.basis, len(features)
    binned = 2 * np.count_nonzero(np.diff(basis.bins.first))
    work = _ADDITION * rows * int(binned) ** 2 + _ENTRY * basis.size**2
    suits = binned and not basis.products and basis.size <= 3 * columns
    return bool(suits and work < rows * columns**2 / 2)


def gram(
    features: ComputedFeatures, p: Floats, centre: Floats, columns: Indices, threads: int
) -> Floats:
    """Σ p·xxᵀ, with x = (A − centre, 1) over `columns`."""
    basis, one = features.basis, features.basis.constant
    moments = np.zeros((basis.size, basis.size))
    for rows, some in features.slices(BLOCK // (basis.size - one)):
        values = np.asarray(some.layers).T.clip(*basis.limits[:2, :, None])
        z = values - basis.limits[2, :, None]
        masses = np.ascontiguousarray(p[rows] * np.vstack([np.ones(len(some)), z, z * z]))
        moments[one:] += some.weigh(masses, threads)
        _add_pairs(*_binned(basis.bins, values), p[rows], moments)
    moments[:one, one:] = moments[one:, :one].T
    for _ in range(2):  # from the basis to x: on the right, and then on the left
        turned = np.empty((len(columns) + 1, len(moments)))
        turned[-1] = moments[:, one]
        for first in range(0, len(moments), _RUN):
            run = slice(first, first + _RUN)
            sums = basis.feature_sums(moments[run])[:, columns]
            turned[:-1, run] = (sums - turned[-1, run, None] * centre).T
        moments = turned
    moments[np.diag_indices(len(columns))] += _LIFT * moments[-1, -1]
    return moments


def _binned(bins: Bins, values: Floats) -> tuple[Indices, Floats]:
    """For each variable with bins and each row: the bin's place in the basis, and the offset."""
    places, offsets = [], []
    for variable in np.flatnonzero(np.diff(bins.first)):
        first, stop = bins.first[variable : variable + 2]
        found = first + np.searchsorted(bins.upper[first : stop - 1], values[variable], "right")
        places.append(2 * found)
        offsets.append(values[variable] - bins.lower[found])
    return np.array(places), np.array(offsets)


@in_place
def _add_pairs(places: Indices, offsets: Floats, p: Floats, moments: Floats) -> None:
    for u in range(len(places)):
        for v in range(len(places)):
            for row in range(len(p)):
                i, j, mass = places[u, row], places[v, row], p[row]
                moment = mass * offsets[u, row]
                moments[i, j] += mass
                moments[i, j + 1] += mass * offsets[v, row]
                moments[i + 1, j] += moment
                moments[i + 1, j + 1] += moment * offsets[v, row]
