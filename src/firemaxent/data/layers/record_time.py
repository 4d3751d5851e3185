"""The step of each record: its calendar month, or its place on the study's time axis."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.account import Ledger
from firemaxent.data.layers.record_faults import PLACEHOLDERS, warn_of_heaps
from firemaxent.data.settings import OccurrenceSettings
from firemaxent.data.tabular.dates import Dates, read_dates, read_months
from firemaxent.data.tabular.numbers import read_numbers
from firemaxent.data.tabular.periods import Period, period_of
from firemaxent.data.tabular.table import Table
from firemaxent.landscape.time_axis import TimeAxis, written

_UNREADABLE = "unreadable month or date"


def read_steps(
    tables: Sequence[Table], settings: OccurrenceSettings, time: TimeAxis | None, ledger: Ledger
) -> NDArray[np.int64]:
    """Return each record's step, counted from 0. Records that have none are dropped."""
    if time is not None:
        dates = Dates.joined([_dates(table, settings) for table in tables])
        asked, steps = ledger.kept.copy(), _on_axis(dates, time, ledger)
        # A placeholder outside the axis may hide fires that were within it.
        used = ledger.kept | (asked & np.isin(dates.first, PLACEHOLDERS))
    elif settings.date:
        dates = Dates.joined([_dates(table, settings, whole=False) for table in tables])
        steps, used = _in_year(dates.months, dates.unreadable, ledger), ledger.kept
    elif settings.month:
        parts = [_months(table, settings.date_order) for table in tables]
        months, unreadable = map(np.concatenate, zip(*parts, strict=True))
        return _in_year(months, unreadable, ledger)
    else:
        return np.zeros(len(ledger.kept), np.int64)
    days = dates.first[used & dates.within_one("D")]
    warn_of_heaps(tables[0].name, days, daily=bool(time and time.step == "day"))
    return steps


def _in_year(months: np.ndarray, unreadable: np.ndarray, ledger: Ledger) -> NDArray[np.int64]:
    ledger.drop(unreadable, _UNREADABLE)
    ledger.drop(np.isnan(months), "no month")
    return np.nan_to_num(months - 1).astype(np.int64)


def _months(table: Table, order: str | None) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    months, unreadable = read_months(table, "month", order)
    table.report("month", unreadable, "a month")
    return months, unreadable


def _dates(table: Table, settings: OccurrenceSettings, whole: bool = True) -> Dates:
    if settings.date:
        dates = read_dates(table, "date", settings.date_order, whole=whole)
        table.report("date", dates.unreadable, "a date")
        return dates
    parts = [_whole_numbers(table, "year"), _months(table, settings.date_order)]
    parts += [_whole_numbers(table, "day")] if settings.day else []
    numbers, bad = zip(*parts, strict=True)
    unreadable = np.any(bad, axis=0)
    # Tables write 0 for a part that is not known, as often as they leave it empty.
    known = np.where(unreadable, 0, np.nan_to_num(numbers)).astype(np.int64).T
    distinct, rows = np.unique(known, axis=0, return_inverse=True)
    rows = rows.ravel()  # NumPy 2.0.0 gives a column
    dates = Dates.of([_period(*date) for date in distinct.tolist()], distinct[:, 0] == 0, rows)
    table.report("year", dates.unreadable, "the year of a valid date")
    return Dates(dates.first, dates.last, dates.unreadable | unreadable)


def _period(year: int, month: int, day: int = 0) -> Period | None:
    return period_of(year, month or None, day or None)


def _whole_numbers(table: Table, key: str) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    values, unreadable = read_numbers(table, key)
    unreadable |= (values % 1 > 0) | (values < 0) | (values > 9999)
    table.report(key, unreadable, f"a {key}")
    return values, unreadable


def _on_axis(dates: Dates, time: TimeAxis, ledger: Ledger) -> NDArray[np.int64]:
    start, end = np.datetime64(written(time.first)), np.datetime64(written(time.last))
    first, last = dates.first.astype(start.dtype), dates.last.astype(start.dtype)
    ledger.drop(dates.unreadable, _UNREADABLE)
    ledger.drop(np.isnat(first), "no date")
    ledger.drop((last < start) | (first > end), f"outside {start} to {end}", asked=True)
    ledger.drop(~dates.within_one("M"), "no month")
    ledger.drop(first != last, "no day")
    return (first - start).astype(np.int64)
