"""Fire years: spans of twelve months that start in the quiet season, so that no season is split."""

import numpy as np

from firemaxent.core.arrays import Indices
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis

SHORTEST = 6  # months; a shorter piece of a year is no independent unit
NEARLY_AS_QUIET = 1.5  # times the quietest month's occurrences, besides what chance explains


def quietest_month(months: Indices, counts: Indices) -> int:
    """Return the calendar month, from 1, in which fire years start.

    `months` and `counts` have an entry for each step. January, or else the record's first month,
    is taken if no month is clearly quieter, so that the years stay whole where they can.
    """
    seen = np.bincount(months - 1, counts, 12)
    steps = np.bincount(months - 1, minlength=12)
    # A record may hold some months once more than the others.
    seen = seen * (steps.max() / np.maximum(steps, 1))
    for month in 1, int(months[0]):
        chance = 2 * np.sqrt(seen[month - 1] + seen.min())
        if seen[month - 1] <= NEARLY_AS_QUIET * seen.min() + chance:
            return month
    # Among months that are equally quiet, take the one that is furthest from the season.
    away = np.abs((np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6)
    return int(np.lexsort([0.5**away @ seen, seen])[0]) + 1


def fire_years(time: TimeAxis, start: int) -> Indices:
    """Return each step's fire year, which is named for the calendar year that holds most of it.

    One that starts in July is named for the year in which it starts.
    """
    return np.array(time.dates()) // YEAR - (np.array(time.months) < start) + (start > 7)


def whole_years(time: TimeAxis, years: Indices) -> Indices:
    """Number the steps' `years` from 0, with a short piece at either end joined to its neighbour.

    These are the units that are held out and resampled.
    """
    months, years = np.array(time.dates()) // MONTH, years.copy()
    for end, inwards in ((0, 1), (-1, -1)):
        piece = years == years[end]
        if not piece.all() and len(np.unique(months[piece])) < SHORTEST:
            years[piece] += inwards
    return years - years.min()
