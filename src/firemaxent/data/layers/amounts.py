"""What a series' numbers are amounts of: their unit, and whether they are running totals."""

import re
from pathlib import PurePath

import numpy as np

from firemaxent.data.account import log
from firemaxent.data.layers.series import Series
from firemaxent.data.layers.spans import days_later
from firemaxent.data.settings import LayerSettings
from firemaxent.data.units import Unit, parse_unit, spelled
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry

_RAIN = re.compile(r"(?i)(?<![a-z])(tp|pr|ppt|apcp)(?![a-z])|prec|prcp|rain")
_COLDEST = 150  # K: anything colder is a difference of temperatures


def conversion(name: str, settings: LayerSettings, series: Series) -> tuple[float, float]:
    """Return the scale and the offset that bring a series to the layer's `wanted_unit`."""
    stated, wanted = settings.unit or series.unit, settings.wanted_unit
    if not stated or not wanted or spelled(stated) == spelled(wanted):
        return 1, 0
    source, target = parse_unit(stated), parse_unit(wanted)
    fault = f"Layer {name}: {series.name} has the unit {stated}, where {wanted} is needed"
    remedy = "Convert it with `scale` and `offset` or, if it is right as it is, add `scale: 1`."
    if source is None or target is None:
        log.warning("%s, and it is not converted. %s", fault, remedy)
        return 1, 0
    if (source.kind, target.kind) == ("depth", "rate") and series.is_daily:
        source = Unit("rate", source.scale)
    if source.kind != target.kind:
        raise InputError(f"{fault}, and those measure different things. {remedy}")
    scale, offset = source.to(target)
    if offset and _is_difference(name, settings, series, source):
        offset = 0
    if not np.allclose((scale, offset), (1, 0)):
        log.info("Layer %s: %s is converted from %s to %s.", name, series.name, stated, wanted)
        series.account.append(
            Entry(name, f"bands converted from {stated} to {wanted}", len(series.dates))
        )
    return scale, offset


def _is_difference(name: str, settings: LayerSettings, series: Series, unit: Unit) -> bool:
    """Return whether temperatures are anomalies or ranges, which take no offset."""
    if unit.offset < -_COLDEST:
        sample = np.array(list(series.planes([[0], [len(series.dates) // 2]])))
        if (known := sample[np.isfinite(sample)]).size:
            return bool(np.median(known) < _COLDEST)
    named = f"{settings.variable} {'' if settings.anomaly else name}"
    return "anom" in named.lower()


def settle_running_totals(name: str, settings: LayerSettings, series: Series) -> None:
    """Keep only the last of each day's running totals, and refuse totals that never start again.

    ERA5-Land's rain runs from 01 UTC to the next midnight, and a forecast's from its start.
    """
    rain = bool(_RAIN.search(f"{name} {settings.variable} {PurePath(series.name).name}"))
    unit = parse_unit(series.unit)
    amount = rain or (unit and unit.kind == "depth") or spelled(series.unit) == "jm-2"
    if not (amount and series.is_record and (calendar := series.calendar).spacing == 1):
        return
    days = [calendar.bands[date] for date in sorted(calendar.bands)]
    if calendar.most_per_date > 2 and (start := _daily_restart(series, days)) is not None:
        _keep_totals(series, days, start)
        log.warning(
            "Layer %s: %s holds running totals, accumulated over each day. Only each day's last "
            "is read, as the total of that day.",
            *(name, series.name),
        )
        series.account.append(Entry(name, "running totals left out", len(series.skipped)))
    elif rain and len(days) > 4:
        change, least = _changes(series, [band for day in days[:60] for band in day][:120])
        rises = change.max(axis=1)
        if change.min() >= -least and (rises > least).sum() > 3 and np.ptp(rises) > 2 * least:
            raise InputError(
                f"Layer {name}: {series.name} never falls from one band to the next, so it holds "
                "running totals, accumulated from its start. Give the differences, as from "
                "`cdo deltat`, each dated by the day on which the rain fell."
            )


def _changes(series: Series, bands: list[int]) -> tuple[np.ndarray, float]:
    """Return some cells' change from each band to the next, and the least that is not rounding."""
    planes = series.planes([[band] for band in bands])
    values = np.nan_to_num([plane.ravel()[:: 1 + plane.size // 10_000].copy() for plane in planes])
    return np.diff(values, axis=0), 1e-4 * float(np.abs(values).max())


def _daily_restart(series: Series, days: list[list[int]]) -> int | None:
    """Return the place in the day of the only band at which values fall, if there is one."""
    size = series.calendar.most_per_date
    whole = [day for day in days if len(day) == size]
    sample = whole[:: 1 + len(whole) // 24]
    change, least = _changes(series, [band for day in sample for band in day])
    falls = np.flatnonzero(change.min(axis=1, initial=0) < -least) + 1
    # The sampled days need not follow each other, so a fall at midnight decides only if alone.
    places = set((falls % size).tolist())
    places -= {0} if len(places) > 1 else set()
    rises = (change.max(axis=1, initial=0) > least).sum()
    return places.pop() if len(places) == 1 and len(falls) > 1 and rises > len(falls) else None


def _keep_totals(series: Series, days: list[list[int]], start: int) -> None:
    size, dates, kept = series.calendar.most_per_date, list(series.dates), set()
    for day in days:
        # The record may start and end within a day.
        last = (start - 1) % size - (size - len(day)) * (day is days[0])
        if 0 <= last < len(day) and (len(day) == size or day is days[0] or day is days[-1]):
            kept.add(band := day[last])
            dates[band] = days_later(dates[band], -1 if 0 < start <= size / 2 else 0)
    series.redate(dates, skipped=set(range(len(dates))) - kept)
