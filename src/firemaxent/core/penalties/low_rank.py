"""Ridge regressions on many collinear columns, without factorising the whole matrix.

The eigenvalues of the hinges' covariance M fall off fast, so beside a ridge M is nearly LᵀL for a
short L, which pivoted Cholesky finds (Harbrecht, Peters and Schneider 2012, "On the low-rank
approximation by the pivoted Cholesky decomposition"). Woodbury's identity then solves the ridge
regression approximately, and iterative refinement against M makes that exact.
"""

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, zeros
from firemaxent.core.penalties import cholesky

# The share of the ridge that a diagonal entry of M − LᵀL may be, at first.
_NEGLIGIBLE = 0.01
# The factor of the capacitance matrix is kept until a ridge has changed by this share.
_DRIFT = 0.05


class NotLowRank(Exception):
    """The dense factorisation is the better way."""


class Woodbury:
    """An approximate inverse of I + E·M, for a diagonal E: the reciprocals of the ridges."""

    def __init__(self, matrix: Floats) -> None:
        m = len(matrix)
        self._matrix, self._remainder = matrix, matrix.diagonal().copy()
        self._space = np.empty((m // 2, m))
        self._low, self._negligible = self._space[:0], _NEGLIGIBLE
        self._e = np.full(m, np.nan)

    def prepare(self, e: Floats, bound: Floats) -> bool:
        """Get ready for E, with enough of L for any E up to `bound`. Returns whether it changed."""
        if (np.abs(e - self._e) <= _DRIFT * e).all():
            return False
        priority = bound / self._negligible
        rank = _extend(self._matrix, self._space, len(self._low), self._remainder, priority)
        if rank == len(self._space):
            raise NotLowRank
        self._low, self._e = self._space[:rank], e
        capacitance = cholesky.gram(self._low * np.sqrt(e)) + np.eye(rank)  # I + L·E·Lᵀ
        self._factored = cholesky.factorise(capacitance, np.ones(rank, bool))
        return True

    def deepen(self) -> None:
        """Have the next `prepare` leave less of M out."""
        self._negligible, self._e = self._negligible / 4, np.full_like(self._e, np.nan)

    def solve(self, right: Floats) -> tuple[Floats, Floats]:
        """About x = (I + E·M)⁻¹·right, and M·x."""
        inner = cholesky.solve(*self._factored, np.einsum("ki,i->k", self._low, right))
        product = np.einsum("ki,k->i", self._low, inner)
        return right - self._e * product, product

    def schur_complement(self, direction: Floats, group: Indices) -> Floats:
        """About Rᵀ·M·(I + E·M)⁻¹·R, where column k of R is `direction` on group k."""
        exact = _by_group(_by_group(self._matrix, direction, group).T.copy(), direction, group)
        low = _by_group(self._low.T.copy(), direction, group)
        solved = np.array([cholesky.solve(*self._factored, row) for row in low])
        # What L leaves out of M meets next to no ridge, and so counts in full.
        complement = exact - np.einsum("kr,lr->kl", low, low - solved)
        return np.asarray((complement + complement.T) / 2)


@compiled
def _extend(matrix: Floats, low: Floats, rank: int, remainder: Floats, priority: Floats) -> int:
    """Add rows to L until priority·remainder ≤ 1, with `remainder` the diagonal of M − LᵀL."""
    m = len(matrix)
    while rank < len(low):
        pivot, worst = -1, 1.0
        for i in range(m):
            if priority[i] * remainder[i] > worst:
                pivot, worst = i, priority[i] * remainder[i]
        if pivot < 0:
            break
        above = empty(rank, np.float64)
        for k in range(rank):
            above[k] = low[k, pivot]
        row, scale = cholesky.residual(low, matrix[pivot], above), 1 / np.sqrt(remainder[pivot])
        for i in range(m):
            low[rank, i] = row[i] * scale
            remainder[i] -= low[rank, i] * low[rank, i]
        remainder[pivot] = 0.0
        rank += 1
    return rank


@compiled
def _by_group(rows: Floats, coefficients: Floats, group: Indices) -> Floats:
    """For each group, the sum of its rows times their coefficients."""
    groups = 0
    for k in group:
        groups = max(groups, k + 1)
    sums = zeros((groups, rows.shape[1]), np.float64)
    for i in range(len(rows)):
        total, row, coefficient = sums[group[i]], rows[i], coefficients[i]
        for j in range(len(row)):
            total[j] += coefficient * row[j]
    return sums
