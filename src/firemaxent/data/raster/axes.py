"""The dates on the axes of a NetCDF variable, and of the messages of a GRIB file."""

import datetime
import re
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

import cftime
import numpy as np

from firemaxent.data.crs import Floats
from firemaxent.data.raster import labels
from firemaxent.data.raster.source import Raster, open_sibling
from firemaxent.data.raster.truncation import damaged, grib_messages
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import MONTH, YEAR, month_of, months_later

_CALENDAR_UNITS = re.compile(r"(?:calendar_)?(month|year)s? since (\d+)(?:-(\d+))?", re.IGNORECASE)
_MONTH_AXIS = re.compile(r"(calendar_?)?months?(_?of_?(the_?)?year)?|mon|mth|moy|mes|mois|monat")
_TIME_AXIS = re.compile(r"(.*_)?(time|date)s?(_.*|\d)?|t|band|z|layer|years?|doy|days?|dayofyear")
_MEMBER_AXIS = re.compile(
    r"(ens(emble)?_?)?(mem(ber)?s?|number)|member_id|ens(emble)?|reali[sz]ation"
)
_LEAD_AXIS = re.compile(r"l|step|lead_?(time)?|forecast_period")
_MONTH_LEAD_AXIS = re.compile(r"forecast_?month|fcmonth|lead_?time_month")
_SECONDS = {"s": 1, "second": 1, "minute": 60, "h": 3600, "hour": 3600, "d": 86_400, "day": 86_400}
_FORECAST_MONTH = "whole month, from 1"
_PREFIX = "NETCDF_DIM_"
_DAY = 86_400


def netcdf_dates(raster: Raster, bands: list[int]) -> list[int] | None:
    """Each band's date. None if no axis says anything; empty if one only counts the bands."""
    names = [key.removeprefix(_PREFIX) for key in raster.band_tags(bands[0]) if _PREFIX in key]
    axes = {axis: _values(raster, axis, bands) for axis in names}
    if unset := [axis for axis, values in axes.items() if not (np.abs(values) < 1e19).all()]:
        if len(bands) == 1:
            return None
        raise damaged(raster.name, f"its axis {unset[0]} lacks values")
    if valid := _forecast_dates(raster, axes):
        return valid
    if len(bands) == 1:
        with suppress(InputError):
            dated = (_dates(raster, axis, values) for axis, values in axes.items())
            return next(filter(None, dated), None)
        return None
    # ERA5 has each step under one `expver`, final or preliminary, and no values under the other.
    varying = {a: v for a, v in axes.items() if np.ptp(v) > 0 and a.lower() != "expver"}
    if not varying:
        return None
    found = [_dates(raster, axis, values) for axis, values in varying.items()]
    if len(found) == 1 and found[0] is not None:
        return found[0]
    if len(found) == 2 and found[0] and found[1]:
        months, years = sorted((found[0], found[1]), key=max)
        if max(months) < YEAR and not any(year % YEAR for year in years):
            return [year + month for year, month in zip(years, months, strict=True)]
    raise InputError(
        f"{raster.name}: its bands run over {' and '.join(varying)}, not over time alone. "
        "Choose one as `band`, or first extract one level or member."
    )


def members(raster: Raster, bands: list[int]) -> list[object]:
    """Return what tells each band's member of a forecast from the others."""
    first, seen = raster.band_tags(bands[0]), Counter[object]()
    if "GRIB_VALID_TIME" in first:  # the members' messages repeat the same times
        found: list[object] = []
        for tags in map(raster.band_tags, bands):
            seen[key := (tags.get("GRIB_REF_TIME"), tags.get("GRIB_VALID_TIME"))] += 1
            found.append(seen[key])
        return found
    for axis in (key.removeprefix(_PREFIX) for key in first if _PREFIX in key):
        standard = raster.tags.get(f"{axis}#standard_name")
        if standard == "realization" or axis == "M" or _MEMBER_AXIS.fullmatch(axis.lower()):
            return _values(raster, axis, bands).tolist()
    return [0] * len(bands)


