"""Which bands of a raster hold a layer, and which time each is for."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rasterio.enums import ColorInterp

from firemaxent.data.raster import axes, labels
from firemaxent.data.raster.source import NoVariableError, Raster
from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import MONTH, YEAR

ASSUMED = "bands assumed to be January to December"
BY_NAME = "bands given their months by their names"

_TIME_TAG = re.compile(r"time|date|month|period|start", re.IGNORECASE)
_OTHER_TAG = re.compile(
    r"^(tifftag|netcdf|grib)|creat|proce|produc|modif|updat|generat|ingest|(?<![a-z])(end|stop)",
    re.IGNORECASE,
)
_SHEET_DAYS = 25_569  # from 1899-12-30, where ArcGIS starts to count, to 1970


def date_bands(
    raster: Raster, *, month_file: bool = False, one_member: bool = False
) -> tuple[dict[int, int], str]:
    """The layer's bands with their dates, and a line for the account if that rests on little.

    A date is yyyymmdd, with 0 for each part that the file does not state. Bands without any come
    in the order of time. Of a forecast, `one_member` takes the layer's `member`, or the first.
    """
    settings, members = raster.settings, member_bands(raster) if one_member else [_bands(raster)]
    bands = members[settings.member or 0] if members[1:] else members[0]
    if settings.months and not month_file:
        if len(settings.months) != len(bands):
            raise InputError(
                f"{raster.name}: `months` has {len(settings.months)} entries for {len(bands)} "
                "bands. Give one for each."
            )
        return {band: MONTH * month for band, month in zip(bands, settings.months, strict=True)}, ""
    if settings.band:
        return {settings.band: 0}, ""
    names, note = [_name(raster, band) for band in bands], ""
    dates = axes.netcdf_dates(raster, bands)
    if dates is None:
        dates = axes.grib_dates(raster, bands) or next(_tagged_dates(raster, bands, names), None)
    if not dates and len(bands) == 1:
        dates = [labels.date_in(names[0])]
    if not dates:
        dates, note = _named_dates(raster, names)
    if dates:
        return dict(zip(bands, dates, strict=True)), note
    numbers = labels.counter(names) or bands
    return {band: 0 for _, band in sorted(zip(numbers, bands, strict=True))}, ""


def member_bands(raster: Raster) -> list[list[int]]:
    """Return the layer's bands for each member of a forecast. Any other file has one member."""
    bands = _bands(raster)
    members: dict[object, list[int]] = {}
    for band, member in zip(bands, axes.members(raster, bands), strict=True):
        members.setdefault(member, []).append(band)
    if (raster.settings.member or 0) >= len(members) > 1:
        raise InputError(
            f"{raster.name}: it has {len(members)} members, and another of the forecast's files "
            "has more. Give them all the same members."
        )
    return list(members.values())


def _bands(raster: Raster) -> list[int]:
    dataset, wanted = raster.dataset, raster.settings.variable
    if band := raster.settings.band:
        if band > dataset.count:
            raise InputError(f"{raster.name}: `band` must be from 1 to {dataset.count}.")
        return [band]
    kinds = zip(dataset.indexes, dataset.colorinterp, strict=True)
    bands = [band for band, kind in kinds if kind != ColorInterp.alpha]
    if fields := axes.grib_fields(raster):
        return _grib_bands(raster, fields)
    variable = raster.band_tags(1).get("NETCDF_VARNAME")
    if wanted in (None, variable) or raster.is_variable:
        return bands
    names = {band: _name(raster, band) for band in bands}
    # Earth Engine names the bands of a collection like 200101_tmmx.
    part = re.compile(rf"(?<![^\W_]){re.escape(wanted or '')}(?![^\W_])")
    found = [band for band in bands if names[band] == wanted]
    if found := found or [band for band in bands if part.search(names[band])]:
        return found
    known = (
        listing([variable] if variable else list(filter(None, names.values()))) or "none by name"
    )
    raise NoVariableError(
        f"{raster.name}: no variable {wanted!r}; it has {known}. Correct or remove `variable`."
    )


def _grib_bands(raster: Raster, fields: list[tuple[str, str]]) -> list[int]:
    wanted = (raster.settings.variable or "").casefold()
    found = {
        band: field
        for band, field in enumerate(fields, 1)
        if wanted in map(str.casefold, ("", field[0], ":".join(field), _name(raster, band)))
    }
    if len(set(found.values())) != 1:
        known = listing(list(dict.fromkeys(map(":".join, found.values() or fields))))
        raise InputError(
            f"{raster.name}: its variables and levels are {known}. Name one as `variable`; the "
            "level may be left out where there is only one."
        )
    return list(found)


