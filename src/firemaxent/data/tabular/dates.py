"""Dates and months, however they are written. A date counts as written, in its own time zone."""

import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.data.tabular.cells import is_missing, tidy
from firemaxent.data.tabular.month_names import month_named
from firemaxent.data.tabular.table import Table
from firemaxent.errors import InputError

# Dates are the integers yyyymmdd, with 0 for a part that is not known.
UNREADABLE = -1

_ORDERS = ("dmy", "mdy", "ymd")
_CLOCK = re.compile(
    r"(T|\s|^)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?(\s*[ap]\.?m\.?)?(\s*(Z|UTC|GMT))?(\s*[-+]\d\d:?(\d\d)?)?"
    r"|(?<=\d)T\d{2,6}Z?",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年년]\s*(\d\d?)(?:\s*[-/.月월]\s*(?:(\d\d?)[日일.]?)?)?")
_INTERVAL = re.compile(r"(\d{4}(?:-\d\d){0,2})/(\d{4}(?:-\d\d){0,2}|\d\d(?:-\d\d)?)")
_THREE = re.compile(r"(\d\d?)\s*([-/. ])\s*(\d\d?)\s*\2\s*(\d{4}|\d\d?)")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_MONTH_NUMBER = re.compile(r"(\d\d?)(?:[.,]0*|[月월])?")
_SHEET_EPOCH = datetime.date(1899, 12, 30)
_UNIX_EPOCH = datetime.date(1970, 1, 1)


def read_dates(
    table: Table, key: str, order: str | None = None, *, whole: bool = False
) -> NDArray[np.int64]:
    """Each cell as yyyymmdd: 0 where it is empty, and UNREADABLE where it is no date.

    The order of day, month and year must be clear enough for the month, or for the `whole` date.
    """
    codes, texts = _distinct(table.columns[key])
    dates = np.array([parse_date(text, whole) for text in texts], dtype=np.int64)
    unordered = {i: match for i, text in enumerate(texts) if (match := _THREE.fullmatch(text))}
    if unordered:
        rows = list(unordered)
        readings = {
            each: np.array([_ordered(match, each) for match in unordered.values()])
            for each in ([order] if order else _ORDERS)
        }
        # Month-first dates are not written with points.
        if not order and all(m[2] == "." and len(m[4]) == 4 for m in unordered.values()):
            readings = {"dmy": readings["dmy"]} if (readings["dmy"] > 0).all() else readings
        dates[rows], unclear = _agreed(list(readings.values()), whole)
        if unclear is not None:
            raise InputError(
                f"{table.cite(key, int(np.argmax(codes == rows[unclear])))} may have the day, "
                "the month or the year first, and the other dates do not settle it. Give "
                "`date_order: dmy`, `mdy` or `ymd`, or write the dates as 2024-01-31."
            )
    return dates[codes]


def read_months(table: Table, key: str, order: str | None = None) -> NDArray[np.int64]:
    """Months 1 to 12 from numbers, names or dates: 0 where unknown, UNREADABLE for the rest."""
    dates = read_dates(table, key, order)
    months = np.where(dates > 0, dates // 100 % 100, dates)
    if key != "month":
        return months
    codes, texts = _distinct(table.columns[key])
    numbers = np.array([int(m[1]) if (m := _MONTH_NUMBER.fullmatch(t)) else -1 for t in texts])
    if 0 in numbers and numbers.max() < 12:
        raise InputError(
            f"{table.cite(key, int(np.argmax(numbers[codes] == 0)))} may be January or unknown. "
            "Number the months from 1 to 12, and leave unknown ones empty."
        )
    names = np.array([month_named(text.rstrip(".")) for text in texts])
    alone = np.where((numbers >= 1) & (numbers <= 12), numbers, names)[codes]
    return np.where(alone > 0, alone, np.where(numbers[codes] == 0, 0, months))


def parse_date(text: str, whole: bool = False) -> int:
    """One date that needs no other to be understood. If `whole`, a span of days has no day."""
    if is_missing(text):
        return 0
    if match := _YEAR_FIRST.fullmatch(text):
        if re.fullmatch(r"\d{4}\.(\d|00)", text):  # a year as a number, or a fraction of one
            return UNREADABLE if int(match[2]) else int(match[1]) * 10000
        return valid_date(int(match[1]), int(match[2]), int(match[3] or 0))
    if match := _INTERVAL.fullmatch(text):
        start, end = match.groups()
        first, last = parse_date(start), parse_date(start[: max(0, len(start) - len(end))] + end)
        if min(first, last) < 0:
            return UNREADABLE
        if first // 100 != last // 100:
            return first // 10000 * 10000
        return first // 100 * 100 if whole and first != last else first
    if match := _MONTH_YEAR.fullmatch(text):
        return valid_date(int(match[2]), int(match[1]), 0)
    if match := re.fullmatch(r"(\d+)([.,]\d*)?", text):
        return _from_digits(match[1])
    return _with_name(text)


def _distinct(column: NDArray[np.object_]) -> tuple[NDArray[np.intp], list[str]]:
    """The distinct cells, without their times of day, and each row's place among them."""
    codes, cells = pd.factorize(column)
    bare = np.array([_CLOCK.sub("", tidy(cell)).strip(" ,'") for cell in cells], dtype=object)
    again, texts = pd.factorize(bare)
    return again[codes], list(texts)


def valid_date(year: int, month: int, day: int) -> int:
    try:
        datetime.date(year, month, day or 1)
    except (ValueError, OverflowError):
        return UNREADABLE
    return year * 10000 + month * 100 + day if 1500 <= year <= 2200 else UNREADABLE


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)  # as in POSIX


