"""The ℓ∞ norm."""

from typing import Any

import numpy as np

from firemaxent.arrays import Floats, Indices
from firemaxent.compiled import compiled
from firemaxent.penalties import cholesky
from firemaxent.penalties.base import Penalty


class LInf(Penalty):
    """H(w) = maxᵢ fᵢ·|wᵢ|, with factors f that default to one."""

    def __repr__(self) -> str:
        return "LInf()"

    def _value(self, w: Floats) -> Any:
        return (self._f * np.abs(w)).max(axis=-1)

    def _dual_norm(self, g: Floats) -> Any:
        return (np.abs(g) / self._f).sum(axis=-1)

    def _prox(self, w: Floats, step: float) -> Floats:
        # Clip fᵢ·|wᵢ| at the level where Σ (|wᵢ| − level/fᵢ)₊ / fᵢ = step. Each run of largest
        # entries gives a lower bound on that level, and the right run attains it.
        order = np.argsort(-self._f * np.abs(w))
        inverse = 1 / self._f[order]
        levels = (np.cumsum(np.abs(w[order]) * inverse) - step) / np.cumsum(inverse * inverse)
        bound = max(levels.max(), 0.0) / self._f
        return np.minimum(np.maximum(w, -bound), bound)

    def _minimise(
        self, matrix: Floats, g: Floats, w: Floats, t: float, start: Floats, columns: Indices
    ) -> Floats:
        return _minimise(matrix, g, w, t, start, self._f)


@compiled
def _minimise(matrix: Floats, g: Floats, w: Floats, t: float, start: Floats, f: Floats) -> Floats:
    """An active-set method. A weight is either free, or tied: xᵢ = tiesᵢ·level, tiesᵢ = ±1/fᵢ."""
    m = len(w)
    x, ties, zeros = start.copy(), np.zeros(m), np.zeros(m)
    factor, free, size = np.empty((m, m)), np.empty(m, np.int64), np.int64(0)
    level, fresh, settled = 0.0, True, False
    for i in range(m):
        level = max(level, f[i] * abs(x[i]))
    for _ in range(20 * m + 20):
        r = cholesky.residual(matrix, g, w, x)
        if fresh:
            if not _tie(x, r, f, level, ties) > t and level == 0.0:
                break
            size, fresh, settled = np.int64(0), False, False
            for i in range(m):
                if ties[i] == 0.0:
                    size = cholesky.join(matrix, factor, free, size, i)
        released, worst = np.int64(-1), 0.0
        if settled:
            for i in range(m):
                pull = -np.sign(ties[i]) * r[i] / np.sqrt(matrix[i, i])
                if ties[i] * r[i] < -1e-14 * t and pull > worst:
                    released, worst = i, pull
            if released < 0:
                break
            ties[released] = 0.0
            size = cholesky.join(matrix, factor, free, size, released)

        # Newton's step for the level, with the free weights eliminated; then theirs.
        coupling = cholesky.residual(matrix, zeros, ties, zeros)
        step = cholesky.solve(factor, free, size, r)
        follow = cholesky.solve(factor, free, size, coupling)
        slope, curvature, floor = -t, 0.0, 0.0
        for i in range(m):
            slope += ties[i] * r[i]
            curvature += ties[i] * coupling[i]
            floor += 1e-14 * ties[i] * ties[i] * matrix[i, i]
        for place in range(size):
            slope -= coupling[free[place]] * step[place]
            curvature -= coupling[free[place]] * follow[place]
        rise = slope / max(curvature, floor)

        length, blocker, side = 1.0, np.int64(-1), 0.0
        if level + rise <= 0.0:
            length, fresh = -level / min(rise, -1e-300), True
        for place in range(size):
            i = free[place]
            step[place] -= rise * follow[place]
            for sign in (1.0, -1.0):
                room = max(level - sign * f[i] * x[i], 0.0)
                closing = sign * f[i] * step[place] - rise
                if closing * length > room:
                    length, blocker, side, fresh = room / closing, place, sign, False
        level = 0.0 if fresh else max(level + length * rise, 0.0)
        for place in range(size):
            x[free[place]] += length * step[place]
        settled, stuck = blocker < 0, False
        if not settled:
            i = free[blocker]
            ties[i], stuck = side / f[i], i == released and length == 0.0
            size = cholesky.leave(factor, free, size, blocker)
        for i in range(m):
            if ties[i] != 0.0 or fresh:
                x[i] = ties[i] * level + 0.0
        if stuck:  # its pull was rounding error
            break
    return x


@compiled
def _tie(x: Floats, r: Floats, f: Floats, level: float, ties: Floats) -> float:
    """Tie the weights that are at the level; at level zero, each on the side it is pulled to.

    Returns their joint pull on the level.
    """
    pull = 0.0
    for i in range(len(x)):
        if level == 0.0:
            ties[i] = np.sign(r[i]) / f[i]
        else:
            ties[i] = np.sign(x[i]) / f[i] if f[i] * abs(x[i]) >= level * (1 - 1e-15) else 0.0
        pull += ties[i] * r[i]
    return pull
