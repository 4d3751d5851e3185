"""A study's steps of time. Snakemake imports this, so it loads nothing heavy.

A date is the integer yyyymmdd. A month has 00 for its day, and a year 0000. A calendar month
has 0000 for its year.
"""

import calendar
import datetime
import re
from dataclasses import dataclass
from typing import Self

from firemaxent.errors import InputError

# What a date is divided by to give its period.
YEAR, MONTH, DAY = 10_000, 100, 1


@dataclass(frozen=True)
class TimeAxis:
    """`NO_TIME`, `CALENDAR_MONTHS`, or a span of months or days."""

    step: str  # "month" or "day"
    first: int
    last: int

    @classmethod
    def of(cls, step: str, start: str, end: str, key: str = "data.time") -> Self:
        """Return the axis that the setting `key` names. A year or a month stands for all of it."""
        first, last = _limit(start, key, "start"), _limit(end, key, "end")
        if first > last:
            raise InputError(f"In the study, `{key}` ends before it starts. Swap the dates.")
        if step == "day":
            return cls(step, _number(first), _number(last))
        if first.day != 1 or (last + datetime.timedelta(1)).day != 1:
            raise InputError(
                f"In the study, `{key}` starts or ends within a month, and the step is a month. "
                "Give whole months, such as 1984-01."
            )
        return cls(step, period(_number(first), MONTH), period(_number(last), MONTH))

    def between(self, start: str, end: str, key: str) -> "TimeAxis":
        """Return another span of such steps, from the setting `key`."""
        return TimeAxis.of(self.step, start, end, key)

    def step_of(self, date: object, end: str) -> int:
        """Return the step in which a year, a month or a day has its "start" or its "end"."""
        text = str(date.date() if isinstance(date, datetime.datetime) else date)
        try:
            return period(_number(_limit(text, "", end)), self.unit)
        except InputError:
            raise InputError(f"{end} is {text}. Write it as 1984, 1984-02 or 1984-02-29.") from None

    def steps_before(self, start: str) -> int:
        """Return how many steps precede `evaluate.test.start`. There must be some on both sides."""
        first = self.between(start, "2999", "evaluate.test").first
        if not self.first < first <= self.last:
            raise InputError(
                f"In the study, `evaluate.test.start` is {start}, and the time axis runs from "
                f"{written(self.first)} to {written(self.last)}. Give a step after its first."
            )
        return self.dates().index(first)

    @property
    def dated(self) -> bool:
        """Whether it is a span, whose steps have years."""
        return self.first >= YEAR

    @property
    def has_months(self) -> bool:
        return self.first > 0

    @property
    def steps(self) -> int:
        return len(self.dates())

    @property
    def years(self) -> int:
        """The fewest fire years that the steps can lie in; 0 without dates."""
        return -(-len({date // MONTH for date in self.dates()}) // 12) if self.dated else 0

    @property
    def months(self) -> list[int]:
        """The calendar month of each step, from 1. Without time, the one step counts as 1."""
        return [month_of(date) or 1 for date in self.dates()]

    @property
    def unit(self) -> int:
        return DAY if self.step == "day" else MONTH

    def dates(self) -> list[int]:
        """Return the date of each step."""
        if not self.has_months:
            return [0]
        if self.step == "month":
            count = 12 * (self.last // YEAR - self.first // YEAR)
            count += month_of(self.last) - month_of(self.first)
            return [months_later(self.first, later) for later in range(count + 1)]
        start, end = (datetime.date.fromisoformat(str(date)) for date in (self.first, self.last))
        return [_number(start + datetime.timedelta(n)) for n in range((end - start).days + 1)]

    def with_months_before(self, count: int) -> "TimeAxis":
        """Return the months from `count` before the first step's up to the one before the last
        step's.
        """
        return TimeAxis("month", months_later(self.first, -count), months_later(self.last, -1))


NO_TIME = TimeAxis("month", 0, 0)
CALENDAR_MONTHS = TimeAxis("month", MONTH, 12 * MONTH)


def period(date: int, unit: int) -> int:
    """Return the year, month or day in which a date falls."""
    return date // unit * unit


def month_of(date: int) -> int:
    return date // MONTH % 100


def months_later(date: int, count: int) -> int:
    year, month = divmod(12 * (date // YEAR) + month_of(date) - 1 + count, 12)
    return year * YEAR + (month + 1) * MONTH


def within(date: int, unit: int) -> list[int]:
    """Return the months or days of a year or a month."""
    year = date // YEAR
    months = [month_of(date)] if month_of(date) else range(1, 13)
    starts = [year * YEAR + month * MONTH for month in months]
    if unit == MONTH:
        return starts
    lengths = [calendar.monthrange(year, month)[1] for month in months]
    return [at + day + 1 for at, days in zip(starts, lengths, strict=True) for day in range(days)]


def written(date: int) -> str:
    """Return a date as 1984, 1984-02 or 1984-02-29, and a calendar month as "month 2"."""
    if date < YEAR:
        return f"month {month_of(date)}"
    parts = [f"{part:02d}" for part in (month_of(date), date % 100) if part]
    return "-".join([str(date // YEAR), *parts])


def _number(date: datetime.date) -> int:
    return date.year * YEAR + date.month * MONTH + date.day


def _limit(text: str, section: str, key: str) -> datetime.date:
    match = re.fullmatch(r"([12]\d{3})(?:-(\d\d?)(?:-(\d\d?))?)?", text)
    try:
        if match:
            year, month = int(match[1]), int(match[2] or (1 if key == "start" else 12))
            usual = 1 if key == "start" else calendar.monthrange(year, month)[1]
            return datetime.date(year, month, int(match[3] or usual))
    except ValueError:
        pass
    raise InputError(
        f"In the study, `{section}.{key}` is {text}. Write it as 1984, 1984-02 or 1984-02-29."
    )
