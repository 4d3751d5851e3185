"""A run of rows that this process holds, and the sums that the kernel asks of it.

The rows are cut into blocks that depend on their number alone, and the blocks' sums are added in
order, so no result depends on the number of threads.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.core.kernel.simd import ROWS

# A thread with fewer multiplications than this to do costs more to wake than it saves.
WORTH_A_THREAD = 250_000
# Rows for which a scratch vector is cheap.
SLICE = 2**20


class Rows(Protocol):
    """All the rows of a problem, in one part or in several that lie elsewhere."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def using(self, threads: int) -> "Rows":
        """The same rows, for one fit that may use this many threads of this process."""

    def each(self, method: str, *arguments: Any) -> list[Any]:
        """What a method of `Part` gives for each part, in the order of the rows."""

    def sampled(self, edges: Sequence[Floats], *arguments: Any) -> tuple["Rows", "Rows"]:
        """`Part.draw` of each part, with its own `edges`. The sample stays where the part is."""


@dataclass(frozen=True)
class Blocks:
    """Features whose runs of rows are delayed Dask objects: arrays, or `ComputedFeatures`."""

    delayed: list[Any]
    spans: list[tuple[int, int]]  # the first row and the end of each
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.columns

    def __len__(self) -> int:
        return self.spans[-1][1]


class Tilt(NamedTuple):
    """A distribution over the rows: p = q·exp((A − centre)·w − log_z)."""

    centre: Floats
    weights: Floats  # 1 × columns
    log_z: float


def padded(rows: int, fill: float) -> Floats:
    """A vector for `rows` values, filled out to whole tiles."""
    return np.full(-(-rows // ROWS) * ROWS, fill)


def log_prior_of(values: Floats) -> Floats:
    """A copy that is `padded` with −∞."""
    result = padded(len(values), -np.inf)
    result[: len(values)] = values
    return result


def cut(count: int, size: int) -> Indices:
    """The number, start and end of each block of `size`."""
    starts = np.arange(0, count, size)
    return np.column_stack([np.arange(len(starts)), starts, np.append(starts[1:], count)])


def repair_cost(scores: Floats, log_prior: Floats) -> tuple[Floats, Floats]:
    """Return the moves of `moments.repair_blocks` and their costs, from the scores less offsets."""
    u, p = (np.exp(each + log_prior) for each in (scores[0], scores[1::2]))
    move = np.where(p > 0, np.maximum(u * scores[2::2], -p), 0)
    x = np.divide(move, p, out=np.zeros_like(p), where=p > 0)
    return move, (move * x * np.maximum(0.5 - x / 2, 0.5)).sum(axis=1)


class Part(ABC):
    """The features from row `start` on, stored or computed. `log_prior` is `padded` with −∞.

    On its own, a part is also `Rows`.
    """

    def __init__(self, features: Any, log_prior: Floats, start: int = 0, threads: int = 1) -> None:
        self.features, self.log_prior, self.start = features, log_prior, start
        self.rows, self.columns = features.shape
        self._threads = threads

    def __sizeof__(self) -> int:
        """Dask reads this, to see that a part is dearer to move than a task."""
        return int(self.features.nbytes + self.log_prior.nbytes)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def using(self, threads: int) -> Self:
        return type(self)(self.features, self.log_prior, self.start, threads)

    def each(self, method: str, *arguments: Any) -> list[Any]:
        return [getattr(self, method)(*arguments)]

    def sampled(self, edges: Sequence[Floats], *arguments: Any) -> tuple["Part", "Part"]:
        return self.draw(edges[0], *arguments)

    def log_prior_at(self, rows: Indices | None) -> Floats:
        """log q in those of `rows` that are this part's, or in all its rows."""
        return self.log_prior[: self.rows] if rows is None else self.log_prior[self._own(rows)]

    @abstractmethod
    def features_at(self, rows: Indices) -> Features:
        """The features in those of `rows` that are this part's."""

    @abstractmethod
    def work(self) -> float:
        """About how many multiplications a pass for one point is worth."""

    @abstractmethod
    def describe(self, occupied: Indices, masses: Floats, centre: Floats) -> Floats:
        """Each column's Σ masses·(A − centre), then Σ masses, then a bound on Σ (A − centre)²."""

    @abstractmethod
    def partition(self, centre: Floats, stack: Floats) -> tuple[Floats, Floats]:
        """For each weight vector: this part's log Z, and its means of the centred features."""

    @abstractmethod
    def scores(self, centre: Floats, stack: Floats) -> Floats:
        """(A − centre)·w + log q for each row."""

    @abstractmethod
    def gram(self, tilt: Tilt, columns: Indices) -> Floats:
        """The lower triangle of Σ p·xxᵀ, with x = (A − centre, 1); `tilt` covers `columns`."""

    @abstractmethod
    def repair(self, centre: Floats, weights: Floats, offsets: Floats) -> Floats:
        """The sums of `moments.repair_blocks`."""

    @abstractmethod
    def variances(self, tilt: Tilt) -> Floats:
        """Σ p·(A − centre)²."""

    @abstractmethod
    def survey(self, tilt: Tilt) -> Floats:
        """For each block: Σ p·s for some s ≥ 0 that are large in unusual rows, then Σ p."""

    @abstractmethod
    def draw(self, edges: Floats, tilt: Tilt, precision: Floats) -> tuple["Part", "Part"]:
        """Rows picked as in `sampling.draw_blocks`: with their own prior, and reweighted."""

    @abstractmethod
    def _chunks(self) -> Iterator[Floats]:
        """The features written out, a few rows at a time."""

    def largest_entry(self) -> float:
        return max(float(np.abs(chunk).max()) for chunk in self._chunks())

    def longest_row(self) -> float:
        return max(np.einsum("ji,ji->j", chunk, chunk).max() for chunk in self._chunks()) ** 0.5

    def products(self) -> Floats:
        """AᵀA."""
        return np.asarray(sum(chunk.T @ chunk for chunk in self._chunks()))

    def _own(self, rows: Indices) -> Indices:
        return rows[(rows >= self.start) & (rows < self.start + self.rows)] - self.start


class Parts:
    """`Rows` in several parts of this process, which are read one after another."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = parts

    @property
    def shape(self) -> tuple[int, int]:
        return sum(part.rows for part in self._parts), self._parts[0].columns

    def using(self, threads: int) -> "Parts":
        return Parts([part.using(threads) for part in self._parts])

    def each(self, method: str, *arguments: Any) -> list[Any]:
        return [getattr(part, method)(*arguments) for part in self._parts]

    def sampled(self, edges: Sequence[Floats], *arguments: Any) -> tuple["Parts", "Parts"]:
        drawn = [part.draw(own, *arguments) for part, own in zip(self._parts, edges, strict=True)]
        return Parts([plain for plain, _ in drawn]), Parts([other for _, other in drawn])
