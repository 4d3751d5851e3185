"""A part whose features are computed as its layers are read."""

from collections.abc import Iterator

import numpy as np

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.core.kernel import pairs
from firemaxent.core.kernel.computed import ComputedFeatures
from firemaxent.core.kernel.moments import SQUARE
from firemaxent.core.kernel.part import SLICE, Part, Tilt, log_prior_of, repair_cost
from firemaxent.core.kernel.small_part import SmallFeatures, SmallPart
from firemaxent.core.kernel.stored_part import StoredPart


class ComputedPart(Part):
    """Its features lie between 0 and 1 wherever the prior is positive."""

    features: ComputedFeatures

    def features_at(self, rows: Indices) -> Features:
        return self.features.basis.terms.expand(self.features.layers.take(self._own(rows)))

    def work(self) -> float:
        return self.features.work

    def describe(self, occupied: Indices, masses: Floats, centre: Floats) -> Floats:
        basis, own = self.features.basis, np.searchsorted(occupied, self.start)
        rows = self._own(occupied)
        sums = np.zeros((1, basis.size))
        for first in range(0, len(rows), SLICE):
            some = rows[first : first + SLICE]
            weights = masses[None, own + first : own + first + len(some)]
            sums += self.features.take(some).weigh(weights, self._threads)
        mass = sums[0, basis.constant]
        shift = basis.feature_sums(sums)[0] - mass * centre
        return np.concatenate([shift, [mass], np.full(self.columns, self.rows)])

    def partition(self, centre: Floats, stack: Floats) -> tuple[Floats, Floats]:
        coefficients = self._coefficients(centre, stack)
        log_z, means = self.features.partition(coefficients, self.log_prior, self._threads)
        return log_z, self.features.basis.feature_sums(means) - centre

    def scores(self, centre: Floats, stack: Floats) -> Floats:
        [scores] = self.features.scores(self._coefficients(centre, stack), self._threads)
        scores += self.log_prior[: self.rows]
        return scores

    def gram(self, tilt: Tilt, columns: Indices) -> Floats:
        if pairs.pays(self.features, len(columns)):
            centre, weights = np.zeros(self.columns), np.zeros((1, self.columns))
            centre[columns], weights[0, columns] = tilt.centre, tilt.weights
            p = np.exp(self.scores(centre, weights) - tilt.log_z)
            gram = pairs.gram(self.features, p, tilt.centre, columns, self._threads)
            return np.pad(gram, (0, -len(gram) % SQUARE))
        every = np.arange(len(columns))
        return np.asarray(sum(part.gram(tilt, every) for part in self._stored(columns)))

    def variances(self, tilt: Tilt) -> Floats:
        return np.asarray(sum(part.variances(tilt) for part in self._stored()))

    def repair(self, centre: Floats, weights: Floats, offsets: Floats) -> Floats:
        basis, coefficients = self.features.basis, self._coefficients(centre, weights, offsets)
        sums, cost = np.zeros((len(weights) // 2, basis.size)), np.zeros(len(weights) // 2)
        for rows, features in self.features.slices(SLICE // len(weights)):
            scores = features.scores(coefficients, self._threads)
            move, more = repair_cost(scores, self.log_prior[rows])
            cost += more
            sums += features.weigh(move, self._threads)
        mass = sums[:, basis.constant]
        shifts = basis.feature_sums(sums) - mass[:, None] * centre
        return np.column_stack([shifts, mass, cost]).ravel()

    def survey(self, tilt: Tilt) -> Floats:
        """A row is unusual if it lies in a bin of little mass, or far from the middle."""
        coefficients = self._coefficients(*tilt)
        log_z, means = self.features.partition(coefficients, self.log_prior, self._threads)
        return np.nan_to_num(np.exp(log_z) * means[:, self._surveyed()])

    def draw(self, edges: Floats, tilt: Tilt, precision: Floats) -> tuple[Part, Part]:
        coefficients = np.zeros((2, self.features.basis.size))
        coefficients[0], coefficients[1, self._surveyed()] = self._coefficients(*tilt), precision
        running, picked, chances = edges[0] + 0.5, [], []
        for rows, features in self.features.slices(SLICE):
            scores, reach = features.scores(coefficients, self._threads)
            importance = np.exp(scores + self.log_prior[rows]) * reach
            totals = np.cumsum(np.append(running, importance))
            running, chosen = totals[-1], np.flatnonzero(np.diff(np.floor(totals)) > 0)
            picked.append(rows.start + chosen)
            chances.append(np.minimum(importance[chosen], 1))
        drawn = np.concatenate(picked)
        sample = self.features.take(drawn if drawn.size else np.zeros(1, np.int64))
        plain = reweighted = np.array([-np.inf])  # a part cannot be empty
        if drawn.size:
            plain = self.log_prior[drawn]
            reweighted = plain - np.log(np.concatenate(chances))
        return (
            ComputedPart(sample, log_prior_of(plain), 0, self._threads),
            ComputedPart(sample, log_prior_of(reweighted), 0, self._threads),
        )

    def _surveyed(self) -> Indices:
        basis = self.features.basis
        return np.r_[0 : basis.constant : 2, basis.squares, basis.constant]

    def _coefficients(self, centre: Floats, stack: Floats, less: Floats | float = 0.0) -> Floats:
        """Of (A − centre)·w − `less`."""
        coefficients = self.features.basis.coefficients(stack)
        coefficients[:, self.features.basis.constant] -= (stack * centre).sum(axis=1) + less
        return coefficients

    def _stored(self, columns: Indices | None = None) -> Iterator[StoredPart]:
        """Only curvature needs features written out: a few columns, for a few rows at a time."""
        for rows, features in self.features.expanded(columns):
            yield StoredPart(features, log_prior_of(self.log_prior[rows]), 0, self._threads)

    def _chunks(self) -> Iterator[Floats]:
        return (features for _, features in self.features.expanded())


def part_of(features: Features | ComputedFeatures, log_prior: Floats, start: int = 0) -> Part:
    if isinstance(features, SmallFeatures):
        return SmallPart(np.asarray(features), log_prior)
    if isinstance(features, ComputedFeatures):
        return ComputedPart(features, log_prior, start)
    return StoredPart(features, log_prior, start)
