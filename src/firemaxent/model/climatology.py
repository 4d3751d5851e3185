"""Climatology: the forecast that needs no layers, and that every model must beat.

It is the past occurrences, smoothed in space and season. How finely, and how far each kernel is
shrunk towards the next wider one, is chosen by cross-validation within those occurrences.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.past import Past, Tally

SHRINKAGES = (0.3, 1.0, 3.0, 10.0, 30.0, 100.0)  # the occurrences that a wider kernel is worth
FOLDS = 5
EVIDENCE = 2.0  # nats in all, which a candidate must gain over the uniform rate to replace it


@dataclass(frozen=True)
class Climatology:
    """The settings of a climatology. A depth counts its kernels, and 0 is a uniform rate."""

    depth: int
    shrinkage: float
    season_depth: int  # here 1 is a season that all cells share
    season_shrinkage: float

    @classmethod
    def choose(cls, past: Past) -> Self:
        """Return the settings that best predict held-out occurrences: first where, then when."""
        scales = past.smoother.scales
        depth, shrinkage = _best(past, lambda tally, k: tally.rates(scales, k))
        if past.tally().seen.shape[0] == 1:
            return cls(depth, shrinkage, 0, shrinkage)

        def seasonal(tally: Tally, k: float) -> Iterator[Floats]:
            rate = _nth(tally.rates(scales, shrinkage), depth)
            return (rate * factor for factor in tally.seasons(scales, k))

        return cls(depth, shrinkage, *_best(past, seasonal))

    def rates(self, tally: Tally) -> Floats:
        """Return, for calendar months × cells, what a step expects in a cell of the mean area."""
        scales = tally.smoother.scales
        rate = _nth(tally.rates(scales, self.shrinkage), self.depth)
        rate = rate * _nth(tally.seasons(scales, self.season_shrinkage), self.season_depth)
        # Shrinkage raises the empty cells by more than it lowers the others.
        return rate * (max(tally.seen.sum(), 0.5) / ((rate * tally.exposure).sum() or 1))


def climatology(landscape: Landscape, known: Flags | None = None) -> Floats:
    """Return `Climatology.rates`, chosen and fitted on the rows `known`, and never on the test."""
    past = Past.of(landscape, known)
    return Climatology.choose(past).rates(past.tally())


def _best(past: Past, candidates: Callable[[Tally, float], Iterable[Floats]]) -> tuple[int, float]:
    """Return the depth and the shrinkage with the best held-out log-likelihood."""
    by_fold = [
        [[_log_likelihood(rate, test) for rate in candidates(train, k)] for k in SHRINKAGES]
        for train, test in _splits(past)
    ]
    total = np.sum(by_fold, axis=0).reshape(len(SHRINKAGES), -1) if by_fold else np.zeros((1, 1))
    total[:, 0] += EVIDENCE
    shrinkage, depth = np.unravel_index(total.argmax(), total.shape)
    return int(depth), SHRINKAGES[shrinkage]


def _splits(past: Past) -> Iterator[tuple[Tally, Tally]]:
    """Yield training and held-out tallies: by fire year, or at random within a single year."""
    years = np.unique(past.years[past.step])
    if len(years) > 1:
        fold = np.searchsorted(years, past.years) % min(FOLDS, len(years))
        for number in np.unique(fold):
            yield past.tally(fold != number), past.tally(fold == number)
    else:
        fold = np.random.default_rng(0).permutation(len(past.step)) % FOLDS
        for number in np.unique(fold):
            yield past.tally(rows=fold != number), past.tally(rows=fold == number)


def _log_likelihood(rate: Floats, test: Tally) -> float:
    """Return that of the places and months of the held-out occurrences, given their number."""
    seen, exposure = test.seen, test.exposure
    if rate.ndim == 1:
        seen, exposure = seen.sum(axis=0), exposure.sum(axis=0)
    occupied = seen > 0
    at_occurrences = seen[occupied] @ np.log(rate[occupied])
    return float(at_occurrences - seen.sum() * np.log((rate * exposure).sum()))


def _nth(items: Iterable[Floats], n: int) -> Floats:
    return next(islice(items, n, None))
