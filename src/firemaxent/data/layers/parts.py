"""The files that make up a layer, and the period that each is for."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from firemaxent.data.account import log
from firemaxent.data.fetch.sources import date_fields, resolve
from firemaxent.data.layers.spans import periods_of, spans
from firemaxent.data.raster.bands import ASSUMED, date_bands, member_bands
from firemaxent.data.raster.files import RasterFile, files_in
from firemaxent.data.raster.labels import dates_in
from firemaxent.data.raster.source import NoVariableError, Raster, open_raster
from firemaxent.data.settings import LayerSettings
from firemaxent.data.tabular.cells import listing
from firemaxent.data.units import parse_unit
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import (
    CALENDAR_MONTHS,
    DAY,
    MONTH,
    YEAR,
    TimeAxis,
    month_of,
    months_later,
    period,
    within,
    written,
)

Dated = list[tuple[RasterFile, int, int]]  # the file, date and number of each band

_UNITS = {"year": YEAR, "month": MONTH, "day": DAY}


@dataclass
class _Part:
    """One of a layer's files."""

    file: RasterFile
    covered: int  # the period that the study takes it for; 0 for all time
    dates: dict[int, int]  # of each band, as the file states them
    members: int  # of a forecast


def dated_bands(
    name: str, settings: LayerSettings, time: TimeAxis, file: RasterFile | None = None
) -> tuple[Dated, bool, str, list[Entry], int]:
    """Return a layer's bands, whether they are a record, their unit, account and members."""
    parts, unit, account = _parts(name, settings, [(file, 0)] if file else _files(settings, time))
    if monthly := 0 < parts[0].covered < YEAR:
        account += _settle_months(name, settings, parts)
    elif parts[0].covered:
        _check_periods(parts)
    dated = [(part.file, at, band) for part in parts for band, at in _dates(part, settings).items()]
    series = not monthly and (len(dated) > 1 or parts[0].covered)
    # Normals are often stamped with the year 0 or 1.
    series = series and all(date >= 2 * YEAR for _, date, _ in dated)
    return dated, bool(series), unit, account, max(part.members for part in parts)


@contextmanager
def open_layer(settings: LayerSettings, time: TimeAxis) -> Iterator[Raster]:
    """The first of a layer's rasters."""
    *others, (last, _) = _files(settings, time)
    with ExitStack() as stack:
        for file, _ in others:
            with suppress(NoVariableError):
                raster = stack.enter_context(open_raster(file, settings))
                break
        else:
            raster = stack.enter_context(open_raster(last, settings))
        yield raster


def _files(settings: LayerSettings, time: TimeAxis) -> list[tuple[RasterFile, int]]:
    """A layer's files and members of archives, each with the period that the study names it for."""
    paths, fields = resolve(settings), date_fields(settings.layer)
    periods = settings.periods or (CALENDAR_MONTHS.dates() if len(paths) > 1 else [0])
    if fields - {"month"} and not time.dated:
        raise InputError(
            f"{paths[0]}: `layer` names a member by its date, which needs `data.time`. Add that, "
            "or name one member."
        )
    found = []
    for path, covered in zip(paths, periods, strict=True):
        for date in _member_periods(covered, fields, spans(settings, time)):
            member = _with_date(settings.layer, date) if settings.layer else None
            found += [(file, date) for file in files_in(path, member, exactly=bool(fields))]
    if fields and not found[0][0].member:
        raise InputError(f"{paths[0]}: it is no zip archive. Put the pattern in `path` instead.")
    return found


def _member_periods(covered: int, fields: set[str], needed: list[TimeAxis]) -> list[int]:
    if not fields or 0 < covered < YEAR:
        return [covered]
    if fields == {"month"} and not covered:
        return CALENDAR_MONTHS.dates()
    unit, whole = min(_UNITS[field] for field in fields), _length(covered)
    dates = periods_of(needed, min(unit, whole))
    return [date for date in dates if not covered or period(date, whole) == covered]


