"""The skill of expected counts against observed ones, with intervals over fire years.

The scores are functions of four sums, which are kept for each year. So any set of years can be
scored without going back to the rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from firemaxent.core.arrays import Flags, Floats, Indices

LEVEL = 0.9


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


def yearly_sums(
    expected: Floats, observed: Indices, area: Floats, year: Indices, scored: Flags | None = None
) -> Floats:
    """Return years × (occurrences, the sum of their log rates, expected count, area).

    `expected`, `observed` and the mask `scored` are steps × cells, and `year` numbers the steps'
    years from 0. Sums of several pieces of a test can be added.
    """
    where = True if scored is None else scored
    step, cell = np.nonzero(observed)
    counts, size = observed[step, cell], year.max() + 1
    by_step = (
        np.broadcast_to(x, observed.shape).sum(axis=1, where=where, dtype=np.float64)
        for x in (expected, area)
    )
    logs = counts * np.log(expected[step, cell] / area[cell])
    at_occurrences = (np.bincount(year[step], x, size) for x in (counts, logs))
    return np.column_stack([*at_occurrences, *(np.bincount(year, x, size) for x in by_step)])


def gain(sums: Floats) -> Floats:
    """Return the mean over the occurrences of log(rate there ÷ mean rate), in nats."""
    occurrences, logs, expected, area = sums.T
    return logs / occurrences - np.log(expected / area)


def total(sums: Floats) -> Floats:
    """Return expected over observed."""
    return sums.T[2] / sums.T[0]


def score(sums: Floats) -> Floats:
    """Return the Poisson log-likelihood of an occurrence, less that under a uniform rate.

    It is the gain, less a charge for a wrong total.
    """
    return gain(sums) - (total(sums) - 1 - np.log(total(sums)))


def interval(
    statistic: Callable[[Floats], Floats], sums: Floats, rival: Floats | None = None
) -> Interval:
    """Return a statistic of the sums over all years, or its lead over a `rival`'s, with bounds.

    The bounds are the jackknife's, with Student's t. The first of the sums is the size of a year's
    sample. They are NaN unless two years have any, since one year tells nothing of the others.
    """
    sizes = sums[:, 0]

    def whole_and_without_each(sums: Floats) -> Floats:
        whole = sums.sum(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            values = statistic(np.vstack([whole, whole - sums[sums.any(axis=1)]]))
        return np.where(np.isfinite(values), values, np.nan)

    values = whole_and_without_each(sums)
    if rival is not None:
        values = values - whole_and_without_each(rival)
    estimate, others = float(values[0]), values[1:]
    if np.count_nonzero(sizes) < 2:
        return Interval(estimate, np.nan, np.nan)
    # Years of unequal sizes are worth fewer equal ones: Kish's effective sample size.
    freedom = max(sizes.sum() ** 2 / (sizes @ sizes) - 1, 1)
    margin = stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt((len(others) - 1) * others.var())
    return Interval(estimate, estimate - margin, estimate + margin)
