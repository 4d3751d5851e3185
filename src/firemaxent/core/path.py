"""Fitting a problem along a path of penalty strengths."""

import math
import os
import time
import warnings
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from firemaxent.core.arrays import Floats, as_numbers, as_weights
from firemaxent.core.certificate import Certifier
from firemaxent.core.checkpoint import Checkpoint
from firemaxent.core.curvature import Curvature
from firemaxent.core.kernel import Evaluation, Kernel
from firemaxent.core.penalties import ElasticNet, Penalty
from firemaxent.core.problem import Problem
from firemaxent.core.progress import Progress
from firemaxent.core.regularization_path import RegularizationPath
from firemaxent.core.solvers import SOLVERS
from firemaxent.core.solvers.task import OutOfTime, Solution, Task
from firemaxent.errors import ConvergenceWarning, InputError

_DEFAULT_TOL = {"certified": 1e-8, "paper": 1e-5}


def paper_ratios() -> Floats:
    """The paper's 141 values of t / t_max: 1 to 0.5 by 0.01, then to 0.05 by 0.005."""
    return np.concatenate([np.arange(100, 49, -1) / 100, np.arange(99, 9, -1) / 200])


def fit_path(
    problem: Problem,
    penalty: Penalty,
    solver: str = "newton",
    ratios: ArrayLike | None = None,
    stopping: str = "certified",
    tol: float | None = None,
    threads: int | None = None,
    *,
    t: ArrayLike | None = None,
    max_passes: int | None = None,
    max_seconds: float | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    start: ArrayLike | None = None,
) -> RegularizationPath:
    """Minimise F(w) = log Z(w) − ⟨b, w⟩ + t·H(w) for each t, and bound each answer's error.

    Args:
        problem: The data.
        penalty: H: an `ElasticNet`, a `GroupLasso`, an `OverlappingGroupLasso`, `LInf` or
            another `Penalty`.
        solver: "newton", the fastest; or one of the paper's: "npdhg", "fbs" (with the fair step),
            "fbs_paper" (with the paper's step) or "cd" (for the elastic net only).
        ratios: Positive values of t / t_max, in any order; by default the paper's 141.
        stopping: "certified" stops on the duality gap, and "paper" by the paper's rule.
        tol: The gap to reach, 1e-8 by default; under the paper's rule its tolerance, 1e-5.
        threads: By default all allowed cores. The result does not depend on it.
        t: Values of t itself, in place of `ratios`.
        max_passes: When to give up on a point, with a warning and `converged` false: by default
            after 1,000 passes for "newton" and 200,000 for the others.
        max_seconds: When to give up on the path, with a warning and the points finished so far.
        progress: Whether to draw a bar; by default only in a terminal. Unless this is False,
            progress also goes to the logger "firemaxent", at level INFO.
        checkpoint: A file for the finished points, written every few seconds. If it exists, the
            fit carries on from it.
        start: Weights from which to seek the first minimum, that of the largest t below t_max;
            for example those of a fit to a sample of the rows. A good guess saves passes, and one
            that is worse than zero is ignored. The gaps are bounded just as without it.

    Examples:
        >>> from firemaxent import ElasticNet, Problem, fit_path, simulate_species
        >>> X, y = simulate_species()
        >>> problem = Problem(X[["rain", "slope"]] / [1400, 40], y)
        >>> path = fit_path(problem, ElasticNet(1), ratios=[1, 0.5])
        >>> path.weights != 0  # rain enters, and slope does not
        array([[False, False],
               [ True, False]])
        >>> bool(path.gap.max() <= 1e-8)
        True
    """
    started = time.monotonic()
    _check_choices(problem, penalty, solver, stopping)
    if not isinstance(checkpoint, str | os.PathLike | None):
        raise InputError(f"checkpoint is {checkpoint!r}. Give the name of a file, or None.")
    _check_positive(Real, tol=tol, max_seconds=max_seconds)
    _check_positive(Integral, threads=threads, max_passes=max_passes)
    asked = _asked_for(ratios, t)
    kernel, reach, divergence = problem.for_solver(threads and int(threads))
    penalty.check(kernel.columns)
    guess = None if start is None else as_weights(start, "start", kernel.columns)

    origin = _origin(kernel, reach)
    t_max = float(penalty.dual_norm(origin.gradient))
    values = asked * t_max if t is None else asked
    descending = np.unique(values[values < t_max])[::-1].copy()
    curvature = Curvature(kernel, penalty, reach)
    task = Task(
        kernel,
        penalty,
        curvature,
        Certifier(penalty, curvature, divergence),
        origin,
        _start(kernel, penalty, origin, guess, descending),
        t_max,
        paper_rule=stopping == "paper",
        tol=tol or _DEFAULT_TOL[stopping],
        max_passes=max_passes or (1000 if solver == "newton" else 200_000),
        deadline=started + (max_seconds or math.inf),
        progress=Progress(f"{penalty!r}, {solver}", len(values), progress),
    )
    task.progress.done = len(values) - len(descending)
    with np.errstate(divide="ignore"):
        store = None if checkpoint is None else Checkpoint(checkpoint, task, solver, descending)
        _solve(task, solver, descending, store)
        path = _assemble(task, values, asked if t is None else asked / t_max, descending)
    _warn(path, len(values), solver)
    return path


