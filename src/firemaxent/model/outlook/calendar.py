"""Where each step lies in the year and the week, for a landscape's steps and those after them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.arrays import Floats, Indices
from firemaxent.landscape.time_axis import TimeAxis, written

DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Calendar:
    """The dates of a time axis, carried on beyond its last step."""

    dates: NDArray[np.datetime64]  # in months or in days
    daily: bool
    months: Indices  # the calendar month of each step, from 0
    # Steps × 12: the weights with which the calendar months' values make a step's value. A day
    # lies between the middles of two months, so that its season is smooth over the year.
    blend: Floats
    angle: Floats  # the place in the year, in radians

    @classmethod
    def of(cls, time: TimeAxis, beyond: int) -> Self:
        dates = np.datetime64(written(time.first)) + np.arange(time.steps + beyond)
        month = dates.astype("M8[M]")
        months, daily = month.astype(np.int64) % 12, time.step == "day"
        place = months.astype(np.float64)
        if daily:
            start, end = month.astype("M8[D]"), (month + 1).astype("M8[D]")
            place += ((dates - start).astype(np.int64) + 0.5) / (end - start).astype(np.int64) - 0.5
        distance = np.abs((place[:, None] - np.arange(12) + 6) % 12 - 6)
        return cls(dates, daily, months, np.maximum(1 - distance, 0), place * np.pi / 6)

    @property
    def per_year(self) -> float:
        """The number of steps in a year."""
        return DAYS_A_YEAR if self.daily else 12

    @property
    def weekdays(self) -> Indices:
        """The day of the week of each daily step, from 0 for Monday."""
        return (self.dates.astype(np.int64) + 3) % 7

    def decay(self, half_life: float) -> float:
        """Return what is left after one step of a weight that halves in so many days."""
        return 0.5 ** (DAYS_A_YEAR / self.per_year / half_life)

    def axis(self, first: int, stop: int) -> TimeAxis:
        """Return the time axis of some of the steps."""
        ends = str(self.dates[first]), str(self.dates[stop - 1])
        return TimeAxis.of("day" if self.daily else "month", *ends)
