"""Boosted trees, cross-fitted: each row has the rate of trees that never saw its fold."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.archive import Archive
from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.landscape.empirical import occurrence_counts
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import with_indicators
from firemaxent.model.boosting import Counted, fit_booster
from firemaxent.model.history import predictors
from firemaxent.model.trees import Trees

_FILE = Archive("a fold's booster", "Delete it and run again.", "version")


@dataclass(frozen=True)
class Booster:
    """Trees fitted without the rows `test`, and their log rate there."""

    trees: Trees
    test: Flags
    log_rate: NDArray[np.float32]

    def save(self, file: str | os.PathLike[str]) -> None:
        _FILE.save(file, {"test": self.test, "log_rate": self.log_rate} | self.trees.arrays())

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Self:
        with _FILE.open(file) as (stored, _):
            return cls(Trees.from_arrays(stored), stored["test"], stored["log_rate"])


def cross_fitted(boosters: Sequence[Booster]) -> Floats:
    """Return the log rate of every row, from the booster that held it out."""
    log_rate = np.empty(len(boosters[0].test))
    for booster in boosters:
        log_rate[booster.test] = booster.log_rate
    return log_rate


def sample_rows(landscape: Landscape, rows: Flags, size: int, seed: int) -> tuple[Indices, Floats]:
    """Return the rows with an occurrence, about `size` of the others, and how many each stands for.

    Where there is a history, the sample leans to the rows that it rates high.
    """
    rows = rows & (landscape.effort > 0)
    chance = rows.astype(np.float32)
    if landscape.features[-1].from_records:
        chance *= np.exp(landscape.values[:, -1] / 2)
    chance *= size / chance.sum(dtype=np.float64)
    if np.count_nonzero(rows) <= size:
        chance[rows] = 1
    chance[rows & (landscape.counts > 0)] = 1
    drawn = np.flatnonzero(np.random.default_rng(seed).random(len(rows), np.float32) < chance)
    return drawn, 1 / np.minimum(chance[drawn], 1, dtype=np.float64)


def fit_without(
    landscape: Landscape, test: Flags, size: int, seed: int, threads: int = 1
) -> Booster:
    """Return the booster of one fold, whose rows only say how many trees it keeps."""
    landscape = predictors(landscape, ~test)
    variables, counts = (
        [layer.variable for layer in landscape.features],
        occurrence_counts(landscape),
    )
    exposure = landscape.exposure * len(test)

    def counted(rows: Flags, size: int) -> Counted:
        drawn, weights = sample_rows(landscape, rows, size, seed)
        values = with_indicators(landscape.values.take(drawn), variables)
        return Counted(values, counts[drawn], weights * exposure[drawn])

    trees = fit_booster(counted(~test, size), counted(test, size // 3), seed, threads)
    log_rate, width = np.zeros(len(test)), sum(len(v.indicator_names()) for v in variables)
    for rows, block in landscape.values.blocks(test, width):
        log_rate[rows][test[rows]] = trees.total(with_indicators(block, variables))
    return Booster(trees, test, log_rate[test].astype(np.float32))
