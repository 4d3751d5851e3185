"""The group lasso's Newton subproblem, by Newton's method on the groups' norms η ≥ 0.

This is the variational form, or η-trick: a norm is the least of (norm²/η + η)/2 (Bach et al. 2012,
"Optimization with sparsity-inducing penalties"). For fixed η the weights solve a ridge regression,
and what is left is smooth and convex in η, even where a group enters or leaves.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import compiled, empty, in_place, zeros
from firemaxent.core.penalties import cholesky
from firemaxent.core.penalties.elastic_net import minimise_kinked
from firemaxent.core.penalties.low_rank import NotLowRank, Woodbury

# From this many columns on, a low-rank factor is tried first.
WIDE = 256
# What an inexact step leaves of the error in the optimality conditions.
FORCING = 0.03


class Subproblem(NamedTuple):
    """Minimise −⟨g, d⟩ + dᵀ·matrix·d/2 + Σ over groups of √(Σ squaresᵢ·(wᵢ + dᵢ)²)."""

    matrix: Floats
    g: Floats
    w: Floats
    squares: Floats
    group: Indices


def minimise(
    matrix: Floats,
    g: Floats,
    w: Floats,
    start: Floats,
    squares: Floats,
    group: Indices,
    exact: bool,
) -> Floats:
    """d for each row of g, w, `start` and `squares`."""
    problems = [Subproblem(matrix, *rows, group) for rows in zip(g, w, squares, strict=True)]
    etas = [np.sqrt(np.bincount(group, row)) for row in squares * start * start]
    steps: list[Floats] = []
    if len(group) >= WIDE:
        inverse, forcing = Woodbury(matrix), 0.0 if exact else FORCING
        with suppress(NotLowRank):
            for problem, eta in zip(problems, etas, strict=True):
                refined = Refinement(problem, inverse)
                steps.append(_newton(Refinement.ridge, Refinement.hessian, refined, eta, forcing))
    steps += map(_dense, problems[len(steps) :], etas[len(steps) :])
    return np.array(steps)


@register_jitable(inline="always")
def _newton(
    ridge: Callable[..., Any],
    hessian: Callable[..., Any],
    problem: Any,
    eta: Floats,
    forcing: float,
) -> Floats:
    """Projected Newton on η. `ridge` and `hessian` are as `dense_ridge` and `dense_hessian`."""
    groups = len(eta)
    free, barred = np.zeros(groups), np.full(groups, np.inf)
    d, r, descent, factored = ridge(problem, eta)
    previous, enough = np.inf, max(forcing * _error(eta, descent), 1e-13)
    for _ in range(200):
        error = _error(eta, descent)
        if error < enough or previous / 2 < error < 1e-10:
            break
        previous, curvature = error, hessian(problem, eta, r, factored)
        for k in range(groups):
            curvature[k, k] = max(curvature[k, k] * (1 + 1e-12), 1e-200)
        origin, change = eta, minimise_kinked(curvature, descent, eta, eta, free, barred)
        slope, length = _dot(descent, change), 1.0
        if not slope > 0:
            break
        for _ in range(60):
            eta = np.empty(groups)
            for k in range(groups):
                eta[k] = max(origin[k] + length * change[k], 0.0)
            d, r, descent, factored = ridge(problem, eta)
            if error < 1e-10 or _dot(descent, change) > -slope / 2:
                break
            length /= 2
    return d


class Refinement:
    """`dense_ridge` and `dense_hessian` by iterative refinement, each from where the last ended."""

    def __init__(self, problem: Subproblem, inverse: Woodbury) -> None:
        self._problem, self._inverse = problem, inverse
        self._d, self._r = np.zeros_like(problem.w), problem.g
        self._hessian: Floats | None = None

    def ridge(
        self, eta: Floats, allowed: Callable[[Floats, Floats], float] | None = None
    ) -> tuple[Floats, Floats, Floats, None]:
        """`allowed` gives, from η and the descent, the error to leave; by default that of η."""
        matrix, _, w, squares, group = self._problem
        e, last = eta[group] / squares, np.inf
        for _ in range(30):
            if self._inverse.prepare(e, eta.max() / squares):
                self._hessian = None
            change, product = self._inverse.solve(e * self._r - w - self._d)
            ahead = self._r - product
            descent = (np.bincount(group, ahead * ahead / squares) - 1) / 2
            error = np.sqrt(np.bincount(group, product * product / squares).max())
            if last < np.inf and error <= max((allowed or _error)(eta, descent), 1e-13):
                return self._d, ahead, descent, None
            if last / 2 < error < 1e-10:  # rounding error
                return self._d, ahead, descent, None
            if not error < last / 2:
                self._inverse.deepen()
            self._d, last = np.where(e > 0, self._d + change, -w), error
            self._r = cholesky.residual(matrix, self._r, change)
        raise NotLowRank

    def hessian(self, eta: Floats, r: Floats, factored: None) -> Floats:
        if self._hessian is None:
            *_, squares, group = self._problem
            self._hessian = self._inverse.schur_complement(r / squares, group)
        return self._hessian


@compiled
def _dense(problem: Subproblem, eta: Floats) -> Floats:
    return _newton(dense_ridge, dense_hessian, problem, eta, 0.0)


@in_place
def _error(eta: Floats, descent: Floats) -> float:
    """The largest violation of the optimality conditions in η."""
    error = 0.0
    for k in range(len(eta)):
        error = max(error, abs(descent[k]) if eta[k] > 0 else descent[k])
    return error


@in_place
def _dot(descent: Floats, change: Floats) -> float:
    total = 0.0
    for k in range(len(descent)):
        total += descent[k] * change[k]
    return total


@compiled
def dense_ridge(
    problem: Subproblem, eta: Floats
) -> tuple[Floats, Floats, Floats, cholesky.Factored]:
    """For fixed eta: the step, its residual, minus the gradient in η, and the factor."""
    matrix, g, w, squares, group = problem
    m = len(w)
    d, ridged, used = empty(m, np.float64), empty((m, m), np.float64), zeros(m, np.bool_)
    for i in range(m):
        for j in range(m):
            ridged[i, j] = matrix[i, j]
        d[i] = -w[i]
        if eta[group[i]] > 0:
            d[i], used[i] = 0.0, True
            ridged[i, i] += squares[i] / eta[group[i]]
    factor, members, size = cholesky.factorise(ridged, used)
    r = cholesky.residual(matrix, g, d)
    for place in range(size):
        i = members[place]
        r[i] -= squares[i] / eta[group[i]] * w[i]
    step = cholesky.solve(factor, members, size, r)
    for place in range(size):
        d[members[place]] = step[place]
    r, descent = cholesky.residual(matrix, g, d), empty(len(eta), np.float64)
    for k in range(len(eta)):
        descent[k] = -0.5
    for i in range(m):
        descent[group[i]] += r[i] * r[i] / squares[i] / 2
    return d, r, descent, (factor, members, size)


@compiled
def dense_hessian(
    problem: Subproblem, eta: Floats, r: Floats, factored: cholesky.Factored
) -> Floats:
    """The Hessian in η, from the derivative of the residual in each η."""
    matrix, _, _, squares, group = problem
    m, groups, (factor, members, size) = len(r), len(eta), factored
    hessian = zeros((groups, groups), np.float64)
    for k in range(groups):
        direction = zeros(m, np.float64)
        for i in range(m):
            if group[i] == k:
                direction[i] = r[i] / squares[i]
        product = cholesky.times(matrix, direction)
        projected, solved = zeros(m, np.float64), cholesky.solve(factor, members, size, product)
        for place in range(size):
            projected[members[place]] = solved[place]
        remainder = cholesky.residual(matrix, product, projected)
        for i in range(m):
            # For a group in use the difference above cancels, and this equal form does not.
            change = (
                projected[i] / eta[group[i]] if eta[group[i]] > 0 else remainder[i] / squares[i]
            )
            hessian[k, group[i]] += r[i] * change / 2
            hessian[group[i], k] += r[i] * change / 2
    return hessian
