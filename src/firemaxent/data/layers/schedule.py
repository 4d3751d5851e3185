"""Which bands of a series make a layer in each step of a study's time."""

from dataclasses import dataclass, field

from firemaxent.data.account import log
from firemaxent.data.layers.calendars import Calendar
from firemaxent.data.layers.series import Series
from firemaxent.data.layers.spans import (
    days_later,
    days_of,
    step_span,
)
from firemaxent.data.settings import INDICES, LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import (
    DAY,
    MONTH,
    YEAR,
    TimeAxis,
    month_of,
    months_later,
    period,
    written,
)

Groups = dict[int, list[int]]  # the bands of each period


@dataclass(frozen=True)
class Schedule:
    """The planes of the layer `name`: one for each period in `groups`, in the order of time."""

    name: str
    settings: LayerSettings
    groups: Groups
    # Of a record: the steps that the layer is made of, and the length of a period.
    steps: list[int] = field(default_factory=list)
    unit: int = MONTH
    days: Groups = field(default_factory=dict)  # each day that is needed, unless a mean will do
    calendar: Calendar | None = None
    account: list[Entry] = field(default_factory=list)


def schedule(name: str, settings: LayerSettings, time: TimeAxis, series: Series) -> Schedule:
    """Return the planes to read. A record that serves as calendar months is read by the month."""
    if series.members > 1 and settings.member is None:
        raise InputError(
            f"Layer {name}: {series.name} has {series.members} members of a forecast, and the "
            "weather must not be averaged over them. Give it as the layer's `forecast`, or among "
            "the `layers` of a projection, or extract one member."
        )
    keys = [key for key in ("window", "anomaly", "aggregate") if getattr(settings, key)]
    keys = [key for key in keys if getattr(settings, key) != "mean"]
    keys += ["derive"] * (settings.derive in INDICES)  # an index is worked out in the order of time
    is_record = series.is_record or (keys and series.dates[0] >= 2 * YEAR)
    if is_record and time.dated and not settings.years:
        return _by_date(name, settings, series, step_span(settings, time))
    if keys and not is_record:
        raise InputError(
            f"Layer {name}: `{keys[0]}` needs a record with dates, and {series.name} has none. "
            "Give a file with a time axis, or remove the key."
        )
    if keys:
        return _by_date(name, settings, series, _whole_months(settings, series))
    if time.dated and len(series.dates) == 1:
        _check_only_date(name, settings, series, step_span(settings, time))
    groups = _by_month(settings, series, time)
    if settings.antecedent and len(groups) != 12:
        raise InputError(f"Layer {name}: `antecedent` needs a layer with months, and it has none.")
    return Schedule(name, settings, groups)


def baseline_schedule(
    name: str, settings: LayerSettings, years: TimeAxis, series: Series
) -> Schedule:
    """Return the planes of the years of `anomaly` alone."""
    return _by_date(name, settings, series, years, lead_in=False)


def check_cover(plan: Schedule, series: Series) -> list[Entry]:
    """Refuse or point out the steps that have only part of their bands, once those are read."""
    if not (calendar := plan.calendar) or (plan.unit > DAY and calendar.spacing > 20):
        return []
    shares = calendar.shares(plan.groups, series.blank)
    # A step without any value is out of season, and is left to `fill`.
    if not (short := [at for at, share in shares.items() if 0 < share < 1]):
        return []
    worst = min(short, key=shares.__getitem__)
    message = (
        f"Layer {plan.name}: {series.name} covers only {shares[worst]:.0%} of {written(worst)}"
        + (f", and only part of {len(short) - 1:,} more steps" if short[1:] else "")
    )
    remedy = "Complete the file, or leave such steps out of the study's `time`."
    if plan.settings.aggregate == "sum":
        raise InputError(f"{message}, so the sum would be too small. {remedy}")
    daily = calendar.spacing == 1 and plan.unit > DAY and not series.blank
    if daily and shares[worst] < 0.5:
        raise InputError(f"{message}, which cannot stand for a month. {remedy}")
    log.warning("%s. That part stands for the whole. %s", message, remedy)
    return [Entry(plan.name, "steps with only part of their bands", len(short))]


def _check_only_date(name: str, settings: LayerSettings, series: Series, axis: TimeAxis) -> None:
    """Point out one band that says it is for a month or a day, and serves for others."""
    date = series.dates[0]
    unit = axis.unit if date % MONTH else MONTH
    others = {period(at, unit) for at in (axis.first, axis.last)} - {period(date, unit)}
    if date >= 2 * YEAR and month_of(date) and others and not settings.years:
        log.warning(
            "Layer %s: %s has one band, for %s, and that serves for every step from %s to %s. "
            "Give a file with all the steps or, if the layer never changes, add `band: 1`.",
            *(name, series.name, written(date), written(axis.first), written(axis.last)),
        )


