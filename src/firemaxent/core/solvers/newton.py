"""Predictor–corrector continuation along the path, at little more than one evaluation a point.

The method of Park and Hastie (2007), "L1-regularization path algorithm for generalized linear
models", in an order that lets one read of the features serve many points. The *frontier* advances
several points at a time, and the intervals that it leaves behind are subdivided.

- Predictor: interpolate w and g from the neighbouring points, and take a Newton step from there.
- Corrector: full (quasi-)Newton steps, for a point whose prediction is not certified.
- Fallback: `proximal_newton`, with a line search, which copes with anything.
"""

import math
from bisect import bisect, insort
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from firemaxent.core.arrays import Floats
from firemaxent.core.certificate import stacked
from firemaxent.core.curvature import distance
from firemaxent.core.kernel import Scatter
from firemaxent.core.solvers.predictor import interpolate
from firemaxent.core.solvers.proximal_newton import accepts, converge, decrements
from firemaxent.core.solvers.quasi_newton import QuadraticModel
from firemaxent.core.solvers.task import Solution, Task


class _Stride(NamedTuple):
    distance: float  # how far the frontier advances, in the Hessian's norm
    points: int  # and at most
    pieces: int  # into which a read cuts each interval


# Short strides take the fewest evaluations, and long ones the fewest reads. Those count for more
# where an evaluation is so little work that the interpreter's share shows.
_SHORT, _LONG, _LITTLE_WORK = _Stride(0.1, 8, 2), _Stride(0.4, 64, 4), 1e7
# A step with a larger decrement than this is too long to take without a line search.
_NEAR = 3e-2
# The evaluations that a point gets before the fallback: three times as many with a kept Hessian.
_TRIES = 4
# A step that is at most this many times tol in `distance` probably ended within tol.
_LAST_STEP = 1e3
# Points wait for a repair that reads every row, until there are this many.
_BATCH = 8
# The certificate's scatter matrix is taken again once p is this far from its anchor.
_STALE_SCATTER = 0.05


def solve(task: Task, values: Floats) -> Iterator[Solution]:
    if not task.solved and (len(values) == 1 or task.start is not task.origin):
        point, gap = converge(task, task.start, values[0], task.max_passes)
        yield Solution(0, point, gap, accepts(task, point, values[0], gap))
        if len(values) == 1:
            return
    path = _Continuation(task, values)
    while (candidates := path.propose()) or path.hopeful:
        if candidates:
            yield from path.evaluate(candidates)
        yield from path.certify()


