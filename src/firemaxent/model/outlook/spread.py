"""How sure: negative binomial counts about the expected ones, fitted to held-out forecasts' errors.

A count with the mean μ has the variance μ + φ·μ². φ is the dispersion: the variance of the shock by
which all the cells' rates rise or fall together. A region has the whole area's shock and its own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import betainc, gammaln

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.model.chance import LEAST, MOST

# The standard deviations of the priors on the logarithm of a dispersion.
FREE, SLOPE, SEASON, REGION = 2.0, 0.5, 0.4, 0.4


@dataclass(frozen=True, eq=False)
class Counts:
    """Distributions of counts. Each is an even mixture of negative binomials along the first axis.

    That axis has the members of an ensemble forecast, or else one entry.
    """

    expected: Floats
    dispersion: Floats

    def at_most(self, count: Floats | Indices | int) -> Floats:
        """Return the chance of no more occurrences than `count`."""
        chance = 1 / (1 + self.dispersion * self.expected)
        return np.mean(betainc(1 / self.dispersion, np.floor(count) + 1, chance), axis=0)

    def quantile(self, level: float) -> Indices:
        """Return the least count that is not exceeded with the chance `level`, by bisection."""
        deviation = np.sqrt(self.expected + self.dispersion * self.expected**2)
        # Cantelli's inequality bounds each member's quantile.
        high = (self.expected + deviation / np.sqrt(1 - level)).max(axis=0).astype(np.int64) + 1
        low = np.full_like(high, -1)
        while (high - low > 1).any():
            middle = (low + high + 1) // 2
            enough = self.at_most(middle) >= level
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high


@dataclass(frozen=True, eq=False)
class Spread:
    """The dispersions of one lead's counts, or of the counts of all the leads together."""

    typical: float  # the expected count of the step in which a typical occurrence falls
    whole: Floats  # coefficients: of 1, the log of the count over `typical`, and the season
    regional: Floats  # of 1, the log of the count and of the region's share, and each region

    def of_whole(self, expected: Floats, angle: Floats) -> Floats:
        """Return the dispersion of the whole area's count, at each place `angle` in the year."""
        return _dispersion(_whole_terms(expected / self.typical, angle) @ self.whole)

    def of_regions(self, expected: Floats, angle: Floats) -> Floats:
        """Return the dispersions of steps × regions, given their expected counts."""
        whole, share = expected.sum(axis=1), expected / expected.sum(axis=1, keepdims=True)
        extra = _regional_terms(expected / self.typical) @ self.regional
        return self.of_whole(whole, angle)[:, None] + (1 - share) * _dispersion(extra)

    @classmethod
    def fit(
        cls, expected: Floats, counts: Floats, angle: Floats, whole: Flags, regional: Flags
    ) -> Self:
        """Return the spread of steps × regions of `counts` about their held-out forecasts.

        The masks mark the steps whose total was held out, and those whose regions' shares were.
        """
        mean, seen = expected[whole].sum(axis=1), counts[whole].sum(axis=1)
        typical = float(mean @ mean / mean.sum()) if whole.any() else 1.0
        terms = _whole_terms(mean / typical, angle[whole])
        found = _fit(terms, [FREE, SLOPE, SEASON, SEASON], mean, seen, 0.0, 1.0)
        mean, seen = expected[regional], counts[regional]
        total = mean.sum(axis=1, keepdims=True)
        base = cls(typical, found, np.empty(0)).of_whole(total[:, 0], angle[regional])[:, None]
        priors = [FREE, SLOPE, SLOPE] + [REGION] * counts.shape[1]
        terms = _regional_terms(mean / typical)
        return cls(typical, found, _fit(terms, priors, mean, seen, base, 1 - mean / total))


def _whole_terms(size: Floats, angle: Floats) -> Floats:
    return np.column_stack([np.ones(len(size)), np.log(size), np.sin(angle), np.cos(angle)])


def _regional_terms(size: Floats) -> Floats:
    total, regions = size.sum(axis=1, keepdims=True), size.shape[1]
    shared = np.broadcast_arrays(1.0, np.log(total), np.log(regions * size / total + 1e-3))
    each = np.broadcast_to(np.eye(regions), (len(size), regions, regions))
    return np.concatenate([np.stack(shared, axis=-1), each], axis=-1)


def _dispersion(link: Floats) -> Floats:
    return np.exp((link + np.log(0.1)).clip(np.log(LEAST), np.log(MOST)))


def _fit(
    terms: Floats,
    priors: list[float],
    expected: Floats,
    counts: Floats,
    base: Floats | float,
    factor: Floats | float,
) -> Floats:
    """Return the likeliest coefficients of the dispersions `base` + `factor` × exp(terms)."""

    def log_likelihood(link: Floats) -> Floats:
        size = 1 / (base + factor * _dispersion(link))
        odds = expected / size
        return (
            gammaln(counts + size)
            - gammaln(size)
            + counts * np.log(odds)
            - (counts + size) * np.log1p(odds)
        )

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        link, scaled = terms @ coefficients, coefficients / priors
        above, below = log_likelihood(link + 1e-3), log_likelihood(link - 1e-3)
        slope = np.tensordot((above - below) / 2e-3, terms, link.ndim)
        return scaled @ scaled / 2 - (above + below).sum() / 2, scaled / priors - slope

    return np.asarray(minimize(loss, np.zeros(len(priors)), jac=True, method="L-BFGS-B").x)
