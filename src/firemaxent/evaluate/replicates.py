"""The block bootstrap: fits to resampled blocks of rows, and the intervals that they give."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import BLOCK, Layers
from firemaxent.evaluate.refit import Refit
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model

FEW_BLOCKS = 10  # with an occurrence; below this the intervals are rough
_TOGETHER = 16  # replicates that are scored in one read of the layers


def draw_blocks(occupied: Flags, seed: int, replicate: int) -> Indices:
    """Return how often a replicate takes each block.

    A draw depends on its number alone, so it is the same in whichever job it is made. One
    without an `occupied` block has no fit, and is drawn again.
    """
    random, blocks = np.random.default_rng([seed, replicate]), len(occupied)
    while True:
        counts = np.bincount(random.integers(blocks, size=blocks), minlength=blocks)
        if counts[occupied].any():
            return counts


@dataclass(frozen=True, eq=False)
class Replicates:
    """The weights of fits to resampled blocks.

    A replicate's log rate is the model's, plus the effect of its weights less the `fitted` ones.
    """

    design: Design
    fitted: Floats  # the weights on the data as they are
    weights: Floats  # replicates × features
    blocks: int  # that hold an occurrence
    uncertified: int = 0  # fits that did not converge

    @classmethod
    def fit(cls, refit: Refit, block: Indices, numbers: Iterable[int], seed: int) -> Self:
        """Fit the replicates with these numbers, from 1. `block` has the block of each row."""
        occupied = np.bincount(block, refit.landscape.counts) > 0
        fits = [refit.with_counts(np.ones(len(block), np.int64))]
        fits += [refit.with_counts(draw_blocks(occupied, seed, n)[block]) for n in numbers]
        weights, uncertified = (
            np.array([f.weights for f in fits]),
            sum(not f.converged for f in fits),
        )
        return cls(refit.design, weights[0], weights[1:], int(occupied.sum()), uncertified)

    @classmethod
    def joined(cls, batches: Sequence[Self]) -> Self:
        """Return the replicates of several batches of one fit together."""
        weights = np.concatenate([batch.weights for batch in batches])
        return replace(batches[0], weights=weights, uncertified=sum(b.uncertified for b in batches))

    def changes(self, layers: Layers) -> Floats:
        """Return replicates × rows: how far the log rate moves, before it is normalised."""
        return self.design.scores(layers, self.weights - self.fitted)

    def interval(self, values: Floats, level: float) -> Floats:
        """Return the low and the high end of values whose first axis is the replicates.

        Percentiles of a few blocks are too close together. They are moved out as far as Student's
        t is wider than the normal: the expanded percentile interval.
        """
        n = self.blocks
        tail = ndtr(np.sqrt(n / (n - 1)) * stdtrit(n - 1, (1 - level) / 2))
        return np.quantile(values, [tail, 1 - tail], axis=0, method="weibull")

    def normalized(self, model: Model, landscape: Landscape, log_rate: Floats) -> list[Model]:
        """Return the model with each replicate's normaliser and entropy on the training rows."""
        model, area = replace(model, log_normalizer=0.0), landscape.row_areas
        return [model.normalized(log_rate + each, area) for each in self._each(landscape.values)]

    def bounds(
        self, scales: Sequence[Model], layers: Layers, log_rate: Floats, output: str, level: float
    ) -> Floats:
        """Return 2 × cells: the interval of an output's mean over the steps.

        `scales` are the models that `normalized` returned.
        """
        bounds, everywhere = np.empty((2, layers.cells)), np.ones(len(layers), bool)
        for rows, piece in layers.pieces(everywhere, 2 * BLOCK // len(scales)):
            estimate, means = log_rate[rows], np.empty((len(scales), piece.cells))
            for mean, scale, change in zip(means, scales, self._each(piece), strict=True):
                values = scale.transform(estimate + change - scale.log_normalizer, output)
                mean[:] = values.reshape(piece.steps, -1).mean(axis=0)
            bounds[:, rows[: piece.cells]] = self.interval(means, level)
        return bounds

    def selection(self) -> pd.DataFrame:
        """Return whether the fit `used` each variable, and the share of replicates that did."""
        rows = []
        for index, variable in enumerate(self.design.variables):
            features = np.array([index in term.variables for term in self.design.terms], bool)
            share = self.weights[:, features].any(axis=1).mean()
            rows.append((variable.name, self.fitted[features].any(), share))
        return pd.DataFrame(rows, columns=["name", "used", "selected"])

    def _each(self, layers: Layers) -> Iterator[Floats]:
        """Yield the rows of `changes`, holding only a few in memory."""
        together = int(np.clip(BLOCK // len(layers), 1, _TOGETHER))
        for first in range(0, len(self.weights), together):
            yield from replace(self, weights=self.weights[first : first + together]).changes(layers)
