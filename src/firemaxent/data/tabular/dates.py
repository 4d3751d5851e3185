"""Dates and months, however they are written. A date counts as written, in its own time zone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from firemaxent.data.tabular.cells import is_missing, tidy
from firemaxent.data.tabular.day_counts import NUMBER, Ambiguous, read_counts
from firemaxent.data.tabular.month_names import month_named
from firemaxent.data.tabular.periods import Period, full_year, parse_period, period_of
from firemaxent.data.tabular.table import Table
from firemaxent.errors import InputError

_ORDERS = ("dmy", "mdy", "ymd")
_CLOCK = re.compile(
    r"(T|\s|^)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?(\s*[ap]\.?m\.?)?(\s*(Z|UTC|GMT))?(\s*[-+]\d\d:?(\d\d)?)?"
    r"|(?<=\d)T\d{2,6}Z?",
    re.IGNORECASE,
)
_THREE = re.compile(r"(\d\d?)\s*([-/. ])\s*(\d\d?)\s*\2\s*(\d{4}|\d\d?)")
_MONTH_NUMBER = re.compile(r"(\d\d?)(?:[.,]0*|[月월])?")
_YEAR_POINT = re.compile(r"\d{4}\.\d\d?")  # with a month, or a fraction
_DAY_AND_MONTH = re.compile(r"([0-2]?\d|3[01])\W*[^\W\d]+\.?")


@dataclass(frozen=True)
class Dates:
    """Each row's period. Both ends are NaT where the cell is empty or unreadable."""

    first: NDArray[np.datetime64]
    last: NDArray[np.datetime64]
    unreadable: NDArray[np.bool_]

    @classmethod
    def of(cls, periods: Sequence[Period | None], empty: ArrayLike, rows: np.ndarray) -> Self:
        """From the distinct cells, and each row's place among them."""
        codes, distinct = pd.factorize(pd.Series(periods, dtype=object))
        ends = np.array([*distinct, (None, None)], "datetime64[D]")  # None has the code −1
        first, last = ends[codes].T
        return cls(first[rows], last[rows], (np.isnat(first) & ~np.array(empty))[rows])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def months(self) -> NDArray[np.float64]:
        """Each row's calendar month, from 1; NaN unless the row lies within one."""
        since_1970 = self.first.astype("datetime64[M]").astype(np.int64)
        return np.where(self.within_one("M"), since_1970 % 12 + 1, np.nan)

    def within_one(self, unit: str) -> NDArray[np.bool_]:
        """The rows that lie within one day ("D") or one month ("M")."""
        return self.first.astype(f"datetime64[{unit}]") == self.last.astype(f"datetime64[{unit}]")


def read_dates(table: Table, key: str, order: str | None = None, *, whole: bool = False) -> Dates:
    """The order of day, month and year must be clear enough for the month, or the `whole` date."""
    rows, texts = _distinct(table.columns[key])
    is_count = [bool(NUMBER.fullmatch(text)) and not _YEAR_POINT.fullmatch(text) for text in texts]
    periods = [None if count else parse_period(t) for t, count in zip(texts, is_count, strict=True)]
    counts = np.flatnonzero(is_count).tolist()
    try:
        counted = read_counts([texts[cell] for cell in counts], table.titles[key])
    except Ambiguous as doubt:
        position, meanings = doubt.args
        raise InputError(
            f"{table.cite(key, int(np.argmax(rows == counts[position])))} may be {meanings}, and "
            "the other dates do not settle it. Write the dates as 2024-01-31."
        ) from None
    for cell, period in zip(counts, counted, strict=True):
        periods[cell] = period
    if whole:  # a spreadsheet's 15-Aug has lost its year
        periods = [
            None if _DAY_AND_MONTH.fullmatch(t) else p for t, p in zip(texts, periods, strict=True)
        ]
    unordered = {i: match for i, text in enumerate(texts) if (match := _THREE.fullmatch(text))}
    best, *rivals = _readings(list(unordered.values()), order)
    for cell, period in zip(unordered, best, strict=True):
        periods[cell] = period
    for rival in rivals:
        if (disputed := _first_dispute(best, rival, whole)) is not None:
            raise InputError(
                f"{table.cite(key, int(np.argmax(rows == list(unordered)[disputed])))} may have "
                "the day, the month or the year first, and the other dates do not settle it. Give "
                "`date_order: dmy`, `mdy` or `ymd`, or write the dates as 2024-01-31."
            )
    return Dates.of(
        periods, [not p and is_missing(t) for t, p in zip(texts, periods, strict=True)], rows
    )


def read_months(
    table: Table, key: str, order: str | None = None
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Months 1 to 12 from numbers, names or dates, NaN where unknown; and the unreadable cells."""
    dates = read_dates(table, key, order)
    months = dates.months
    if key != "month":
        return months, dates.unreadable
    rows, texts = _distinct(table.columns[key])
    numbers = np.array([m[1] if (m := _MONTH_NUMBER.fullmatch(t)) else "nan" for t in texts], float)
    is_zero = (numbers == 0)[rows]
    if is_zero.any() and np.nanmax(numbers) < 12:
        raise InputError(
            f"{table.cite(key, int(is_zero.argmax()))} may be January or unknown. "
            "Number the months from 1 to 12, and leave unknown ones empty."
        )
    names = np.array([month_named(text.rstrip(".")) or np.nan for text in texts])
    alone = np.where((numbers >= 1) & (numbers <= 12), numbers, names)[rows]
    return np.where(np.isnan(alone), months, alone), dates.unreadable & np.isnan(alone) & ~is_zero


def parse_date(text: str) -> int:
    """A day, month or year as a time axis numbers it (19840229, 19840200, 19840000); else 0."""
    if (period := parse_period(text)) is None:
        return 0
    first, last = period
    if (first.year, first.month) != (last.year, last.month):
        return first.year * 10_000
    return first.year * 10_000 + first.month * 100 + (first.day if first == last else 0)


def _distinct(column: NDArray[np.object_]) -> tuple[NDArray[np.intp], list[str]]:
    """Each row's place among the distinct cells, and those cells without their times of day."""
    codes, cells = pd.factorize(column)
    bare = np.array([_CLOCK.sub("", tidy(cell)).strip(" ,'") for cell in cells], dtype=object)
    again, texts = pd.factorize(bare)
    return again[codes], list(texts)


def _readings(matches: list[re.Match[str]], order: str | None) -> list[list[Period | None]]:
    """Dates such as 01/02/2024 in each order that they may have. The first reads most of them."""

    def read(order: str, match: re.Match[str]) -> Period | None:
        parts = dict(zip(order, (match[1], match[3], match[4]), strict=True))
        if len(parts["y"]) < 2:
            return None
        return period_of(full_year(parts["y"]), int(parts["m"]), int(parts["d"]))

    readings = [[read(each, m) for m in matches] for each in ([order] if order else _ORDERS)]
    # Month-first dates are not written with points.
    if all(m[2] == "." and len(m[4]) == 4 for m in matches) and all(readings[0]):
        return readings[:1]
    return sorted(readings, key=lambda reading: reading.count(None))


def _first_dispute(
    best: list[Period | None], rival: list[Period | None], whole: bool
) -> int | None:
    """A date that a rival order reads otherwise, unless the column rules that order out."""
    pairs = list(zip(best, rival, strict=True))
    # Dates that only the rival reads mean that the column mixes two orders.
    if any(a and not b for a, b in pairs) and not any(b and not a for a, b in pairs):
        return None
    for position, (a, b) in enumerate(pairs):
        if b and (not a or (a != b if whole else a.first.month != b.first.month)):
            return position
    return None