def _ordered(match: re.Match[str], order: str) -> int:
    parts = dict(zip(order, (match[1], match[3], match[4]), strict=True))
    if len(parts["y"]) < 2:
        return UNREADABLE
    return valid_date(_full_year(parts["y"]), int(parts["m"]), int(parts["d"]))


def _agreed(readings: list[NDArray[np.int64]], whole: bool) -> tuple[NDArray[np.int64], int | None]:
    """The order that reads most dates, and a date that a rival order reads otherwise."""
    best = max(readings, key=lambda dates: np.count_nonzero(dates > 0))
    for rival in readings:
        differs = (rival > 0) & (
            rival != best if whole else rival // 100 % 100 != best // 100 % 100
        )
        only_best, only_rival = (best > 0) & (rival < 0), (rival > 0) & (best < 0)
        # Dates that only the rival reads mean that the column mixes two orders.
        if differs.any() and (only_rival.any() or not only_best.any()):
            return best, int(differs.argmax())
    return best, None


def _after(epoch: datetime.date, days: int) -> int:
    date = epoch + datetime.timedelta(days)
    return valid_date(date.year, date.month, date.day)


def _from_digits(digits: str) -> int:
    """A year, a spreadsheet's day number, yyyymm, yyyyddd, yyyymmdd[hhmmss] or Unix time."""
    size, year = len(digits), int(digits[:4])
    if size == 5:
        return _after(_SHEET_EPOCH, int(digits))
    if size >= 4 and (1900 if size > 8 else 1500) <= year <= 2100:
        if size == 4:
            return year * 10000
        if size == 7 and 1 <= int(digits[4:]) <= 366:
            return _after(datetime.date(year, 1, 1), int(digits[4:]) - 1)
        if size in (6, 8, 10, 12, 14):
            return valid_date(year, int(digits[4:6]), int(digits[6:8] or 0))
    if size in (9, 10, 12, 13):
        return _after(_UNIX_EPOCH, int(digits) // (86_400 if size < 12 else 86_400_000))
    return UNREADABLE


def _with_name(text: str) -> int:
    """31 Jan 2024, January 31st, 2024, 31JAN24, 31.I.2024, Jan-24."""
    # The last name wins: "mar" before a date is Tuesday in Spanish, French and Italian.
    months = [month for word in re.findall(r"[^\W\d_]+", text) if (month := month_named(word))]
    numbers = re.findall(r"\d+", text)
    weekday = len(months) == 2 and text.casefold().startswith("mar") and len(numbers) == 2
    if not months or not 1 <= len(numbers) <= 2 or (len(set(months)) > 1 and not weekday):
        return UNREADABLE
    *day, year = sorted(numbers, key=lambda number: len(number) > 2 or int(number) > 31)
    return valid_date(_full_year(year), months[-1], int(day[0]) if day else 0)