def _name(raster: Raster, band: int) -> str:
    tags = raster.band_tags(band)
    others = (tags[key] for key in ("BandName", "DESCRIPTION", "long_name", "name") if key in tags)
    return raster.descriptions[band - 1] or next(others, "")


def _named_dates(raster: Raster, names: list[str]) -> tuple[list[int], str]:
    if len(names) == 12 and labels.say_nothing(names):
        return list(range(MONTH, 13 * MONTH, MONTH)), ASSUMED
    dates = labels.dates_in(names)
    # Steps within a day share a date. So do several variables, whose names differ otherwise.
    plain = {re.sub(r"\d{8,}(T\d+)?|[T ]\d\d:[\d:]+|\.\d\d(?=\.)", "", name) for name in names}
    if dates and (len(set(dates)) == len(dates) or len(plain) == 1):
        return dates, BY_NAME if max(dates) < YEAR else ""
    if dates or len(names) == 12 or (len(set(map(labels.stem, names))) > 1 and all(names)):
        raise InputError(
            f"{raster.name}: its bands, {listing(names, 12)}, are not months. Choose one as "
            "`variable` or `band`; if they are, give each one's as `months: [1, 2, ...]`."
        )
    return [], ""


def _tagged_dates(raster: Raster, bands: list[int], names: list[str]) -> Iterator[list[int]]:
    for key, texts in _time_tags(raster, bands):
        # Several variables at each time are no series.
        if len(set(texts)) < len(texts) and len(set(texts)) > 1 and len(set(names)) > 1:
            raise InputError(
                f"{raster.name}: its bands, {listing(names, 12)}, have the same {key} more than "
                "once. Choose one `variable`."
            )
        if len(bands) == 1:
            dates = [labels.date_in(texts[0])]
            dates = dates if dates[0] else _counted_dates(key, texts)
        else:
            dates = labels.dates_in(texts) or _counted_dates(key, texts)
        if dates and (len(bands) == 1 or len(set(dates)) > 1):
            yield [date % YEAR for date in dates] if key == "months" else dates


def _counted_dates(key: str, texts: list[str]) -> list[int]:
    """From months, Earth Engine's milliseconds, terra's seconds or ArcGIS's days."""
    with suppress(ValueError, OverflowError):
        numbers = [float(text) for text in texts]
        most = max(map(abs, numbers))
        if "month" in key.lower() and min(numbers) >= 1 and most <= 12:
            return [MONTH * int(number) for number in numbers]
        if most > 1e6:
            unit = 1000 if most > 1e10 or key.startswith("system") else 1
            return [axes.from_seconds(number / unit) for number in numbers]
        if "stdtime" in key.lower():
            return [axes.from_seconds(86_400 * (number - _SHEET_DAYS)) for number in numbers]
    return []


def _time_tags(raster: Raster, bands: list[int]) -> Iterator[tuple[str, list[str]]]:
    """Whatever may be a time for each band: in its tags, or in the files that R puts beside it."""
    tags, file = [raster.band_tags(band) for band in bands], Path(raster.dataset.files[0])
    # GDAL takes the colon in Earth Engine's system:time_start for the end of the key.
    if all(of_band.get("system", "").startswith("time_start=") for of_band in tags):
        yield "system:time_start", [of_band["system"].partition("=")[2] for of_band in tags]
    for key in tags[0]:
        if _TIME_TAG.search(key) and not _OTHER_TAG.search(key) and all(key in t for t in tags):
            yield key, [of_band[key] for of_band in tags]
    key, times = "time", list[str]()
    with suppress(OSError, ValueError, KeyError, TypeError):
        if raster.dataset.driver == "RRASTER":
            found = re.search(r"^zvalues=(.*)", file.read_text("latin-1"), re.MULTILINE)
            times = found[1].strip().split(":")[1:] if found else []
        if not times:
            beside = json.loads(file.with_name(f"{file.name}.aux.json").read_bytes())
            key, times = beside.get("timestep", key), list(map(str, beside["time"]))
    if len(times) == raster.dataset.count:
        yield key, [times[band - 1] for band in bands]
