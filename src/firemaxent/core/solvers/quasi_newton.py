"""A Hessian that is kept for as long as a new one would cost more than it saves.

Meanwhile BFGS updates correct it along the steps taken, as in the proximal quasi-Newton method of
Lee, Sun and Saunders (2014).
"""

import numpy as np

from firemaxent.core.arrays import Floats
from firemaxent.core.curvature import distance
from firemaxent.core.kernel import Evaluation, Scatter
from firemaxent.core.penalties.cholesky import add_outer_products
from firemaxent.core.solvers.task import Task

# A Hessian is kept within this `distance` of its anchor for each evaluation that it costs, up to
# a limit. One that costs only a few is never kept, unless it is from a sample: BFGS also
# corrects the error of that.
_DISTANCE_PER_EVALUATION, _MOST_DISTANCE, _CHEAP = 0.04, 0.25, 4.0


class QuadraticModel:
    """The Hessian at `point`, over the working set at t, and what later steps have shown of it."""

    def __init__(self, task: Task, point: Evaluation, t: float, doubts: int = 0) -> None:
        self._task, self.t = task, t
        self.original = task.curvature.hessian(point, task.curvature.working_set(point, t), doubts)
        self._updated: Scatter = self.original
        self.columns = self.original.columns
        work = self.original.kernel.rows * len(self.columns) ** 2 / 2
        self._cost = work / task.curvature.work  # in evaluations
        self.is_exact = task.curvature.is_exact(self.original)
        self.is_cheap = self._cost < _CHEAP and self.is_exact

    def steps(self, w: Floats, g: Floats, t: Floats, start: Floats) -> Floats:
        """A Newton step from each row of w."""
        return self._task.curvature.steps(self._updated, w, g, t, start, exact=False)

    def update(self, before: Evaluation, after: Evaluation) -> None:
        """Make the model agree with the change in the gradient between two points."""
        if self.is_cheap:
            return
        s = (after.weights - before.weights)[self.columns]
        y = (before.gradient - after.gradient)[self.columns]
        expected = np.einsum("ij,j->i", self._updated.matrix, s)
        seen, foreseen = float((s * y).sum()), float((s * expected).sum())
        # Anything else is rounding error, or too long a step to say much about its end.
        if not (seen > 1e-14 and foreseen / 10 < seen < 10 * foreseen):
            return
        if self._updated is self.original:  # which the certificate needs as it is
            self._updated = self.original._replace(matrix=self.original.matrix.copy())
        add_outer_products(self._updated.matrix, y / seen**0.5, expected / foreseen**0.5)

    def covers(self, point: Evaluation, t: float) -> bool:
        """Whether every weight outside the working set is zero, and has no cause to move at t."""
        if len(self.columns) == len(point.weights):
            return True
        return self._task.penalty.covers(self.columns, point.weights, point.gradient, t)

    def distance(self, point: Evaluation) -> float:
        """From where the Hessian was taken."""
        return distance(self.original.anchor, point)

    def serves(self, point: Evaluation, t: float) -> bool:
        """Whether it is worth keeping at `point`."""
        limit = min(self._cost * _DISTANCE_PER_EVALUATION, _MOST_DISTANCE)
        return not self.is_cheap and self.distance(point) <= limit and self.covers(point, t)
