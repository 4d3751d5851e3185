"""Warnings of records whose dates would mislead a fit: gaps, and heaps on a placeholder."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.data.account import log
from firemaxent.data.crs import Floats
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis, written

# What programs write for a date that is zero or missing: Unix, Excel and databases.
PLACEHOLDERS = np.array(
    ["1970-01-01", "1969-12-31", "1900-01-01", "1899-12-30", "1899-12-31", "1904-01-01"], "M8[D]"
)
_HEAP = 10  # records, at least
_STRAYS = 0.05  # the share of the usual records that a gap may still hold
_EVIDENCE = 12  # the log of the likelihood ratio from which a stretch is called a gap
_MOST_GAPS = 5  # that are named


def warn_of_gaps(
    name: str, counts: NDArray[np.int64], time: TimeAxis, recorded: NDArray[np.bool_] | None
) -> None:
    """Name each stretch of steps whose `counts` are lower than its season can explain."""
    dates, spans = np.array(time.dates()), []
    known = np.ones(len(dates), bool) if recorded is None else recorded
    dates, counts = dates[known], counts[known]
    # Days without fire come in spells, so they are judged by thirds of a month.
    parts, part = np.unique(
        dates // MONTH * MONTH + ((dates % MONTH - 1) // 10).clip(0, 2), return_inverse=True
    )
    found, lengths = np.bincount(part, counts).astype(float), np.bincount(part)
    usual, evidence = _evidence(found, lengths, parts // YEAR, parts % YEAR)
    evidence *= 0.5 if time.step == "day" else 1  # a spell outlasts even those
    for first, stop in sorted(_stretches(evidence)):
        inside = (part >= first) & (part < stop)
        start, end = dates[inside][[0, -1]].tolist()
        years = sorted({*(dates[inside] // YEAR)} - {*(dates[~inside] // YEAR)})
        whole = f" (all of {years[0]}{f' to {years[-1]}' * (len(years) > 1)})" if years else ""
        spans.append(
            f"{written(start)}/{written(end)}{whole} has {found[first:stop].sum():,.0f}, where "
            f"other years suggest {usual[first:stop].sum():,.0f}"
        )
    if spans:
        log.warning(
            "%s: records seem to be missing. %s. That is read as a time without fire, and lowers "
            "every forecast. If nobody kept records then, list those steps as `unrecorded`.",
            *(name, "; ".join(spans)),
        )


def _evidence(
    found: Floats, lengths: NDArray[np.int64], years: NDArray[np.int64], times: NDArray[np.int64]
) -> tuple[Floats, Floats]:
    """Return each period's usual count, and the log of the likelihood ratio of a gap in it.

    Fires come in clusters, so a count is negative binomial. Its mean and its dispersion are those
    of the same time of the other years, which keeps a gap from excusing itself.
    """
    usual, excess = np.zeros(len(found)), np.ones(len(found))
    season = np.unique(times, return_inverse=True)[1]
    for year in np.unique(years):
        others = years != year
        steps, total, seen = (np.bincount(season, x * others) for x in (lengths, found, 1.0))
        mean = (total / np.maximum(steps, 1))[season] * lengths
        spare = (seen - 1).clip(0)[season] / np.maximum(seen, 1)[season] * others
        # Variance = mean + excess × mean². Few records say little of it, and few years too.
        beyond = ((found - mean) ** 2 * others - mean * spare) / (mean + 1) ** 2
        top, weight = (np.bincount(season, x) for x in (beyond, spare * (mean / (mean + 1)) ** 2))
        pooled = (top.sum() + 1) / (weight.sum() + 2)
        by_season = np.maximum((top + pooled) / (weight + 1), max(pooled, 0.1))
        usual[~others], excess[~others] = mean[~others], by_season[season[~others]]
    ratio = np.log1p(excess * usual) - np.log1p(excess * usual * _STRAYS)
    return usual, (found + 1 / excess) * ratio + found * np.log(_STRAYS)


def _stretches(evidence: Floats) -> Iterator[tuple[int, int]]:
    """Yield the start and the stop of the runs with the most evidence, while that is enough."""
    for _ in range(_MOST_GAPS):
        ending = np.array([*accumulate(evidence, lambda sofar, x: max(sofar + x, 0), initial=0)])
        if ending[stop := int(ending.argmax())] < _EVIDENCE:
            return
        first = int(np.flatnonzero(ending[:stop] == 0)[-1])
        yield first, stop
        evidence = np.r_[evidence[:first], np.full(stop - first, -np.inf), evidence[stop:]]


def warn_of_heaps(name: str, days: NDArray[np.datetime64], daily: bool) -> None:
    """Name a day that holds far more records than those around it: once, or in every year.

    The same day of every month matters only to a `daily` study.
    """
    counts = pd.Series(days).value_counts().sort_index()
    # A storm lights many fires in a day, but other storms then come close to it.
    busy = 3 * counts.nlargest(5).min() * (len(counts) >= 5)
    placeholder = np.isin(counts.index.to_numpy("M8[D]"), PLACEHOLDERS)
    single = _stands_out(counts, counts, 8) & (placeholder | (counts > busy))
    heaps = {f"{day:%Y-%m-%d}": count for day, count in counts[single].items()}
    counts = counts[~single]
    for key, label in (("%m-%d", "{} of each year"), ("%d", "day {} of each month"))[: 1 + daily]:
        keys = counts.index.strftime(key)
        total, most = counts.groupby(keys).sum(), counts.groupby(keys).max()
        recurring = total[_stands_out(total - most, total, 3)]
        heaps |= {label.format(at): count for at, count in recurring.items()}
        counts = counts[~keys.isin(recurring.index)]
    if heaps:
        largest = sorted(heaps, key=heaps.__getitem__, reverse=True)[:3]
        log.warning(
            "%s: of %s records, %s: far more than the days around. If that stands for an unknown "
            "date, write only the part that is known, such as the year, or leave those out with "
            "`where`. Otherwise they count as that day's.",
            name,
            f"{len(days):,}",
            " and ".join(f"{heaps[day]:,} are dated {day}" for day in largest),
        )


def _stands_out(counts: pd.Series, around: pd.Series, times: int) -> pd.Series:
    """Return which counts are many `times` their neighbours', of which one may be a heap too."""
    padded = np.pad(around.to_numpy(), 4, "wrap" if len(around) > 8 else "constant")
    neighbours = np.sort([padded[at : at + len(around)] for at in range(9) if at != 4], axis=0)
    return (counts >= _HEAP) & (counts > times * neighbours[-2])