def _forecast_dates(raster: Raster, axes: dict[str, Floats]) -> list[int]:
    """Return the dates that a start and a lead are valid for; none without such axes.

    Copernicus's `forecastMonth` 1 is the first whole month from the start. NMME's lead of 0.5
    months is the middle of the month of the start.
    """

    def about(axis: str, key: str) -> str:
        return raster.tags.get(f"{axis}#{key}", "")

    dated = [axis for axis in axes if " since " in about(axis, "units")]
    kinds = {axis: _lead_unit(raster, axis) for axis in axes if axis not in dated}
    lead = next(filter(kinds.get, kinds), "")
    starts_of = [a for a in dated if about(a, "standard_name") != "time" and a != "valid_time"]
    start = max(starts_of, key=lambda a: "reference" in about(a, "standard_name"), default="")
    others = [axis for axis in axes if axis not in (start, lead, "expver")]
    if not lead or (dated and not start) or any(np.ptp(axes[axis]) for axis in others):
        return []
    unit, leads = kinds[lead], axes[lead]
    if start:
        values, units, calendar = axes[start], about(start, "units"), about(start, "calendar")
    elif unit != _FORECAST_MONTH and (valid := _valid_dates(raster, lead, leads, lead=True)):
        return valid
    else:
        value, units, calendar = _only_start(raster, lead)
        values = np.full(len(leads), value)
    starts = _decode(raster, values, units, calendar := calendar or "standard")
    if unit in (_FORECAST_MONTH, "month"):
        later = np.floor(leads + 1e-3).astype(int)
        later -= (unit == _FORECAST_MONTH) & (np.array(starts) % MONTH <= 1)
        dates = valid_at = list(map(months_later, starts, later.tolist()))
    else:
        if not (step := _SECONDS.get(_singular(units.split()[0]))):  # such as months since 1960
            values, step = np.array([_day_number(at) for at in starts]), _DAY
            units, calendar = "days since 1970-01-01", "standard"
        valid_at = (values + leads * _SECONDS[unit] / step).tolist()
        dates = _decode(raster, np.array(valid_at), units, calendar)
        firsts = all(date % MONTH <= 1 for date in (*starts, *dates))
        if firsts and leads.min() * _SECONDS[unit] >= 28 * _DAY:  # the ends of monthly means
            dates = [months_later(date, -1) for date in dates]
    if len(set(zip(valid_at, starts, strict=True))) > len(set(valid_at)):
        raise InputError(
            f"{raster.name}: it has forecasts from {len(set(starts))} starts, which overlap in "
            "time. Extract one start, or one lead."
        )
    return dates


def _lead_unit(raster: Raster, axis: str) -> str:
    """Return what an axis counts from the start of a forecast; nothing if it is no lead."""
    name, long_name, standard, units = (
        axis.lower(),
        *(raster.tags.get(f"{axis}#{key}", "") for key in ("long_name", "standard_name", "units")),
    )
    if _MONTH_LEAD_AXIS.fullmatch(name) or long_name == "months since forecast_reference_time":
        return _FORECAST_MONTH
    is_lead = standard == "forecast_period" or _LEAD_AXIS.fullmatch(name)
    return _singular(units) if is_lead and _singular(units) in (*_SECONDS, "month") else ""


def _singular(unit: str) -> str:
    return re.sub(r"(?<=..)s$", "", unit.lower())


