"""How well a record's dates cover real days and months."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from statistics import median_low, multimode

import numpy as np

from firemaxent.data.account import log
from firemaxent.data.layers.spans import as_date, days_later, days_of
from firemaxent.data.tabular.cells import listing
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import MONTH, YEAR, written


class Calendar:
    """The dates of a record's bands, and the rhythm that they keep."""

    def __init__(self, dates: Sequence[int], skipped: Collection[int] = ()) -> None:
        self.bands: dict[int, list[int]] = {}  # of each date
        for band, date in enumerate(dates):
            if band not in skipped:
                self.bands.setdefault(date, []).append(band)
        self.first, self.last = min(self.bands), max(self.bands)
        self.most_per_date = max(map(len, self.bands.values()))
        gaps = np.diff(sorted(as_date(date).toordinal() for date in self.bands)).tolist()
        alone = 1 if len(dates) > 2 else 31  # one date for many bands is a day of hours
        self.spacing = max(median_low(gaps or [alone]), 1)  # days from one date to the next
        # A day that never occurs belongs to another calendar. Any other absence is a gap.
        seen = {date % YEAR for date in self.bands}
        self._no_leap_day = 229 not in seen
        self._no_day_366 = not any(map(_is_day_366, self.bands))
        self._no_31st = not any(day % MONTH == 31 for day in seen) and (
            230 in seen
            or any(
                date % MONTH == 30 and days_later(date, 1) % MONTH == 31 and date < self.last
                for date in self.bands
            )
        )

    def lacks(self, day: int) -> bool:
        """Return whether a daily record has no such day, as Daymet, `noleap` or `360_day`."""
        if self.spacing > 1 or day in self.bands or not day % MONTH:
            return False
        foreign = (
            (self._no_leap_day and day % YEAR == 229)
            or (self._no_day_366 and _is_day_366(day))
            or (self._no_31st and day % MONTH == 31)
        )
        return foreign and days_later(day, -1) in self.bands

    def on(self, day: int) -> list[int]:
        """Return the bands of a day. The day before stands in for one that the calendar lacks."""
        return self.bands.get(days_later(day, -1) if self.lacks(day) else day, [])

    def filled(self, layer: str, source: str, days: Iterable[int]) -> list[Entry]:
        """Say which of these days are filled, and return that as lines of the account."""
        if not (filled := [written(day) for day in days if self.lacks(day)]):
            return []
        unused = " Its 30 February, and its 29th outside leap years, are left out."
        log.warning(
            "Layer %s: the calendar of %s has no %s. The day before fills each such day.%s",
            *(layer, source, listing(filled)),
            unused if any(date % YEAR == 230 for date in self.bands) else "",
        )
        return [
            Entry(layer, "days that its calendar lacks, filled with the day before", len(filled))
        ]

    def shares(self, steps: Mapping[int, list[int]], blank: Collection[int]) -> dict[int, float]:
        """Return the share that each month or day has of the bands that the rhythm gives it."""

        def valued(bands: list[int]) -> int:
            return sum(band not in blank for band in bands)

        # ERA5 has a blank band beside each, under `expver`, so only those that were read count.
        dates = self.bands.values()
        read = {band for bands in steps.values() for band in bands}
        counts = [valued(bands) for bands in dates if not blank or bands[0] in read]
        usual = max(multimode(filter(None, counts)), default=1)
        return {
            step: valued(bands) / usual / max(self._days(step) // self.spacing, 1)
            for step, bands in steps.items()
        }

    def _days(self, step: int) -> int:
        return sum(not self.lacks(day) for day in days_of(step))


def _is_day_366(date: int) -> bool:
    return date % YEAR == 1231 and as_date(date).timetuple().tm_yday == 366
