"""A part in plain NumPy, for a table so small that compiling would take longer than fitting.

It sums with `einsum`, since BLAS would not keep to `threads`.
"""

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.kernel.part import Tilt, repair_cost
from firemaxent.core.kernel.stored_part import StoredPart

_BAND = 16  # rows of a Gram matrix that are summed together


class SmallFeatures(np.ndarray):
    """A view of column-major features between 0 and 1, which asks for a `SmallPart`."""


class SmallPart(StoredPart):
    """It has its own versions of those sums that every fit needs."""

    def describe(self, occupied: Indices, masses: Floats, centre: Floats) -> Floats:
        shift = np.einsum("j,ji", masses, self.features_at(occupied) - centre)
        return np.concatenate([shift, [masses.sum()], np.full(self.columns, self.rows)])

    def partition(self, centre: Floats, stack: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then rejected
            scores = self._linear(centre, stack) + self.log_prior_at(None)
            top = scores.max(axis=1, keepdims=True)
            u = np.exp(scores - top)
            total = u.sum(axis=1, keepdims=True)
            return (top + np.log(total))[:, 0], self._weigh(centre, u / total)

    def scores(self, centre: Floats, stack: Floats) -> Floats:
        return self._linear(centre, stack)[0] + self.log_prior_at(None)

    def gram(self, tilt: Tilt, columns: Indices) -> Floats:
        x = np.vstack([self.features.T[columns] - tilt.centre[:, None], np.ones(self.rows)])
        scores = np.einsum("i,ij", tilt.weights[0], x[:-1]) + self.log_prior_at(None)
        x *= np.exp((scores - tilt.log_z) / 2)
        gram = np.zeros((len(x), len(x)))
        for first in range(0, len(x), _BAND):
            band, left = slice(first, first + _BAND), slice(first + _BAND)
            np.einsum("ik,jk->ij", x[band], x[left], out=gram[band, left])
        return gram

    def repair(self, centre: Floats, weights: Floats, offsets: Floats) -> Floats:
        scores = self._linear(centre, weights) - offsets[:, None]
        move, cost = repair_cost(scores, self.log_prior_at(None))
        return np.column_stack([self._weigh(centre, move), move.sum(axis=1), cost]).ravel()

    def _linear(self, centre: Floats, stack: Floats) -> Floats:
        """Return (A − centre)·w for each row of `stack`."""
        used = np.flatnonzero(stack.any(axis=0))
        centred = self.features.T[used] - centre[used, None]
        return np.asarray(np.einsum("ki,ij->kj", stack[:, used], centred))

    def _weigh(self, centre: Floats, masses: Floats) -> Floats:
        """Return Σ masses·(A − centre) for each row of `masses`."""
        sums = np.einsum("kj,ij->ki", masses, self.features.T)
        return np.asarray(sums - masses.sum(axis=1, keepdims=True) * centre)
