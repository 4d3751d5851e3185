"""What the paper's solvers share: warm starts along the path, and the two stopping rules."""

from collections.abc import Callable, Iterator

from firemaxent.core.arrays import Floats
from firemaxent.core.solvers.task import Solution, Task

# Given t and the weights to start from, a scheme yields after each pass its weights, and the
# gradient from that pass. The gradient may belong to a point near those weights.
Scheme = Callable[[float, Floats], Iterator[tuple[Floats, Floats]]]

_PAPER_MIN_ITERATIONS = 40


def follow_path(task: Task, values: Floats, scheme: Scheme) -> Iterator[Solution]:
    w = task.start.weights
    for place, t in enumerate(values.tolist()):
        if (solution := task.solved.get(place)) is None:
            solution = _solve(task, place, t, scheme(t, w))
            yield solution
        w = solution.point.weights


def _solve(task: Task, place: int, t: float, iterates: Iterator[tuple[Floats, Floats]]) -> Solution:
    limit, next_check = task.kernel.passes + task.max_passes, 10
    for iteration, (w, g) in enumerate(iterates, 1):
        spent = task.kernel.passes >= limit
        if task.paper_rule:
            due = iteration >= _PAPER_MIN_ITERATIONS and task.feasible(w, g, t)
        else:
            due = iteration >= next_check
        if due or spent:
            # The gap needs a pass at w itself, so it is taken only now and then.
            next_check = iteration + max(10, iteration // 10)
            [point] = task.evaluate([w])
            gap = task.certifier.gap(point, t)
            converged = due if task.paper_rule else gap <= task.tol
            if converged or spent:
                return Solution(place, point, gap, converged)
    raise AssertionError("a scheme never ends")
