"""From a cell's expected count to its probability of at least one occurrence."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from firemaxent.core.arrays import Features, Floats, Indices

LEAST, MOST = 1e-4, 20.0  # dispersions


@dataclass(frozen=True)
class Chance:
    """Turns a cell's expected count into its probability of at least one occurrence.

    Occurrences come in clusters, and the expected count is itself unsure. Both lower the highest
    probabilities below Poisson's 1 − exp(−expected).
    """

    clusters: float = 1.0  # for each occurrence
    dispersion: float = 0.0  # the variance of a gamma factor on the expected count

    def __call__(self, expected: Features) -> Floats:
        return -np.expm1(self._log_of_none(expected))

    def _log_of_none(self, expected: Any) -> Floats:
        if not self.dispersion:
            return -self.clusters * expected
        return np.log1p(self.clusters * self.dispersion * expected) / -self.dispersion

    @classmethod
    def fit(cls, expected: Floats, counts: Floats | Indices, weight: Floats) -> Self:
        """Return the likeliest, for rows that each stand for `weight` rows."""
        from scipy.optimize import minimize  # slow to load, and predictions do without it

        occurred = counts > 0
        if not occurred.any():
            return cls()
        # An error in the level of these rows must not pass for clusters.
        expected = expected * ((weight @ counts) / (weight @ expected))

        def loss(logs: Floats) -> float:
            chance = cls(*np.exp(logs))
            none = weight[~occurred] @ chance._log_of_none(expected[~occurred])
            return float(-none - weight[occurred] @ np.log(chance(expected[occurred])))

        bounds = np.log([(0.01, 1), (LEAST, MOST)])
        return cls(*np.exp(minimize(loss, [-0.05, -1.0], bounds=bounds).x).tolist())
