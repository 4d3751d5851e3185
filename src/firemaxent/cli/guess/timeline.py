"""A study's time: none, calendar months, or the months that its records and its series share."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date as Date

import numpy as np

from firemaxent.cli.guess.draft import Entry, LeftOut, Section
from firemaxent.cli.guess.rasters import Found
from firemaxent.cli.guess.records import ALL_TIME, Timing
from firemaxent.cli.words import count
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis, month_of, period, within, written

_KEPT = 0.5  # of the dated records, at least, lie on a time axis
_YEARS = 4  # of so many, one is held out as the test


def time_axis(
    layers: Sequence[Found], timing: Timing | None, years: Sequence[int] = ()
) -> TimeAxis | None:
    """The run of months that the records share with as many series as they can.

    Records in a file for each of some `years` need an axis, even without a series.
    """
    if timing is None or timing.steps is None:
        return None
    months = np.array(ALL_TIME.dates())
    records = np.bincount(timing.steps, minlength=len(months))
    span = (months >= months[timing.steps.min()]) & (months <= months[timing.steps.max()])
    best = span & np.isin(months // YEAR, years) if years else None
    series = [np.isin(months, _months(layer)) for layer in layers if len(_years(layer)) > 1]
    for covered in sorted(series, key=lambda steps: -records[steps].sum()):
        run = _fullest_run((span if best is None else best) & covered, records)
        if records[run].sum() >= _KEPT * records.sum() and run.sum() > 12:
            best = run
    return (
        None
        if best is None or not best.any()
        else TimeAxis("month", *months[best][[0, -1]].tolist())
    )


def forecasting(axis: TimeAxis) -> Section:
    """Return the sections that make an outlook and test it, if the axis has the years for that."""
    if (years := axis.steps // 12) < _YEARS:
        return {}
    start = written(axis.dates()[-12 * (years // _YEARS)])
    why = f"no fit sees the last {count(years // _YEARS, 'year')} of {years}"
    return {
        "forecast": Entry({"leads": 3}, "an outlook of the three months after the last"),
        "evaluate": Entry({"test": {"start": start}}, why),
    }


def in_time(layer: Found, axis: TimeAxis | None, timing: Timing | None, left_out: LeftOut) -> Found:
    """A series as it is, if it covers the axis; or else as one year, or as its years' means."""
    if not layer.dates:
        return layer
    span = " to ".join(written(period(layer.dates[at], MONTH)) for at in (0, -1))
    if axis and set(axis.dates()) <= set(_months(layer)):
        return layer.having(f"a series in time, {span}")
    years = _years(layer)
    if not layer.parts:
        if layer.keys.get("categorical") and not layer.monthly:
            year = _nearest(years, timing)
            return layer.having(f"of {span}, the year nearest the records", years=[year, year])
        keys = {"years": [years[0], years[-1]]} if axis else {}
        return layer.having(f"the means of {span}", **keys)
    whole = [year for year in years if set(within(year * YEAR, MONTH)) <= layer.parts.keys()]
    key, year = "layer" if layer.files[0].member else "path", _nearest(whole or years, timing)
    dates = [date for date in layer.parts if date // YEAR == year][: 12 if whole else 1]
    name = layer.keys[key].replace("{year}", str(year)) if whole else layer.parts[dates[0]]
    reason = "the records have no years" if not timing or timing.steps is None else ""
    reason = reason or "the series does not cover the study's time"
    files = dict(zip(layer.parts, layer.files, strict=True))
    for date in files.keys() - dates:
        left_out.add(files[date], f"only {year} of this series is used, since {reason}.")
    monthly = bool(whole) or (layer.monthly and not month_of(dates[0]))
    layer = replace(layer, files=tuple(files[date] for date in dates), monthly=monthly)
    return layer.having(f"only {year} of {span}, since {reason}", **{key: name})


def _months(layer: Found) -> list[int]:
    """The months that a series covers. A yearly one holds for all of each year."""
    if not layer.monthly or not month_of(layer.dates[0]):
        return [month for year in _years(layer) for month in within(year * YEAR, MONTH)]
    if layer.parts and layer.dates[0] % MONTH:  # a pattern of days asks for every day
        months = {period(date, MONTH) for date in layer.dates}
        return [month for month in months if set(within(month, 1)) <= layer.parts.keys()]
    # A daily series that starts or ends within a month does not cover it.
    days = Counter(period(date, MONTH) for date in set(layer.dates))
    daily = max(days.values()) >= 28
    return [month for month, known in days.items() if not daily or known >= 28]


def _years(layer: Found) -> list[int]:
    return sorted({date // YEAR for date in layer.dates})


def _nearest(years: list[int], timing: Timing | None) -> int:
    """To the middle of the records, or else to the present."""
    middle: float = Date.today().year
    if timing and timing.steps is not None:
        middle = ALL_TIME.first // YEAR + float(np.median(timing.steps)) / 12
    return min(years, key=lambda year: abs(year + 0.5 - middle))


def _fullest_run(months: np.ndarray, records: np.ndarray) -> np.ndarray:
    run = np.cumsum(~months)
    return months & (run == np.bincount(run, records * months).argmax())