def _in_years(settings: LayerSettings, series: Series) -> dict[int, int]:
    """Return the date of each band that lies in the layer's `years`."""
    dates = {band: at for band, at in enumerate(series.dates) if band not in series.skipped}
    if not settings.years or settings.band:
        return dates
    years, (start, end) = [date // YEAR for date in series.dates], settings.years
    if not any(years):
        raise InputError(f"{series.name}: its bands have no years. Remove `years`.")
    if not (dates := {band: at for band, at in dates.items() if start <= years[band] <= end}):
        raise InputError(f"{series.name}: it covers {min(years)} to {max(years)}. Correct `years`.")
    return dates


def _by_month(settings: LayerSettings, series: Series, time: TimeAxis) -> Groups:
    """Return the bands to average for each calendar month; one group for a layer without months."""
    groups: Groups = {}
    for band, date in _in_years(settings, series).items():
        groups.setdefault(MONTH * month_of(date), []).append(band)
    # A yearly series has all its steps in one month.
    absent = [month for month in range(1, 13) if MONTH * month not in groups]
    if time.has_months and len(groups) > 1 and absent:
        raise InputError(
            f"{series.name}: its time axis lacks the months {absent}. "
            "Give all twelve, or choose one `band` for the whole year."
        )
    return dict(sorted(groups.items()))


def _whole_months(settings: LayerSettings, series: Series) -> TimeAxis:
    """Return the months in the layer's `years` that the record covers, with their `window`."""
    dates, calendar = _in_years(settings, series).values(), series.calendar
    first, last = (period(date, MONTH) for date in (min(dates), max(dates)))
    if calendar.spacing == 1:
        while days_later(first + 1, 1 - (settings.window or 1)) < calendar.first:
            first = months_later(first, 1)
        last = last if calendar.on(days_of(last)[-1]) else months_later(last, -1)
    if not month_of(first) or months_later(first, 11) > last:
        raise InputError(
            f"{series.name}: it has fewer than twelve whole months"
            f"{' after the first `window`' if settings.window else ''}. Give a longer record."
        )
    return TimeAxis("month", first, last)


def _by_date(
    name: str, settings: LayerSettings, series: Series, axis: TimeAxis, lead_in: bool = True
) -> Schedule:
    """Bands that are closer than the steps are aggregated, and those further apart are held."""
    calendar, steps = series.calendar, axis.dates()
    unit, needed = _period_length(calendar, axis), list(steps)
    if settings.anomaly and not settings.baseline:
        needed += TimeAxis.of(axis.step, *map(str, settings.anomaly)).dates()
    groups: Groups = {at: [] for at in sorted({period(date, unit) for date in needed})}
    for date, bands in calendar.bands.items():
        groups.get(period(date, unit), []).extend(bands)
    if unit == DAY:
        groups = {day: calendar.on(day) for day in groups}
    _require(name, series, groups, "steps")
    days: Groups = {}
    if calendar.spacing > 20 or unit == YEAR:
        _check_coarse(name, settings, series)
    elif settings.window or settings.aggregate not in (None, "mean"):
        days = {day: calendar.on(day) for at in groups for day in days_of(at)}
        if settings.window:
            days |= _lead_in(settings, calendar, list(groups), steps[0] if lead_in else 0)
            _require(name, series, days, "days")
        days = {day: bands for day, bands in sorted(days.items()) if bands}
    account = calendar.filled(name, series.name, days or groups)
    return Schedule(name, settings, groups, steps, unit, days, calendar, account)


def _lead_in(settings: LayerSettings, calendar: Calendar, periods: list[int], first: int) -> Groups:
    """Return the days that a `window` needs before each stretch of months or days.

    Those before the step `first` must be there. The years of `anomaly` may start with the record,
    and their first days then have no window.
    """
    later, known = days_later if periods[0] % MONTH else months_later, set(periods)
    days, named = {}, set(settings.periods or ())
    for at in (at for at in periods if at == first or later(at, -1) not in known):
        for day in (days_later(days_of(at)[0], -n) for n in range(1, settings.window or 1)):
            # Another layer's files may be at hand, and must make no difference.
            filed = not named or named & {period(day, unit) for unit in (YEAR, MONTH, DAY)}
            if at == first or (filed and day >= calendar.first):
                days[day] = calendar.on(day)
    return days


def _period_length(calendar: Calendar, axis: TimeAxis) -> int:
    def once_each(unit: int) -> bool:
        return len({period(date, unit) for date in dates}) == len(dates)

    dates = calendar.bands
    one_month = len(dates) > 1 and len(set(map(month_of, dates))) == 1
    if not all(map(month_of, dates)) or (one_month and once_each(YEAR)):
        return YEAR
    return MONTH if once_each(MONTH) and calendar.spacing > 20 else axis.unit


def _require(name: str, series: Series, groups: Groups, what: str) -> None:
    if absent := [at for at, bands in groups.items() if not bands]:
        raise InputError(
            f"Layer {name}: {series.name} lacks {len(absent):,} of the {len(groups):,} {what} that "
            f"the study needs, first {written(min(absent))}; it runs from "
            f"{written(series.calendar.first)} to {written(series.calendar.last)}. Shorten "
            "`data.time` (`window`, `antecedent` and `lag` need the time before it, and `anomaly` "
            "its years), or give `years` to repeat those years' monthly means."
        )


def _check_coarse(name: str, settings: LayerSettings, series: Series) -> None:
    """A record of months or years has no days to aggregate."""
    fault = f"Layer {name}: {series.name} has a band for each month or year, not for each day"
    if settings.window:
        raise InputError(f"{fault}, which `window` needs. Give a daily file, or `antecedent`.")
    if settings.aggregate not in (None, "mean"):
        log.warning(
            "%s, so each is taken for the %s as it is. If that is right, give `aggregate: mean`.",
            *(fault, settings.aggregate),
        )
