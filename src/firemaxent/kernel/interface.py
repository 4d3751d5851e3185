"""The kernel: sums over the rows, for weights that a solver supplies.

Rows are cut into blocks that depend on their number alone, and the blocks' sums are added in order,
so no result depends on the number of threads.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from firemaxent.arrays import Features, Floats, Indices
from firemaxent.kernel import moments, partition, sampling
from firemaxent.kernel.simd import ROWS
from firemaxent.kernel.threads import allowed_cores, share
from firemaxent.kernel.tiles import Source

# A thread with fewer multiplications than this to do costs more to wake than it saves.
_WORTH_A_THREAD = 250_000


class Evaluation(NamedTuple):
    """What a pass says about one vector of weights."""

    weights: Floats
    loss: float  # log Z − ⟨b, w⟩
    gradient: Floats  # g = b − Aᵀp: the direction in which the loss falls


class Scatter(NamedTuple):
    """Σ p·(A − μ)(A − μ)ᵀ over a kernel's rows and some columns, with p taken at `anchor`."""

    kernel: "Kernel"
    anchor: Evaluation
    columns: Indices
    mean: Floats  # μ, less the kernel's centre
    matrix: Floats


def padded(rows: int, fill: float) -> Floats:
    """A vector for `rows` values, filled out to whole tiles."""
    return np.full(-(-rows // ROWS) * ROWS, fill)


def _source(features: Features) -> Source:
    (rows, columns), (down, across) = features.shape, features.strides
    return Source(features.ctypes.data, rows, columns, down, across, features.itemsize == 4)


def _blocks(rows: int, most: int = 512) -> Indices:
    """The number, first row and end of each block."""
    size = max(min(rows // 16, 4096), -(-rows // most), 512)
    starts = np.arange(0, rows, -(-size // ROWS) * ROWS)
    return np.column_stack([np.arange(len(starts)), starts, np.append(starts[1:], rows)])


def describe(features: Features, masses: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Each column's Σ masses·(A − centre) and Σ (A − centre)²; `masses` is `padded`."""
    blocks, m = _blocks(len(features)), features.shape[1]
    out = np.empty((len(blocks), 2 * m + 1))
    threads = min(allowed_cores(), len(blocks), features.size // _WORTH_A_THREAD)
    share(moments.describe_blocks, threads, blocks, _source(features), masses, centre, out)
    with np.errstate(over="ignore", invalid="ignore"):
        sums = out.sum(axis=0)
    return sums[:m], sums[m + 1 :]


class Kernel:
    """Sums over features in memory or in a memory map. `passes` counts the reads.

    `centre` is taken from the features as they are read, so that a large offset costs no
    precision, and `remainder` is b − centre. `log_prior` is `padded` with −∞.
    """

    def __init__(
        self, features: Features, log_prior: Floats, centre: Floats, remainder: Floats, threads: int
    ) -> None:
        self.rows, self.columns = features.shape
        self.passes = 0
        self._features, self._source = features, _source(features)
        self._log_prior, self._centre, self._remainder = log_prior, centre, remainder
        self._threads = threads
        self._blocks = _blocks(self.rows)

    def evaluate(self, weights: Floats | Sequence[Floats]) -> list[Evaluation]:
        """The loss and its gradient at each of several weight vectors, in one read."""
        stack = np.array(weights, dtype=np.float64, order="C")
        shifts = np.full((len(self._blocks), len(stack)), -1e308)
        sums = np.empty((len(self._blocks), len(stack) * (self.columns + 1)))
        self._read(partition.sum_blocks, stack.size, self._centre, stack, shifts, sums)
        log_z, means = partition.combine(shifts, sums)
        losses = log_z - (stack * self._remainder).sum(axis=1)
        return list(map(Evaluation, stack, losses.tolist(), self._remainder - means))

    def distribution(self, weights: Floats) -> Floats:
        """p over the rows."""
        scores = padded(self.rows, 0.0)
        stack = np.array([weights], dtype=np.float64)
        arguments = self._blocks, self._source, self._centre, stack, scores
        share(partition.score_blocks, self._threads, *arguments)
        p = scores[: self.rows]
        p += self._log_prior[: self.rows]
        p -= p.max()
        np.exp(p, out=p)
        p /= p.sum()
        return p

    def scatter(self, point: Evaluation, columns: Indices) -> Scatter:
        """Over all rows this is the Hessian. `columns` includes every weight that is not zero."""
        centre, weights, log_z = self._about_mean(point)
        side = (len(columns) + 2) // 2 * 2
        blocks = _blocks(self.rows, most=min(max(2, 2**19 // side**2), 512))
        grams = np.zeros((len(blocks), side, side))
        arguments = centre[columns], weights.take(columns, axis=1), log_z, columns, grams
        self._read(moments.gram_blocks, side**2 // 4, *arguments, blocks=blocks)
        mean, matrix = moments.centre_gram(grams, len(columns))
        return Scatter(self, point, columns, mean + (centre - self._centre)[columns], matrix)

    def repair(
        self, scatter: Scatter, points: Sequence[Evaluation], directions: Floats
    ) -> tuple[Floats, Floats]:
        """For each point, g′ and a bound on KL(p′‖p), where p′ is a distribution near p.

        p′ is p + u·⟨direction, A − μ⟩, with u and μ from `scatter`, kept at or above zero and
        normalised. Both results are summed from the rows, so they hold for any direction.
        """
        weights = np.empty((1 + 2 * len(points), self.columns))
        weights[0], weights[2::2] = scatter.anchor.weights, directions
        weights[1::2] = [point.weights for point in points]
        offsets = np.empty(len(weights))
        offsets[0], offsets[1::2] = self._log_z(scatter.anchor), list(map(self._log_z, points))
        offsets[2::2] = (directions[:, scatter.columns] * scatter.mean).sum(axis=1)
        out = np.empty((len(self._blocks), len(points) * (self.columns + 2)))
        self._read(moments.repair_blocks, weights.size, self._centre, weights, offsets, out)
        sums = out.sum(axis=0).reshape(len(points), -1)
        mass = 1 + sums[:, -2:-1]
        means = self._remainder - np.array([point.gradient for point in points])
        return self._remainder - (means + sums[:, :-2]) / mass, sums[:, -1] / mass[:, 0]

    def variances(self, point: Evaluation) -> Floats:
        """Each feature's variance under p."""
        return self._survey(point).sum(axis=0)[:-1]

    def sample(self, point: Evaluation, size: int) -> tuple["Kernel", "Kernel"]:
        """Up to `size` distinct rows: with their own prior, and reweighted to stand for all."""
        survey = self._survey(point)
        totals = survey.sum(axis=0)
        precision = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 1e-290)
        precision[:-1] *= 4 / self.columns
        edges = np.append(0, np.cumsum((survey * precision).sum(axis=1)))
        scale = size / edges[-1]
        rows, chances = np.full(size, -1), np.ones(size)
        features = np.repeat(self._centre[:, None], size, axis=1)
        arguments = precision * scale, edges * scale, rows, chances, features
        self._read(sampling.draw_blocks, self.columns, *self._about_mean(point), *arguments)
        plain, reweighted = padded(size, -np.inf), padded(size, -np.inf)
        plain[:size] = np.where(rows < 0, -np.inf, self._log_prior[rows])
        reweighted[:size] = plain[:size] - np.log(chances)
        shared = self._centre, self._remainder, self._threads
        return Kernel(features.T, plain, *shared), Kernel(features.T, reweighted, *shared)

    def largest_entry(self) -> float:
        """max |A|."""
        return max(float(np.abs(chunk).max()) for chunk in self._chunks())

    def operator_norm(self) -> float:
        """‖A‖op, the length of the longest row."""
        return max(np.einsum("ji,ji->j", chunk, chunk).max() for chunk in self._chunks()) ** 0.5

    def spectral_norm(self) -> float:
        """‖A‖₂, the largest singular value."""
        return np.linalg.eigvalsh(sum(chunk.T @ chunk for chunk in self._chunks()))[-1] ** 0.5

    def _chunks(self) -> Iterator[Floats]:
        self.passes += 1
        for start in range(0, self.rows, 4096):
            yield np.array(self._features[start : start + 4096], dtype=np.float64, order="F")

    def _survey(self, point: Evaluation) -> Floats:
        out = np.empty((len(self._blocks), self.columns + 1))
        self._read(sampling.survey_blocks, self.columns, *self._about_mean(point), out)
        return out

    def _log_z(self, point: Evaluation) -> float:
        return point.loss + float(self._remainder @ point.weights)

    def _about_mean(self, point: Evaluation) -> tuple[Floats, Floats, float]:
        """The centre, weights and log Z that give p with the features centred on their mean."""
        centre = self._centre + (self._remainder - point.gradient)
        log_z = self._log_z(point) + float((self._centre - centre) @ point.weights)
        return centre, np.array([point.weights]), log_z

    def _read(
        self,
        function: Callable[..., None],
        work: int,
        *arguments: Any,
        blocks: Indices | None = None,
    ) -> None:
        """One pass, of about `work` multiplications a row."""
        self.passes += 1
        blocks = self._blocks if blocks is None else blocks
        if self.passes % 2:  # start with the rows that the last pass left in the cache
            blocks = blocks[::-1].copy()
        threads = min(self._threads, len(blocks), self.rows * work // _WORTH_A_THREAD)
        share(function, threads, blocks, self._source, self._log_prior, *arguments)
