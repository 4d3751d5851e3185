"""Proximal Newton with a line search, for one value of t, from any start."""

import numpy as np

from firemaxent.arrays import Floats
from firemaxent.kernel import Evaluation, Scatter
from firemaxent.solvers.task import Task

# Steps that fail to cut the decrement, before the sample gives way to all rows.
_PATIENCE = 3


def accepts(task: Task, point: Evaluation, t: float, gap: float) -> bool:
    """The stopping rule. Under the paper's, a gap within tol stands in for its 40 iterations."""
    return gap <= task.tol and (
        not task.paper_rule or task.penalty._feasible(point.weights, point.gradient, t, task.tol)
    )


def decrement(task: Task, point: Evaluation, target: Floats, t: float) -> float:
    """The fall in F on the way to `target`, were the loss linear: about twice the excess."""
    before, after = task.penalty._value(np.array([point.weights, target]))
    return float(point.gradient @ (target - point.weights) + t * (before - after))


def converge(task: Task, point: Evaluation, t: float, passes: int) -> tuple[Evaluation, float]:
    """Improve `point` until it is accepted, `passes` are spent, or rounding error takes over."""
    limit, exact, slow, idle, last = task.kernel.passes + passes, False, 0, 0, np.inf
    while task.kernel.passes < limit and idle < 6:
        model = task.curvature.hessian(point, task.curvature.working_set(point, t), exact)
        target = task.curvature.step(model, point.weights, point.gradient, t, point.weights)
        fall, before = decrement(task, point, target, t), task.objective(point, t)
        point = _search(task, point, target, t, fall)
        gap = _gap(task, point, t, model, fall)
        if accepts(task, point, t, gap):
            return point, gap
        stalled = before - task.objective(point, t) <= _noise(point)
        slow += stalled or last / 4 < fall < 0.01 or fall > last
        idle = idle + 1 if stalled and not fall < last / 2 else 0
        exact, last = slow >= _PATIENCE, fall
    return point, task.certifier.gap(point, t)


def _gap(task: Task, point: Evaluation, t: float, model: Scatter, fall: float) -> float:
    """The gap after a step, with the work of a tight one only if that may be enough."""
    at = np.array([t])
    gap = float(task.certifier.plain([point], at)[0])
    if gap > task.tol and fall * fall < 100 * task.tol:
        if not task.curvature.is_exact(model):
            model = task.curvature.scatter(point, model.columns)
        gap = min(gap, task.certifier.tight([point], at, model, below=task.tol)[0])
    return gap


def _noise(point: Evaluation) -> float:
    """About the rounding error of F."""
    return 1e-14 * (1 + abs(point.loss) + float(np.abs(point.weights * point.gradient).sum()))


def _search(task: Task, point: Evaluation, target: Floats, t: float, fall: float) -> Evaluation:
    """A better point on the line through `target`, or `point`. A read tries several lengths."""
    direction, start = target - point.weights, task.objective(point, t)
    if not np.isfinite(direction).all():
        return point

    def best(trials: list[Evaluation]) -> tuple[float, Evaluation]:
        changes = np.nan_to_num([task.objective(trial, t) - start for trial in trials], nan=np.inf)
        return float(changes.min()), trials[changes.argmin()]

    def along(lengths: Floats) -> list[Evaluation]:
        return task.evaluate([point.weights + length * direction for length in lengths])

    change, full = best(task.evaluate([target]))
    if change <= 10 * _noise(point) - 0.1 * fall:
        # Down an exponential tail, as when an outlying row fades, a Newton step falls 0.63 of its
        # decrement, not half, and gains only one unit of that row's score.
        if change < -0.6 * fall - 100 * _noise(point):
            return best([full, *along(np.array([2.0, 4.0, 8.0, 16.0]))])[1]
        return full
    # Far out, log Z grows linearly, so the overshoot tells how far back the bend must be.
    longest = 1.0
    for _ in range(20):
        lengths = longest * min(0.5, 100 / max(change, 1.0)) / 2.5 ** np.arange(5)
        trials = along(lengths)
        change, trial = best(trials)
        if change < 0:
            return trial
        longest = lengths[-1]
        if change <= 10 * _noise(point):
            break
    return point
