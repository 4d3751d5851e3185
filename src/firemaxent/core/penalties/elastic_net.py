"""The elastic net, and the lasso as its case α = 1."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, in_place
from firemaxent.core.penalties import cholesky
from firemaxent.core.penalties.base import Vectorised
from firemaxent.errors import InputError


class ElasticNet(Vectorised):
    """H(w) = Σᵢ fᵢ·(α·|wᵢ| + (1 − α)·wᵢ²/2), with 0 < α ≤ 1 and factors f that default to one.

    Examples:
        >>> from firemaxent import ElasticNet
        >>> ElasticNet(0.5).value([3, -4])
        9.75
    """

    alpha: float

    def __init__(self, alpha: float, factors: ArrayLike | None = None) -> None:
        if not (isinstance(alpha, Real) and 0 < alpha <= 1):
            raise InputError(f"alpha is {alpha!r}. Give a number above 0 and at most 1.")
        super().__init__(factors)
        self.alpha = float(alpha)

    def __repr__(self) -> str:
        return f"ElasticNet({self.alpha})"

    @property
    def _l1(self) -> Floats | float:
        return self.alpha * self._f

    def ridge(self) -> Floats | float:
        return (1 - self.alpha) * self._f

    def values(self, w: Floats) -> Any:
        return (self._l1 * np.abs(w) + self.ridge() / 2 * w * w).sum(axis=-1)

    def _dual_norms(self, g: Floats) -> Any:
        return (np.abs(g) / self._l1).max(axis=-1)

    def prox(self, w: Floats, step: float) -> Floats:
        threshold = step * self._l1
        return (w - np.minimum(np.maximum(w, -threshold), threshold)) / (1 + step * self.ridge())

    def violations(self, w: Floats, g: Floats, t: float) -> Floats:
        """How far each coordinate is from its optimality condition."""
        r, bound = g - t * self.ridge() * w, t * self._l1
        return np.where(w == 0, np.abs(r) - bound, np.abs(r - bound * np.sign(w)))

    def gaps(self, w: Floats, g: Floats, t: Floats, cost: Floats | float, slack: Floats) -> Floats:
        if self.alpha == 1:
            return super().gaps(w, g, t, cost, slack)
        # H*(u) = Σ max(0, |uᵢ| − fᵢα)² / (2fᵢ(1 − α)) is finite, so every p′ is feasible.
        excess = np.maximum(np.abs(g) - t[:, None] * self._l1, 0)
        conjugate = (excess * excess / self.ridge()).sum(axis=-1) / (2 * t)
        return t * self.values(w) + conjugate - (w * g).sum(axis=-1) + cost

    def working_set(self, w: Floats, g: Floats, t: float, extra: int) -> Indices:
        ratios = np.abs(g) / self._l1
        # Neighbouring hinges are nearly one feature, and the best of a run serves for all of it.
        # So the peaks go first, or a few runs would fill the set.
        beside = np.concatenate([[0.0], ratios, [0.0]])
        peaks = (ratios >= np.maximum(beside[:-2], beside[2:])) & (ratios > 0.9 * t)
        priority = np.where(w == 0, ratios + peaks * ratios.max(), np.inf)
        used = int(np.count_nonzero(w))
        return np.sort(np.argsort(-priority, kind="stable")[: used + max(extra, used // 2)])

    def newton_step(
        self, hessian: Floats, g: Floats, w: Floats, t: float, start: Floats, columns: Indices
    ) -> Floats:
        return self.newton_steps(hessian, g[None], w[None], np.array([t]), start[None], columns)[0]

    def newton_steps(
        self,
        hessian: Floats,
        g: Floats,
        w: Floats,
        t: Floats,
        start: Floats,
        columns: Indices,
        exact: bool = True,
    ) -> Floats:
        matrix = hessian if self.alpha == 1 else hessian.copy()
        return _minimise(matrix, g, w, t, start, self.alpha, self._factors_of(columns))


@compiled
def _minimise(
    matrix: Floats, g: Floats, w: Floats, t: Floats, start: Floats, alpha: float, f: Floats
) -> Floats:
    """Move the ridge into `matrix`, which leaves a lasso for each row."""
    points, m = w.shape
    steps, diagonal = empty((points, m), np.float64), empty(m, np.float64)
    linear, slopes = empty(m, np.float64), empty(m, np.float64)
    for k in range(points):
        for i in range(m):
            ridge = t[k] * (1 - alpha) * f[i]
            if alpha < 1:
                if k == 0:
                    diagonal[i] = matrix[i, i]
                matrix[i, i] = diagonal[i] + ridge
            linear[i], slopes[i] = g[k, i] - ridge * w[k, i], t[k] * alpha * f[i]
        step = minimise_kinked(matrix, linear, w[k], start[k], slopes, slopes)
        for i in range(m):
            steps[k, i] = step[i]
    return steps


@compiled
def minimise_kinked(
    matrix: Floats, g: Floats, w: Floats, start: Floats, up: Floats, down: Floats
) -> Floats:
    """Minimise the quadratic of `Penalty.newton_step` plus Σ max(upᵢ·xᵢ, −downᵢ·xᵢ).

    A primal active-set method (Nocedal and Wright 2006, §16.5): it ends after a finite number of
    exact solves, however collinear the features are, which is where coordinate descent crawls.
    """
    m = len(w)
    d, signs, active = empty(m, np.float64), empty(m, np.float64), empty(m, np.bool_)
    for i in range(m):
        d[i], active[i] = start[i] - w[i], start[i] != 0.0
        signs[i] = math.copysign(1.0, start[i]) * active[i]
    factor, members, size = cholesky.factorise(matrix, active)
    for sweep in range(20 * m + 20):
        r, entering = cholesky.residual(matrix, g, d), -1
        if sweep > 0:
            entering = _most_violated(matrix, r, signs, up, down)
            if entering < 0:
                break
            signs[entering] = math.copysign(1.0, r[entering])
            size = cholesky.join(matrix, factor, members, size, entering)
        for place in range(size):
            i = members[place]
            r[i] -= up[i] if signs[i] > 0 else -down[i]
        # Go to the minimum over the active weights, dropping each that reaches zero on the way.
        while True:
            step = cholesky.solve(factor, members, size, r)
            length, blocking = 1.0, -1
            for place in range(size):
                i = members[place]
                room, closing = max((w[i] + d[i]) * signs[i], 0.0), -step[place] * signs[i]
                if closing * length > room:
                    length, blocking = room / closing, place
            for place in range(size):
                d[members[place]] += length * step[place]
                r[members[place]] *= 1 - length
            if blocking < 0:
                break
            i = members[blocking]
            d[i], signs[i] = -w[i], 0.0
            size = cholesky.leave(factor, members, size, blocking)
            if i == entering:  # its violation was rounding error
                return d
    return d


@in_place
def _most_violated(matrix: Floats, r: Floats, signs: Floats, up: Floats, down: Floats) -> int:
    """The zero weight whose freeing alone would gain most; −1 if all are optimal."""
    chosen, worst = -1, 0.0
    for i in range(len(r)):
        over = abs(r[i]) - (up[i] if r[i] > 0 else down[i]) * (1 + 1e-13)
        if signs[i] == 0 and over > 0 and over / math.sqrt(matrix[i, i]) > worst:
            chosen, worst = i, over / math.sqrt(matrix[i, i])
    return chosen
