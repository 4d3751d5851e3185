"""A source of dated planes. Files, arrays and fire weather indices all become layers through it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.layers.calendars import Calendar
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import YEAR

Plane = NDArray[np.floating]  # the grid's rows × columns; NaN where there is no value

_BLOCK = 2**20  # values that are read together


class Series:
    """One variable on the study's grid, as bands that are counted from 0.

    A subclass defines `read`, or else `planes`.

    Args:
        name: What messages call the source.
        dates: Each band's date as yyyymmdd, with 0 for each part that is not stated.
        unit: As the source states it.
    """

    def __init__(self, name: str, dates: Sequence[int], unit: str = "") -> None:
        self.name, self.dates, self.unit = name, list(dates), unit
        # Whether it is a record of particular times. Normals are often stamped with year 0 or 1.
        self.is_record = len(dates) > 1 and min(dates) >= 2 * YEAR
        self.account: list[Entry] = []  # what was assumed in reading it
        self.blank: set[int] = set()  # the bands that were read, and have no value at all
        self.skipped: set[int] = set()  # the bands that are not to be used
        self.members = 1  # of a forecast. The bands are those of one.

    @cached_property
    def calendar(self) -> Calendar:
        """The rhythm of a record's dates."""
        return Calendar(self.dates, self.skipped)

    @property
    def is_daily(self) -> bool:
        """Whether it is a record with one band a day."""
        return self.is_record and self.calendar.spacing == self.calendar.most_per_date == 1

    def redate(self, dates: list[int], skipped: set[int]) -> None:
        self.dates, self.skipped, self.calendar = dates, skipped, Calendar(dates, skipped)

    def read(self, bands: Sequence[int]) -> NDArray[np.floating]:
        """Return bands × rows × columns, NaN where there is no value."""
        raise NotImplementedError

    def planes(self, groups: Sequence[Sequence[int]]) -> Iterator[Plane]:
        """Yield each cell's mean over those bands of each group in which it has a value."""
        return means_of(groups, self._one_by_one([band for group in groups for band in group]))

    def mend(self) -> bool:
        """Judge the values that were read, and return whether they must be read again."""
        return False

    def why_empty(self) -> str:
        """Return the likely cause and remedy, if no band has a value on the grid."""
        return "Check its values."

    def _one_by_one(self, bands: list[int]) -> Iterator[Plane]:
        first, size = 0, 1
        while some := bands[first : first + size]:
            block = self.read(list(distinct := dict.fromkeys(some)))
            planes = dict(zip(distinct, block, strict=True))
            self.blank.update(band for band in planes if np.isnan(planes[band]).all())
            yield from map(planes.__getitem__, some)
            first, size = first + size, max(_BLOCK // block[0].size, 1)


def means_of(groups: Sequence[Sequence[int]], planes: Iterator[Plane]) -> Iterator[Plane]:
    """Yield the mean of each group, given the plane of each of their bands in turn."""
    for group in groups:
        mean = Aggregate("mean")
        for _ in group:
            mean.add(next(planes))
        yield mean.result()


class Aggregate:
    """The mean, sum, min or max of planes that come one at a time.

    A cell's gaps are passed over, except in a sum, which they would make too small.
    """

    def __init__(self, how: str) -> None:
        self._how = how
        self._first: tuple[Plane, int] | None = None
        self._total: Plane | None = None

    def __bool__(self) -> bool:
        return self._first is not None

    def add(self, plane: Plane, weight: int = 1) -> None:
        if self._first is None:  # most steps have one plane, which is then the result as it is
            self._first = plane, weight
            return
        if self._total is None:
            self._total = np.full(plane.shape, 0.0 if self._how in ("mean", "sum") else np.nan)
            self._count = np.zeros(plane.shape)
            self.add(*self._first)
        if self._how == "mean":
            known = ~np.isnan(plane)
            np.add(self._total, weight * plane, out=self._total, where=known)
            self._count += weight * known
        else:
            combine = {"sum": np.add, "min": np.fmin, "max": np.fmax}[self._how]
            combine(self._total, plane, out=self._total)

    def result(self) -> Plane:
        assert self._first
        if self._total is None:
            return self._first[0]
        with np.errstate(invalid="ignore"):
            total = self._total / self._count if self._how == "mean" else self._total
        return total.astype(np.promote_types(self._first[0].dtype, np.float32))
