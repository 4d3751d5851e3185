"""The time that layers and records need. Snakemake imports this, so it loads nothing heavy."""

import datetime
from collections.abc import Sequence

from firemaxent.data.settings import INDICES, LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import (
    DAY,
    MONTH,
    YEAR,
    TimeAxis,
    months_later,
    period,
    within,
    written,
)

TIME_KEYS = ("window", "aggregate", "anomaly", "lag", "antecedent")


def lagged(settings: LayerSettings, time: TimeAxis) -> TimeAxis:
    """Return the steps whose values a layer gives to those of a dated axis."""
    later = days_later if time.step == "day" else months_later
    return TimeAxis(time.step, *(later(at, -(settings.lag or 0)) for at in (time.first, time.last)))


def extended(time: TimeAxis, steps: int) -> TimeAxis:
    """Return a dated axis with so many more steps at its end."""
    later = days_later if time.step == "day" else months_later
    return TimeAxis(time.step, time.first, later(time.last, steps))


def step_span(settings: LayerSettings, time: TimeAxis) -> TimeAxis:
    """Return the steps that are aggregated: the lagged ones, or the months of `antecedent`."""
    axis = lagged(settings, time)
    return axis.with_months_before(settings.antecedent) if settings.antecedent else axis


def baseline_span(settings: LayerSettings, time: TimeAxis) -> TimeAxis:
    """Return the steps of the years of `anomaly`."""
    assert settings.anomaly
    step = "month" if settings.antecedent or settings.years else time.step
    return TimeAxis.of(step, *map(str, settings.anomaly))


def spans(settings: LayerSettings, time: TimeAxis) -> list[TimeAxis]:
    """Return all the time that a layer's files must cover."""
    if not time.dated:
        return [time]
    needed = [axis := step_span(settings, time)]
    if before := (settings.window or 1) - 1:
        first = days_of(axis.first)[0]
        needed.append(TimeAxis("day", days_later(first, -before), days_later(first, -1)))
    if settings.derive in INDICES and settings.derive != "vpd":  # it remembers the year before
        needed.append(TimeAxis("month", months_later(axis.first, -12), period(axis.first, MONTH)))
    if settings.anomaly and not settings.baseline:
        needed.append(baseline_span(settings, time))
    return needed


def recorded_steps(unrecorded: Sequence[str], time: TimeAxis) -> list[bool]:
    """Return whether the setting `unrecorded` leaves each step in."""
    if unrecorded and not time.dated:
        raise InputError("`unrecorded` leaves out steps of a time axis. Add `data.time`.")
    gaps = []
    for text in unrecorded:
        start, _, end = text.replace(" ", "").partition("/")
        gaps.append(gap := time.between(start, end or start, "data.occurrences.unrecorded"))
        if gap.last < time.first or time.last < gap.first:
            raise InputError(
                f"`unrecorded` has {text}, and the time axis runs from {written(time.first)} to "
                f"{written(time.last)}. Correct or remove it."
            )
    if not any(steps := [not any(g.first <= at <= g.last for g in gaps) for at in time.dates()]):
        raise InputError("`unrecorded` leaves out every step of the time axis. Correct it.")
    return steps


def periods_of(axes: list[TimeAxis], unit: int) -> list[int]:
    """Return the years, months or days that the axes touch."""
    dates = (date for axis in axes for date in axis.dates())
    if unit == DAY:
        dates = (day for date in dates for day in days_of(date))
    return sorted({period(date, unit) for date in dates})


def days_of(date: int) -> list[int]:
    """Return the days of a year, a month or a day."""
    return [date] if date % MONTH else within(date, DAY)


def days_later(date: int, count: int) -> int:
    day = as_date(date) + datetime.timedelta(count)
    return day.year * YEAR + day.month * MONTH + day.day


def as_date(date: int) -> datetime.date:
    """Return the first day of a period. A model's 30 February counts as 2 March."""
    first = datetime.date(date // YEAR, date // MONTH % 100 or 1, 1)
    return first + datetime.timedelta(max(date % MONTH - 1, 0))