def _day_number(date: int) -> int:
    day = datetime.date(date // YEAR, month_of(date), date % MONTH or 1)
    return (day - datetime.date(1970, 1, 1)).days


def _only_start(raster: Raster, lead: str) -> tuple[float, str, str]:
    """Return the value, units and calendar of a scalar start, which GDAL does not show."""
    import xarray

    with (
        suppress(OSError, ValueError, IndexError, AttributeError),
        xarray.open_dataset(raster.dataset.files[0], decode_cf=False) as file,
    ):
        for variable in file.variables.values():
            about = variable.attrs
            valid = about.get("standard_name") == "time" and "valid_time" in file
            if variable.size == 1 and " since " in about.get("units", "") and not valid:
                return float(variable.to_numpy().item()), about["units"], about.get("calendar", "")
    raise InputError(
        f"{raster.name}: its axis {lead} counts from the start of a forecast, and it does not say "
        "when that was. Keep the start as a dimension of length 1."
    )


def grib_fields(raster: Raster) -> list[tuple[str, str]]:
    """The element and the level of each band; none for another format."""
    if "GRIB_ELEMENT" not in raster.band_tags(1):
        return []
    fields = []
    for tags in map(raster.band_tags, raster.dataset.indexes):
        # GDAL appends the hours of an accumulation, which differ from month to month.
        hours = re.match(r"(\d+) hr ", tags.get("GRIB_COMMENT", ""))
        element = tags.get("GRIB_ELEMENT", "").removesuffix(hours[1] if hours else "")
        fields.append((element, tags.get("GRIB_SHORT_NAME", "")))
    return fields


def grib_dates(raster: Raster, bands: list[int]) -> list[int] | None:
    """A mean or a sum is valid at the end of its interval, which may lie in the next month."""
    if not all("GRIB_VALID_TIME" in raster.band_tags(band) for band in bands):
        return None
    heads, dates = [], []
    if raster.dataset.driver == "GRIB" and (file := Path(raster.dataset.files[0])).is_file():
        with file.open("rb") as stream:
            heads = [head for head, _ in grib_messages(stream)]
    for band in bands:
        tags = raster.band_tags(band)
        reference, lead, end = (
            int(tags.get(f"GRIB_{key}", "0").split()[0])
            for key in ("REF_TIME", "FORECAST_SECONDS", "VALID_TIME")
        )
        start = min(reference + lead, end) if "GRIB_REF_TIME" in tags else end
        if len(heads) == raster.dataset.count and (head := heads[band - 1])[7] == 1:
            first, last, indicator = head[26:29]  # edition 1's P1, P2 and code table 5
            if indicator in (2, 3, 4, 5) and last:
                start = reference + (end - reference) * first // last
            elif end - reference >= 28 * _DAY:  # seasonal forecasts state only the month's end
                start = end - 1
        seconds = start if end - start > 366 * _DAY else (start + end) // 2
        dates.append(from_seconds(seconds))
    return dates


def from_seconds(seconds: float) -> int:
    """The date so long after 1970."""
    date = datetime.date(1970, 1, 1) + datetime.timedelta(seconds // _DAY)
    return date.year * YEAR + date.month * MONTH + date.day


def _values(raster: Raster, axis: str, bands: list[int]) -> Floats:
    """Each band's place on an axis. GDAL gives none on an axis of strings, so those are counted."""
    try:
        return np.array([raster.band_tags(band).get(_PREFIX + axis, "") for band in bands], float)
    except ValueError:
        single = raster.tags.get(f"{_PREFIX}{axis}_DEF", "").startswith("{1,")
        return np.zeros(len(bands)) if single else np.array(bands, float)


def _dates(raster: Raster, axis: str, values: Floats) -> list[int] | None:
    """None for an axis that is not time."""
    name, units = axis.lower(), raster.tags.get(f"{axis}#units", "")
    if valid := _valid_dates(raster, axis, values):
        return valid
    if " since " in units.lower() or " as %" in units:
        return _bounded(raster, axis, values, units)
    if named := _text_axis(raster, axis, values):
        return labels.dates_in(named) or None
    if _MONTH_AXIS.fullmatch(name) or _MONTH_AXIS.fullmatch(units.lower()):
        months = np.floor(values).astype(int) + (values.min() < 1 < len(values))
        if months.min() >= 1 and months.max() <= 12:
            return (MONTH * months).tolist()
    elif not _TIME_AXIS.fullmatch(name) or units.lower() in ("m", "cm", "km", "pa", "hpa"):
        return None
    if 1600 <= values.min() <= values.max() < 2400 and (values % 1).any():  # decimal years
        return _decode(raster, values + 0.004, "years since 0-1", "")
    names = [f"{axis} {value:.0f}" for value in np.floor(values)]
    if len(values) == 1:
        return [labels.date_in(names[0])] if values[0] > YEAR else None
    if len(values) == 12 and labels.say_nothing([f"{value:g}" for value in values]):
        return []
    dates = labels.dates_in(names)
    if not dates and len(values) == 12:
        raise InputError(
            f"{raster.name}: its axis {axis} runs from {values[0]:g} to {values[-1]:g}, and does "
            "not say which months those are. Give each band's as `months`, or choose one `band`."
        )
    return dates


def _valid_dates(raster: Raster, axis: str, values: Floats, lead: bool = False) -> list[int]:
    """A file that was GRIB has the time of the forecast's start as its axis, and `valid_time`."""
    sibling = (
        open_sibling(raster.dataset, "valid_time") if lead or axis in ("time", "step") else None
    )
    if sibling is None or " since " not in (units := sibling[1].get("units", "")):
        return []
    if (valid := _along(values, sibling[0].reshape(-1, 1))) is None:
        return []
    calendar = sibling[1].get("calendar", "standard")
    dates = _decode(raster, valid[:, 0], units, calendar)
    if raster.tags.get(f"{axis}#units") == units:
        starts = _decode(raster, values, units, calendar)
        if all(a % 100 == b % 100 == 1 and a < b for a, b in zip(starts, dates, strict=True)):
            return _decode(raster, valid[:, 0] - 0.5, units, calendar)  # the end of a month's mean
    return dates


def _bounded(raster: Raster, axis: str, values: Floats, units: str) -> list[int]:
    """Some models stamp a month's mean with its end, so the bounds count where there are any."""
    calendar = raster.tags.get(f"{axis}#calendar", "standard")
    normals = raster.tags.get(f"{axis}#climatology")
    sibling = open_sibling(raster.dataset, normals or raster.tags.get(f"{axis}#bounds", ""))
    edges = None if sibling is None else _along(values, sibling[0])
    if edges is None or not np.ptp(edges):
        dates = _decode(raster, values, units, calendar)
    else:
        low, high = edges.min(axis=1), edges.max(axis=1)
        starts, ends = (_decode(raster, edge, units, calendar) for edge in (low, high))
        # Each of the normals runs from its month in the first year to that in the last.
        years = min(end - start for start, end in zip(starts, ends, strict=True)) >= YEAR
        if normals or (years and low.max() < high.min()):
            stamped = _decode(raster, values, units, calendar)
            dates = [
                at // YEAR * YEAR + start % YEAR for at, start in zip(stamped, starts, strict=True)
            ]
            normals = axis
        else:
            dates = (
                starts if " as %" in units else _decode(raster, (low + high) / 2, units, calendar)
            )
    undated = normals and raster.settings.years is None and len(set(map(month_of, dates))) > 1
    return [date % YEAR for date in dates] if undated else dates


def _along(values: Floats, rows: np.ndarray) -> Floats | None:
    """Of a variable with a row for each step of the axis, the row of each band."""
    steps = list(dict.fromkeys(values.tolist()))
    if len(steps) != len(rows) or not (np.abs(rows) < 1e18).all():
        return None
    place = {step: row for row, step in enumerate(steps)}
    return rows[[place[value] for value in values.tolist()]].astype(float)


def _text_axis(raster: Raster, axis: str, values: Floats) -> list[str]:
    """The labels of a NetCDF-4 axis of strings."""
    with suppress(OSError, KeyError, IndexError, TypeError):
        if raster.dataset.driver == "netCDF":
            import h5py

            with h5py.File(raster.dataset.files[0], locking=False) as file:
                texts = file[axis].asstr()[:]
            return [texts[int(at) - 1] for at in values]
    return []


def _decode(raster: Raster, values: Floats, units: str, calendar: str) -> list[int]:
    if " as %" in units:  # CDO's absolute time, such as "day as %Y%m%d.%f"
        unit = 1 if "%d" in units else MONTH if "%m" in units else YEAR
        return (np.floor(values).astype(int) * unit).tolist()
    if match := _CALENDAR_UNITS.match(units):
        length = 12 if match[1].lower() == "year" else 1
        origin = 12 * int(match[2]) + int(match[3] or 1) - 1
        months = origin + np.floor(values * length + 1e-3).astype(int)
        return (months // 12 * YEAR + (months % 12 + 1) * MONTH).tolist()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cftime.CFWarning)
            dates = cftime.num2date(
                values, units, calendar.lower(), has_year_zero=" 0000-" in units or None
            )
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{raster.name}: its time axis, in {units!r}, cannot be read ({error}). "
            "Correct its units and calendar, or choose one `band`."
        ) from None
    return [date.year * YEAR + date.month * MONTH + date.day for date in dates]
