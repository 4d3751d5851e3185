"""The kernel: sums over all the rows, wherever they lie, for weights that a solver supplies."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.kernel import moments
from firemaxent.core.kernel.part import Rows, Tilt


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


class Kernel:
    """Joins the sums of the parts, in their order. `passes` counts the reads.

    `centre` is taken from the features as they are read, so that a large offset costs no
    precision, and `remainder` is b − centre.
    """

    def __init__(self, rows: Rows, centre: Floats, remainder: Floats) -> None:
        self.rows, self.columns = rows.shape
        self.passes = 0
        self._parts, self._centre, self._remainder = rows, centre, remainder

    def evaluate(self, weights: Floats | Sequence[Floats]) -> list[Evaluation]:
        """The loss and its gradient at each of several weight vectors, in one read."""
        stack = np.array(weights, dtype=np.float64, order="C")
        log_z, means = _mix(self._read("partition", self._centre, stack))
        losses = log_z - (stack * self._remainder).sum(axis=1)
        return list(map(Evaluation, stack, losses.tolist(), self._remainder - means))

    def distribution(self, weights: Floats) -> Floats:
        """p over the rows."""
        scores = self._read("scores", self._centre, np.array([weights], dtype=np.float64))
        p = scores[0] if len(scores) == 1 else np.concatenate(scores)
        p -= p.max()
        np.exp(p, out=p)
        p /= p.sum()
        return p

    def scatter(self, point: Evaluation, columns: Indices) -> Scatter:
        """Over all rows this is the Hessian. `columns` includes every weight that is not zero."""
        centre, weights, log_z = self._about_mean(point)
        tilt = Tilt(centre[columns], weights.take(columns, axis=1), log_z)
        mean, matrix = np.empty(len(columns)), np.empty((len(columns), len(columns)))
        moments.centre_gram(self._sum("gram", tilt, columns), mean, matrix)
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
        sums = self._sum("repair", self._centre, weights, offsets).reshape(len(points), -1)
        mass = 1 + sums[:, -2:-1]
        means = self._remainder - np.array([point.gradient for point in points])
        return self._remainder - (means + sums[:, :-2]) / mass, sums[:, -1] / mass[:, 0]

    def variances(self, point: Evaluation) -> Floats:
        """Each feature's variance under p."""
        return self._sum("variances", self._about_mean(point))

    def sample(self, point: Evaluation, size: int) -> tuple["Kernel", "Kernel"]:
        """Up to `size` distinct rows: with their own prior, and reweighted to stand for all."""
        tilt = self._about_mean(point)
        surveys = self._read("survey", tilt)
        survey = np.concatenate(surveys)
        totals = survey.sum(axis=0)
        precision = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 1e-290)
        precision[:-1] *= 4 / (len(totals) - 1)
        edges = np.append(0, np.cumsum((survey * precision).sum(axis=1)))
        scale = size / edges[-1]
        edges = np.nan_to_num(edges * scale, posinf=size)
        ends = pairwise(np.cumsum([0, *map(len, surveys)]).tolist())
        self.passes += 1
        plain, reweighted = self._parts.sampled(
            [edges[first : last + 1] for first, last in ends], tilt, precision * scale
        )
        shared = self._centre, self._remainder
        return Kernel(plain, *shared), Kernel(reweighted, *shared)

    def work(self) -> float:
        """About how many multiplications a pass for one point is worth."""
        return float(sum(self._parts.each("work")))

    def largest_entry(self) -> float:
        """max |A|."""
        return max(self._read("largest_entry"))

    def operator_norm(self) -> float:
        """‖A‖op, the length of the longest row."""
        return max(self._read("longest_row"))

    def spectral_norm(self) -> float:
        """‖A‖₂, the largest singular value."""
        return np.linalg.eigvalsh(self._sum("products"))[-1] ** 0.5

    def _log_z(self, point: Evaluation) -> float:
        return point.loss + float(self._remainder @ point.weights)

    def _about_mean(self, point: Evaluation) -> Tilt:
        """The point's p, with the features centred on their mean."""
        centre = self._centre + (self._remainder - point.gradient)
        log_z = self._log_z(point) + float((self._centre - centre) @ point.weights)
        return Tilt(centre, np.array([point.weights]), log_z)

    def _read(self, method: str, *arguments: Any) -> list[Any]:
        self.passes += 1
        return self._parts.each(method, *arguments)

    def _sum(self, method: str, *arguments: Any) -> Floats:
        return reduce(np.add, self._read(method, *arguments))


def _mix(parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    """log Z and the means of the whole, from those of its parts."""
    if len(parts) == 1:
        return parts[0]
    log_z, means = (np.array(values) for values in zip(*parts, strict=True))
    means[log_z == -np.inf] = 0  # a part that the prior rules out has none
    with np.errstate(invalid="ignore"):  # a trial step may overflow, and is then rejected
        shares = np.exp(log_z - log_z.max(axis=0))
        total = shares.sum(axis=0)
        return log_z.max(axis=0) + np.log(total), np.einsum("pk,pki->ki", shares / total, means)
