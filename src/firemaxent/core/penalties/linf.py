"""The ℓ∞ norm."""

from typing import Any

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, in_place, zeros
from firemaxent.core.penalties import cholesky
from firemaxent.core.penalties.base import Vectorised


class LInf(Vectorised):
    """H(w) = maxᵢ fᵢ·|wᵢ|, with factors f that default to one.

    Examples:
        >>> from firemaxent import LInf
        >>> LInf(factors=[2, 1]).value([3, -4])
        6.0
    """

    def values(self, w: Floats) -> Any:
        return (self._f * np.abs(w)).max(axis=-1)

    def _dual_norms(self, g: Floats) -> Any:
        return (np.abs(g) / self._f).sum(axis=-1)

    def prox(self, w: Floats, step: float) -> Floats:
        # Clip fᵢ·|wᵢ| at the level where Σ (|wᵢ| − level/fᵢ)₊ / fᵢ = step. Each run of largest
        # entries gives a lower bound on that level, and the right run attains it.
        order = np.argsort(-self._f * np.abs(w))
        inverse = 1 / self._factors_of(order)
        levels = (np.cumsum(np.abs(w[order]) * inverse) - step) / np.cumsum(inverse * inverse)
        bound = max(levels.max(), 0.0) / self._f
        return np.minimum(np.maximum(w, -bound), bound)

    def newton_step(
        self, hessian: Floats, g: Floats, w: Floats, t: float, start: Floats, columns: Indices
    ) -> Floats:
        return _minimise(hessian, g, w, t, start, self._factors_of(columns))


@compiled
def _minimise(matrix: Floats, g: Floats, w: Floats, t: float, start: Floats, f: Floats) -> Floats:
    """A primal active-set method (Nocedal and Wright 2006, §16.5) under fᵢ·|xᵢ| ≤ level.

    A weight is free, or tied at tiesᵢ·level, with tiesᵢ = ±1/fᵢ and the multiplier tiesᵢ·rᵢ.
    """
    m = len(w)
    d, ties, level = empty(m, np.float64), zeros(m, np.float64), 0.0
    for i in range(m):
        d[i], level = start[i] - w[i], max(level, f[i] * abs(start[i]))
    for _ in range(20 * m + 20):
        r = cholesky.residual(matrix, g, d)
        if _tie(start, r, f, level, ties) <= t and level == 0.0:
            break
        if _pivot(matrix, r, w, t, f, level, ties, d):
            break
        level = 0.0  # every constraint is active there, so the ties are chosen anew
        for i in range(m):
            d[i] = -w[i]
    return d


@compiled
def _pivot(
    matrix: Floats, r: Floats, w: Floats, t: float, f: Floats, level: float, ties: Floats, d: Floats
) -> bool:
    """Move d to the minimum, or return False on reaching level zero.

    Most weights are tied and move as one, so with `coupling` = matrix·ties kept up to date, a
    pivot reads only the free weights' rows.
    """
    m, untied = len(w), empty(len(w), np.bool_)
    for i in range(m):
        untied[i] = ties[i] == 0.0
    factor, free, size = cholesky.factorise(matrix, untied)
    coupling, released = cholesky.times(matrix, ties), -1
    for _ in range(20 * m + 20):
        step, rise = _newton_step(matrix, r, t, ties, coupling, factor, free, size)
        length, blocking, side = 1.0, -1, 0.0
        if level + rise <= 0.0:
            length = -level / min(rise, -1e-300)
        for place in range(size):
            i = free[place]
            for sign in (1.0, -1.0):
                room = max(level - sign * f[i] * (w[i] + d[i]), 0.0)
                closing = sign * f[i] * step[i] - rise
                if closing * length > room:
                    length, blocking, side = room / closing, place, sign
        if blocking < 0 and level + rise <= 0.0:
            return False
        level = max(level + length * rise, 0.0)
        for i in range(m):
            step[i] *= length
            d[i] += step[i] + length * rise * ties[i]
            r[i] -= length * rise * coupling[i]
        r = cholesky.residual(matrix, r, step)

        if blocking >= 0:
            i, tie = free[blocking], side / f[free[blocking]]
            if i == released and length == 0.0:  # its multiplier was rounding error
                break
            size = cholesky.leave(factor, free, size, blocking)
        else:
            i = released = _most_negative_multiplier(matrix, r, t, ties)
            if released < 0:
                break
            tie, size = 0.0, cholesky.join(matrix, factor, free, size, released)
        change, ties[i] = tie - ties[i], tie
        for j in range(m):
            coupling[j] += change * matrix[i, j]
    return True


@in_place
def _most_negative_multiplier(matrix: Floats, r: Floats, t: float, ties: Floats) -> int:
    """The tied weight whose release alone would gain most; −1 if none would gain."""
    chosen, worst = -1, 0.0
    for i in range(len(r)):
        if ties[i] * r[i] < -1e-14 * t and abs(r[i]) / np.sqrt(matrix[i, i]) > worst:
            chosen, worst = i, abs(r[i]) / np.sqrt(matrix[i, i])
    return chosen


@in_place
def _tie(x: Floats, r: Floats, f: Floats, level: float, ties: Floats) -> float:
    """Tie the weights that are at the level; at level zero, each with the sign of its residual.

    Returns the sum of their constraints' multipliers.
    """
    multipliers = 0.0
    for i in range(len(x)):
        if level == 0.0:
            ties[i] = np.sign(r[i]) / f[i]
        else:
            ties[i] = np.sign(x[i]) / f[i] if f[i] * abs(x[i]) >= level * (1 - 1e-13) else 0.0
        multipliers += ties[i] * r[i]
    return multipliers


@compiled
def _newton_step(
    matrix: Floats,
    r: Floats,
    t: float,
    ties: Floats,
    coupling: Floats,
    factor: Floats,
    free: Indices,
    size: int,
) -> tuple[Floats, float]:
    """The change in the free weights and in the level, by the Schur complement of the former."""
    at_fixed_level = cholesky.solve(factor, free, size, r)
    per_level = cholesky.solve(factor, free, size, coupling)
    slope, curvature, floor = -t, 0.0, 0.0
    for i in range(len(r)):
        slope += ties[i] * r[i]
        curvature += ties[i] * coupling[i]
        floor += 1e-14 * ties[i] * ties[i] * matrix[i, i]
    for place in range(size):
        slope -= coupling[free[place]] * at_fixed_level[place]
        curvature -= coupling[free[place]] * per_level[place]
    rise = slope / max(curvature, floor)
    step = zeros(len(r), np.float64)
    for place in range(size):
        step[free[place]] = at_fixed_level[place] - rise * per_level[place]
    return step, rise
