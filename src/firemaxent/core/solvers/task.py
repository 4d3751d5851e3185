"""What a solver is given, and what it gives back."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from firemaxent.core.arrays import Floats
from firemaxent.core.certificate import Certifier
from firemaxent.core.curvature import Curvature
from firemaxent.core.kernel import Evaluation, Kernel
from firemaxent.core.penalties import Penalty
from firemaxent.core.progress import Progress


class OutOfTime(Exception):
    """The path's time is up."""


class Solution(NamedTuple):
    place: int  # among the values of t
    point: Evaluation
    gap: float
    converged: bool
    passes: int = 0  # filled in as the path is put together


@dataclass(frozen=True)
class Task:
    kernel: Kernel
    penalty: Penalty
    curvature: Curvature
    certifier: Certifier
    origin: Evaluation  # at w = 0
    start: Evaluation  # for the first value of t: the origin, or a better guess
    t_max: float
    paper_rule: bool
    tol: float
    max_passes: int  # for each point
    deadline: float  # on the clock of time.monotonic
    progress: Progress
    # By place. A solver starts with those from a checkpoint, and yields the rest.
    solved: dict[int, Solution] = field(default_factory=dict)

    def evaluate(self, weights: Sequence[Floats]) -> list[Evaluation]:
        """One pass, if there is time for it."""
        if time.monotonic() > self.deadline:
            raise OutOfTime
        self.progress.update(self.kernel.passes)
        return self.kernel.evaluate(weights)

    def objective(self, point: Evaluation, t: float) -> float:
        """F(w)."""
        return point.loss + t * self.penalty.value(point.weights)

    def feasible(self, w: Floats, g: Floats, t: float) -> bool:
        """The paper's stopping rule."""
        return self.penalty.dual_norm(g - t * self.penalty.ridge() * w) <= t * (1 + self.tol)

    @property
    def convexity(self) -> float:
        """The modulus of strong convexity of H."""
        return float(np.min(self.penalty.ridge()))