class _Continuation:
    """Indices count from t_max, whose solution is the origin.

    A point that is evaluated and not finished is either in `corrections` or in `hopeful`.
    """

    def __init__(self, task: Task, values: Floats) -> None:
        self.task, self.t = task, np.append(task.t_max, values)
        # The latest evaluation at each index, and its weights and gradient as rows.
        self.points = {0: task.origin} | {s.place + 1: s.point for s in task.solved.values()}
        self.visited = sorted(self.points)
        self.w, self.g = np.zeros((2, len(self.t), task.kernel.columns))
        self.w[self.visited], self.g[self.visited] = stacked([self.points[i] for i in self.visited])
        self.tries = [0] * len(self.t)
        self.corrections: dict[int, Floats] = {}  # the weights to evaluate next
        self.hopeful: dict[int, float] = {}  # the plain gaps of points that await a tight one
        self.scatter: Scatter | None = None
        self.frontier = QuadraticModel(
            task, self.points[self.visited[-1]], self.t[self.visited[-1]]
        )
        self.models: dict[int, QuadraticModel] = {}  # of the points that are not finished
        for start, end in pairwise(self.visited):  # the holes in a checkpoint
            if end - start > 1:
                model = QuadraticModel(task, self.points[end], self.t[end])
                self.models |= dict.fromkeys(range(start + 1, end), model)

    def propose(self) -> dict[int, Floats]:
        """The weights to evaluate in the next read, by index."""
        candidates, self.corrections = self.corrections, {}
        small = self.task.curvature.work < _LITTLE_WORK
        stride = _LONG if small else _SHORT
        cuts = {
            start + (end - start) * k // stride.pieces
            for start, end in pairwise(self.visited)
            if end - start > 1
            for k in range(1, stride.pieces)
        }
        fresh = sorted(cuts - self.points.keys())
        if (last := self.visited[-1]) < len(self.t) - 1:
            fresh.append(self._next_frontier(stride))
            self.models |= dict.fromkeys(range(last + 1, fresh[-1] + 1), self.frontier)
        if fresh:
            candidates.update(zip(fresh, self._predict(fresh), strict=True))
        return {index: candidates[index] for index in sorted(candidates)}

    def evaluate(self, candidates: dict[int, Floats]) -> Iterator[Solution]:
        """One read. Yield what the plain gap certifies, and line up the next step for the rest."""
        task, at, last = self.task, np.array(list(candidates)), self.visited[-1]
        points = task.evaluate(list(candidates.values()))
        w, g = stacked(points)
        with np.errstate(all="ignore"):
            steps = np.abs(((w - self.w[at]) * (self.g[at] - g)).sum(axis=1)).tolist()
        self.w[at], self.g[at] = w, g
        gaps, missed = task.certifier.plain(points, self.t[at]).tolist(), {}
        for index, point, gap, step in zip(candidates, points, gaps, steps, strict=True):
            before, self.points[index] = self.points.get(index), point
            if before is None:
                insort(self.visited, index)
            self.tries[index] += 1
            if accepts(task, point, self.t[index], gap):
                yield self._finish(index, gap)
            elif step < _LAST_STEP * task.tol:
                self.hopeful[index] = gap
            elif step < 1:
                missed[index] = gap
            else:  # it may have overflowed, and must not become a node or an anchor
                yield self._fall_back(index)
            if before is not None and index in self.models:
                self.models[index].update(before, point)
        if self.visited[-1] > last:
            self._advance(last, self.visited[-1])
        yield from self._correct(list(missed), missed)

    def certify(self) -> Iterator[Solution]:
        """Take the tight gaps that are due, and line up corrections where they fall short."""
        task, indices = self.task, sorted(self.hopeful)
        exact = task.curvature.is_exact(self.frontier.original)
        more_reads = self.corrections or len(self.visited) < len(self.t)
        if not indices or (exact and more_reads and len(indices) < _BATCH):
            return
        plain, self.hopeful, missed = self.hopeful, {}, []
        models = sorted(dict.fromkeys([self.frontier, *self.models.values()]), key=lambda m: -m.t)
        chosen = {i: self._certifying_model(i, models) if exact else self.frontier for i in indices}
        for model, run in groupby(indices, chosen.__getitem__):
            some = list(run)
            points = [self.points[index] for index in some]
            gaps = task.certifier.tight(points, self.t[some], self._scatter(model), below=task.tol)
            for index, point, gap in zip(some, points, gaps.tolist(), strict=True):
                if accepts(task, point, self.t[index], gap):
                    yield self._finish(index, min(gap, plain[index]))
                else:
                    missed.append(index)
        yield from self._correct(missed, {})

    def _next_frontier(self, stride: _Stride) -> int:
        """The next point to visit, from the speed of the path per unit of log t so far."""
        last = self.visited[-1]
        if last == 0:
            return 1
        before = self.visited[-2]
        travelled = math.sqrt(max(distance(self.points[before], self.points[last]), 1e-12))
        lowest = self.t[last] * (self.t[last] / self.t[before]) ** (stride.distance / travelled)
        return (
            last + 1 + int(np.count_nonzero(self.t[last + 2 : last + stride.points + 1] >= lowest))
        )

    def _advance(self, start: int, end: int) -> None:
        """Bring the frontier's model to `end`."""
        if self.frontier.serves(self.points[end], self.t[end]):
            self.frontier.update(self.points[start], self.points[end])
        elif end - start > 1 or end < len(self.t) - 1:
            self.frontier = self._renew(end)
            self.models |= {i: self.frontier for i in range(start + 1, end) if i in self.models}

    def _renew(self, anchor: int) -> QuadraticModel:
        """A new Hessian, for this point and for any other to which it is nearer than its own."""
        new = QuadraticModel(self.task, self.points[anchor], self.t[anchor])
        for index in self.models.keys() & self.points.keys():
            point, old = self.points[index], self.models[index]
            nearer = not old.is_cheap and new.distance(point) < old.distance(point)
            if index == anchor or (nearer and new.covers(point, self.t[index])):
                self.models[index] = new
        return new

    def _predict(self, indices: list[int]) -> Floats:
        nearest = interpolate(self.t, np.array(self.visited), np.array(indices), self.w, self.g)
        targets = self._newton_targets(indices, start := self.w[nearest])
        return np.where(np.isfinite(targets).all(axis=1, keepdims=True), targets, start)

    def _newton_targets(self, indices: list[int], start: Floats) -> Floats:
        at, first = np.array(indices), 0
        w, g, t = self.w[at], self.g[at], self.t[at]
        for model, run in groupby(indices, self.models.__getitem__):
            rows = slice(first, first := first + len(list(run)))
            w[rows] += model.steps(w[rows], g[rows], t[rows], start[rows])
        return w

    def _correct(self, indices: list[int], untried: dict[int, float]) -> Iterator[Solution]:
        """Line up full Newton steps where they are likely to do, and fall back elsewhere.

        `untried` has the plain gaps of those points whose tight gap has not been taken.
        """
        if not indices:
            return
        task, last = self.task, self.visited[-1]
        lagging = last in indices and self.tries[last] == _TRIES and not self.frontier.is_cheap
        if lagging and self.frontier.t > self.t[last]:
            self.frontier = self._renew(last)
        for index in reversed(indices):
            model, point, t = self.models[index], self.points[index], self.t[index]
            if model.original.anchor is not point and not model.covers(point, t):
                covered = self.frontier.covers(point, t)
                self.models[index] = self.frontier if covered else self._renew(index)
                if index == last:
                    self.frontier = self.models[index]
        w, g = self.w[indices], self.g[indices]
        targets = self._newton_targets(indices, w)
        falls = decrements(task, w, g, targets, self.t[indices]).tolist()
        for index, target, fall in zip(indices, targets, falls, strict=True):
            allowed = min(_TRIES if self.models[index].is_cheap else 3 * _TRIES, task.max_passes)
            if fall < task.tol and index in untried:
                self.hopeful[index] = untried[index]
            elif fall < _NEAR and self.tries[index] < allowed:
                self.corrections[index] = target
            else:
                yield self._fall_back(index)

    def _certifying_model(self, index: int, models: list[QuadraticModel]) -> QuadraticModel:
        """The first of the `models`, which are in the path's order, from this point on, if any.

        Rows fade along the path. An earlier model's repair would move mass that is no longer there.
        """
        point, t = self.points[index], self.t[index]
        later = (model for model in models if model.t <= t and model.covers(point, t))
        return next(later, self.models[index])

    def _scatter(self, model: QuadraticModel) -> Scatter:
        hessian, old = model.original, self.scatter
        if self.task.curvature.is_exact(hessian):
            return hessian
        if (
            old is None
            or model.distance(old.anchor) > _STALE_SCATTER
            or not np.array_equal(old.columns, hessian.columns)
        ):
            old = self.scatter = self.task.curvature.scatter(hessian.anchor, hessian.columns)
        return old

    def _fall_back(self, index: int) -> Solution:
        task, t = self.task, float(self.t[index])
        before = self.points[self.visited[bisect(self.visited, index) - 2]]
        start = min(before, self.points[index], key=lambda point: task.objective(point, t))
        point, gap = converge(task, start, t, task.max_passes - self.tries[index])
        self.points[index], self.w[index], self.g[index] = point, point.weights, point.gradient
        return self._finish(index, gap, accepts(task, point, t, gap))

    def _finish(self, index: int, gap: float, converged: bool = True) -> Solution:
        del self.models[index]
        return Solution(index - 1, self.points[index], gap, converged)