def _with_date(pattern: str, date: int) -> str:
    values = {"year": date // YEAR, "month": month_of(date), "day": date % MONTH}
    return re.sub(r"\{(year|month|day)(:02d?)?\}", lambda m: m[0].format(**values), pattern)


def _length(date: int) -> int:
    """Whether a date stands for a day, a month or a year."""
    return DAY if date % MONTH else MONTH if date % YEAR else YEAR


def _parts(
    name: str, settings: LayerSettings, files: list[tuple[RasterFile, int]]
) -> tuple[list[_Part], str, list[Entry]]:
    """The files that have the layer's variable, its unit, and what was assumed of them."""
    parts: list[_Part] = []
    lacking, variables, notes, units = (
        {},
        set(),
        Counter[str](),
        dict[object, tuple[str, RasterFile]](),
    )
    for file, covered in files:
        try:
            with open_raster(file, settings) as raster:
                members = len(member_bands(raster))
                dates, note = date_bands(raster, month_file=0 < covered < YEAR, one_member=True)
                band = next(iter(dates))
                variables.add((tags := raster.band_tags(band)).get("NETCDF_VARNAME"))
                if settings.scale is settings.offset is None:
                    text = raster.dataset.units[band - 1] or tags.get("GRIB_UNIT", "").strip("[]")
                    units.setdefault(parse_unit(text), (text, file))
                    if not parts and (doubt := raster.packing(band).doubt):
                        log.warning("Layer %s, %s: %s", name, file, doubt)
        except NoVariableError as error:
            lacking[file.path, covered] = error
            continue
        parts.append(_Part(file, covered, dates, members))
        notes[note] += len(dates)
    unit = next((text for text, _ in units.values()), "")
    if (
        len(known := [f"{file} has the unit {text}" for key, (text, file) in units.items() if key])
        > 1
    ):
        raise InputError(f"Layer {name}: {known[0]}, and {known[1]}. Convert them to one unit.")
    shares = Counter((part.file.path, part.covered) for part in parts)
    if absent := [error for share, error in lacking.items() if share not in shares]:
        raise absent[0]
    # Several NetCDF files of an archive make one series, if that is all they can be.
    stated = [date for part in parts for date in set(part.dates.values())]
    joined = len(variables) == 1 and all(stated) and len(set(stated)) == len(stated)
    if max(shares.values()) > 1 and (not joined or ASSUMED in notes):
        raise InputError(
            f"{parts[0].file.path}: it holds {listing([part.file.member for part in parts])}, "
            "which are not one series. Name one as `layer`, or give its `variable`."
        )
    return parts, unit, [Entry(name, note, count) for note, count in notes.items() if note]


def _settle_months(name: str, settings: LayerSettings, parts: list[_Part]) -> list[Entry]:
    """Give each of twelve files its month: by `months`, its name, its content or its place."""
    for part in parts:
        if len(set(map(month_of, part.dates.values()))) > 1:
            raise InputError(
                f"{part.file}: one month's file holds several months. Give its `band`."
            )
    if settings.months and len(settings.months) != len(parts):
        raise InputError(f"Layer {name}: `months` must have an entry for each of the twelve files.")
    months = places = [month_of(part.covered) for part in parts]
    if settings.months:
        months = settings.months
    elif isinstance(settings.path, list):
        named = [month_of(date) for date in dates_in([str(part.file) for part in parts])]
        stated = [month_of(max(part.dates.values())) for part in parts]
        months = next(m for m in (named, stated, places) if sorted(m) == places)
    for part, month in zip(parts, months, strict=True):
        part.covered = MONTH * month
    if settings.months:
        return []
    _check_periods(parts)
    if moved := sum(month != place for month, place in zip(months, places, strict=True)):
        log.warning(
            "Layer %s: its files say that they are the months %s, and are read so. List them "
            "from January, or give each one's month as `months`.",
            *(name, months),
        )
    return [Entry(name, "files read as another month than their place in the list", moved)] * bool(
        moved
    )


def _check_periods(parts: list[_Part]) -> None:
    """Refuse a file that says it is for another time than the study takes it for."""
    single = [part for part in parts if part.covered < YEAR or len(part.dates) == 1]
    stated = [(part, date) for part in single if (date := max(part.dates.values()))]
    if len(stated) == len(parts) > 1 and len({date for _, date in stated}) == 1:
        return  # a date that all of them have is not theirs
    wrong = [(part, date) for part, date in stated if not _agree(date, part.covered)]
    # Models stamp a period's mean with its end, in every file alike.
    if wrong and not all(_ends(date, part.covered) for part, date in stated):
        part, date = wrong[0]
        raise InputError(
            f"{part.file}: it says that it is for {written(date)}, and the study takes it for "
            f"{written(part.covered)}. Give the right file; to overrule it, add `band: 1`."
        )


def _agree(one: int, other: int) -> bool:
    """In each part that both dates state."""
    pairs = zip(*((at // YEAR, month_of(at), at % MONTH) for at in (one, other)), strict=True)
    return all(a == b or not a or not b for a, b in pairs)


def _ends(date: int, covered: int) -> bool:
    """Whether a date is the first day after a period."""
    if _length(covered) == DAY and covered != within(period(covered, MONTH), DAY)[-1]:
        return date == covered + DAY
    after = covered + YEAR + MONTH if _length(covered) == YEAR else months_later(covered, 1)
    return date % MONTH == 1 and _agree(date, after if covered >= YEAR else after % YEAR)


def _dates(part: _Part, settings: LayerSettings) -> dict[int, int]:
    """The dates of the bands to use, completed from the period that their file is named for."""
    dates, covered = part.dates, part.covered
    if covered >= YEAR:
        if len(dates) > 1 and min(dates.values()) >= YEAR:
            return dates
        if _length(covered) == YEAR and 1 < len(dates) < 365 and all(dates.values()):
            return {band: covered + date for band, date in dates.items()}
        bands = sorted(dates, key=dates.__getitem__)
        return dict(zip(bands, _spread(part.file, covered, len(bands)), strict=True))
    if len(dates) > 1 and not any(dates.values()):
        raise InputError(
            f"{part.file}: it has {len(dates)} bands and no time axis. "
            "Choose one as `band`, or give each one's month as `months`."
        )
    if not covered:
        return dates
    # By then the content agrees with the month, but for the stamp of its end or `months`.
    return {band: period(date, YEAR) + covered for band, date in dates.items()}


def _spread(path: RasterFile, covered: int, bands: int) -> list[int]:
    """The dates of a file's undated bands: its period, or each month or day of it."""
    choices = [[covered]] + ([] if covered % 100 else [within(covered, u) for u in (MONTH, DAY)])
    if "daymet" in path.name.lower() and bands == 365:  # it drops 31 December of a leap year
        choices.append(choices[-1][:365])
    if not (fitting := [dates for dates in choices if len(dates) == bands]):
        raise InputError(
            f"{path}: it has {bands} bands without dates, which are not the months or the days of "
            f"{written(covered)}. Give it a time axis, or choose one `band`."
        )
    return fitting[0]
