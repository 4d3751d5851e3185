"""The rows that an estimator is fitted to, and Maxent's path on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.core.path import fit_path
from firemaxent.core.penalties import ElasticNet
from firemaxent.core.regularization_path import RegularizationPath
from firemaxent.landscape.variables import Variable
from firemaxent.model.design import Design, plan_design
from firemaxent.model.samples import add_samples


@dataclass(frozen=True, eq=False)
class Samples:
    """Presences and background points."""

    values: Layers
    variables: tuple[Variable, ...]
    is_presence: Flags
    add: str  # which presences join the background
    standing_for: Floats | None = None  # how many rows each stands for, where they were drawn

    @cached_property
    def added(self) -> tuple[Flags, Indices]:
        """The rows that are Maxent's, and the one among them that stands for each presence."""
        return add_samples(self.values, self.is_presence, self.add)

    @property
    def counts(self) -> Floats:
        """The presences in each row."""
        return np.bincount(self.added[1], minlength=len(self.values)).astype(np.float64)

    def take(self, rows: Flags) -> Self:
        """A copy of these rows, which knows nothing of the others."""
        values = Layers.of(self.values.take(np.flatnonzero(rows)))
        return replace(self, values=values, is_presence=self.is_presence[rows], standing_for=None)

    def draw(self, rows: Flags, size: int, seed: int) -> Self:
        """The presences among `rows`, and at most `size` of their background, weighted up."""
        background = np.flatnonzero(rows & ~self.is_presence)
        if len(background) <= size:
            return self.take(rows)
        drawn = rows & self.is_presence
        drawn[np.random.default_rng(seed).choice(background, size, replace=False)] = True
        standing_for = np.where(self.is_presence[drawn], 1.0, len(background) / size)
        return replace(self.take(drawn), standing_for=standing_for)

    def fit_path(
        self, classes: str, multipliers: Sequence[float], tol: float | None = None
    ) -> tuple[Design, RegularizationPath]:
        """The weights of the scaled features at each multiplier. A constant feature has none."""
        kept, presences = self.added
        # A sample that is not kept has the values of a row that is, so it changes no range.
        design = plan_design(self.values, self.variables, presences, classes)
        t, varying = np.array(multipliers, np.float64), np.flatnonzero(design.spans)
        weights, zero = np.zeros((len(t), len(design.terms))), np.zeros(len(t))
        if not varying.size:
            passes, converged = np.zeros(len(t), np.int64), np.ones(len(t), bool)
            ratios = np.full(len(t), np.inf)
            path = RegularizationPath(t, ratios, weights, zero, zero, passes, converged, 0.0, True)
            return design, path
        fitted = design.select(varying)
        problem = fitted.problem(self.values, self.counts, self.standing_for, kept)
        path = fit_path(problem, ElasticNet(1.0, fitted.factors), t=t, tol=tol, progress=False)
        weights[:, varying] = path.weights
        return design, replace(path, weights=weights)