def _origin(kernel: Kernel, reach: Floats) -> Evaluation:
    """The evaluation at w = 0. A gradient that is all rounding error is zero, and so is t_max."""
    [origin] = kernel.evaluate([np.zeros(kernel.columns)])
    size = np.abs(origin.gradient)
    flat = (size <= 1e-13 * reach).all() and (size**2 <= 1e-26 * kernel.variances(origin)).all()
    return Evaluation(origin.weights, 0.0, np.zeros_like(size) if flat else origin.gradient)


def _start(
    kernel: Kernel, penalty: Penalty, origin: Evaluation, guess: Floats | None, descending: Floats
) -> Evaluation:
    """The evaluation at `guess` if F is lower there than at zero, for the first t."""
    if guess is None or not guess.any() or not descending.size:
        return origin
    with np.errstate(all="ignore"):
        [point] = kernel.evaluate([guess])
        return point if point.loss + descending[0] * penalty.value(guess) < 0 else origin


def _solve(task: Task, solver: str, descending: Floats, checkpoint: Checkpoint | None) -> None:
    """Fill `task.solved`, for as long as there is time."""
    task.solved.update((s.place, s) for s in (checkpoint.load() if checkpoint else ()))
    task.progress.done += len(task.solved)
    counted, wanted = 0, len(task.solved) < len(descending)
    try:
        for solution in SOLVERS[solver](task, descending) if wanted else ():
            passes, counted = task.kernel.passes - counted, task.kernel.passes
            task.solved[solution.place] = solution._replace(passes=passes) if passes else solution
            task.progress.done += 1
            if checkpoint:
                checkpoint.save_if_due(task.solved.values())
    except OutOfTime:
        pass
    finally:
        if checkpoint and wanted:
            checkpoint.save(task.solved.values())
    task.progress.update(task.kernel.passes, last=True)


def _assemble(task: Task, values: Floats, ratios: Floats, descending: Floats) -> RegularizationPath:
    asked, strengths = values.tolist(), descending.tolist()
    # From t_max on, w = 0 meets the optimality conditions exactly.
    solved = {t: Solution(0, task.origin, 0.0, True) for t in asked if t >= task.t_max}
    solved |= {strengths[place]: solution for place, solution in task.solved.items()}
    passes = {t: solution.passes for t, solution in solved.items()}
    finished = np.array([t in solved for t in asked])
    kept = values[finished]
    solutions = [solved[t] for t in kept.tolist()]
    weights = np.array([s.point.weights for s in solutions]).reshape(-1, task.kernel.columns)
    return RegularizationPath(
        t=kept,
        ratios=ratios[finished],
        weights=weights,
        objective=np.array([s.point.loss for s in solutions]) + kept * task.penalty.values(weights),
        gap=np.array([s.gap for s in solutions]),
        passes=np.array([passes.pop(t, 0) for t in kept.tolist()], dtype=np.int64),
        converged=np.array([s.converged for s in solutions], dtype=bool),
        t_max=task.t_max,
        complete=bool(finished.all()),
    )


def _warn(path: RegularizationPath, total: int, solver: str) -> None:
    if not path.complete:
        message = f"{solver} ran out of time after {len(path.t)} of {total} points."
        warnings.warn(f"{message} Raise max_seconds.", ConvergenceWarning, stacklevel=3)
    if not path.converged.all():
        remedy = "" if solver == "newton" else ' Or use solver="newton".'
        warnings.warn(
            f"{solver} did not converge at {np.count_nonzero(~path.converged)} of {total} points; "
            f"the largest gap is {path.gap.max():.2g}. Raise max_passes or tol.{remedy}",
            ConvergenceWarning,
            stacklevel=3,
        )


def _check_choices(problem: Problem, penalty: Penalty, solver: str, stopping: str) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem must be a Problem(features, empirical, prior).")
    if not isinstance(penalty, Penalty):
        raise InputError(
            f"penalty is {penalty!r}. Give ElasticNet(alpha), GroupLasso(groups) or LInf(), "
            "or an instance of your own subclass of Penalty."
        )
    for name, value, known in ("solver", solver, SOLVERS), ("stopping", stopping, _DEFAULT_TOL):
        if value not in list(known):
            raise InputError(f"{name} is {value!r}. Choose from {', '.join(map(repr, known))}.")
    if solver == "cd" and not isinstance(penalty, ElasticNet):
        raise InputError(
            f'coordinate descent ("cd") fits only the elastic net, not {penalty!r}. '
            'Use solver="newton", "npdhg" or "fbs".'
        )


def _check_positive(kind: Any, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and not (isinstance(value, kind) and value > 0):
            noun = "whole number" if kind is Integral else "number"
            raise InputError(f"{name} is {value!r}. Give a positive {noun}, or None.")


def _asked_for(ratios: ArrayLike | None, t: ArrayLike | None) -> Floats:
    if ratios is not None and t is not None:
        raise InputError("both ratios and t are given. Give one of them.")
    name, given = ("ratios", ratios) if t is None else ("t", t)
    values = paper_ratios() if given is None else np.atleast_1d(as_numbers(given, name))
    if values.ndim != 1 or not values.size or not np.all((values > 0) & (values < np.inf)):
        raise InputError(f"{name} must be a list of positive, finite numbers, such as [0.5, 0.1].")
    return values
