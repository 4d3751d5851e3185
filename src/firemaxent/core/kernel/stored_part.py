"""A part whose features are columns in memory or in a memory map."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.core.kernel import moments, partition, sampling
from firemaxent.core.kernel.part import SLICE, WORTH_A_THREAD, Part, Tilt, cut, log_prior_of, padded
from firemaxent.core.kernel.simd import ROWS
from firemaxent.core.kernel.threads import share
from firemaxent.core.kernel.tiles import Source

# From this many columns on, threads share the rows of a Gram matrix and not those of the data.
_BANDED = 256


def _source(features: Features) -> Source:
    (rows, columns), (down, across) = features.shape, features.strides
    return Source(features.ctypes.data, rows, columns, down, across, features.itemsize == 4)


@lru_cache(64)
def _blocks(rows: int, most: int = 512) -> Indices:
    size = max(min(rows // 16, 4096), -(-rows // most), 512)
    return cut(rows, -(-size // ROWS) * ROWS)


class StoredPart(Part):
    def __init__(
        self, features: Features, log_prior: Floats, start: int = 0, threads: int = 1
    ) -> None:
        super().__init__(features, log_prior, start, threads)
        self._blocks, self._backward = _blocks(self.rows), False

    def features_at(self, rows: Indices) -> Features:
        return self.features[self._own(rows)]

    def work(self) -> float:
        return 2.0 * self.rows * self.columns

    def faults(self, column: int) -> tuple[int, str, float]:
        """How many of a column's values are not finite, the first of them, and the largest size."""
        values = self.features[:, column]
        bad = np.flatnonzero(~np.isfinite(values))
        first = f"row {self.start + bad[0]} ({values[bad[0]]})" if bad.size else ""
        return bad.size, first, float(np.abs(values).max())

    def describe(self, occupied: Indices, masses: Floats, centre: Floats) -> Floats:
        sums = np.zeros(2 * self.columns + 1)
        for first in range(0, self.rows, SLICE):
            features, start = self.features[first : first + SLICE], self.start + first
            own = slice(*np.searchsorted(occupied, [start, start + len(features)]))
            dense, blocks = padded(len(features), 0.0), _blocks(len(features))
            dense[occupied[own] - start] = masses[own]
            out = np.empty((len(blocks), len(sums)))
            threads = min(self._threads, len(blocks), features.size // WORTH_A_THREAD)
            share(moments.describe_blocks, threads, blocks, _source(features), dense, centre, out)
            with np.errstate(over="ignore", invalid="ignore"):
                sums += out.sum(axis=0)
        return sums

    def partition(self, centre: Floats, stack: Floats) -> tuple[Floats, Floats]:
        shifts = np.full((len(self._blocks), len(stack)), -1e308)
        sums = np.empty((len(self._blocks), len(stack) * (self.columns + 1)))
        self._read(partition.sum_blocks, stack.size, centre, stack, shifts, sums)
        return partition.combine(shifts, sums)

    def scores(self, centre: Floats, stack: Floats) -> Floats:
        scores = padded(self.rows, 0.0)
        arguments = self._blocks, _source(self.features), centre, stack, scores
        share(partition.score_blocks, self._threads, *arguments)
        scores += self.log_prior
        return scores[: self.rows]

    def gram(self, tilt: Tilt, columns: Indices) -> Floats:
        side = -(-(len(columns) + 1) // moments.SQUARE) * moments.SQUARE
        if side < _BANDED:
            blocks, bands = _blocks(self.rows, most=min(2**19 // side**2, 512)), np.array([0, side])
        else:  # bands of equal area. Each entry is summed in the same order, however many there are
            cuts = np.sqrt(np.linspace(0, 1, self._threads + 1)) * (side // moments.SQUARE)
            bands = np.unique(cuts.round().astype(np.int64)) * moments.SQUARE
            blocks = np.array([(band, 0, self.rows) for band in range(len(bands) - 1)])
        grams = np.zeros((len(blocks) // (len(bands) - 1), side, side))
        self._read(moments.gram_blocks, side**2 // 4, *tilt, columns, bands, grams, blocks=blocks)
        return grams.sum(axis=0) if len(grams) > 1 else grams[0]

    def repair(self, centre: Floats, weights: Floats, offsets: Floats) -> Floats:
        out = np.empty((len(self._blocks), len(weights) // 2 * (self.columns + 2)))
        self._read(moments.repair_blocks, weights.size, centre, weights, offsets, out)
        return out.sum(axis=0)

    def variances(self, tilt: Tilt) -> Floats:
        return self.survey(tilt).sum(axis=0)[:-1]

    def survey(self, tilt: Tilt) -> Floats:
        out = np.empty((len(self._blocks), self.columns + 1))
        self._read(sampling.survey_blocks, self.columns, *tilt, out)
        return out

    def draw(self, edges: Floats, tilt: Tilt, precision: Floats) -> tuple[Part, Part]:
        first, last = (int(edge + 0.5) for edge in (edges[0], edges[-1]))
        size = max(last - first, 1)
        rows, chances = np.full(size, -1), np.ones(size)
        features: Any = np.repeat(self.features[:1].T, size, axis=1)
        arguments = precision, edges - first, rows, chances, features
        self._read(sampling.draw_blocks, self.columns, *tilt, *arguments)
        plain = np.where(rows < 0, -np.inf, self.log_prior[rows])
        return (
            StoredPart(features.T, log_prior_of(plain), first, self._threads),
            StoredPart(features.T, log_prior_of(plain - np.log(chances)), first, self._threads),
        )

    def _chunks(self) -> Iterator[Floats]:
        for start in range(0, self.rows, 4096):
            yield np.array(self.features[start : start + 4096], dtype=np.float64, order="F")

    def _read(
        self,
        function: Callable[..., None],
        work: int,
        *arguments: Any,
        blocks: Indices | None = None,
    ) -> None:
        """One pass, of about `work` multiplications a row."""
        blocks = self._blocks if blocks is None else blocks
        self._backward = not self._backward
        if self._backward:  # start with the rows that the last pass left in the cache
            blocks = blocks[::-1].copy()
        threads = min(self._threads, len(blocks), self.rows * work // WORTH_A_THREAD)
        share(function, threads, blocks, _source(self.features), self.log_prior, *arguments)
