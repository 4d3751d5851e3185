"""A study of the kind `layers`, from rasters, vector files and a file of occurrences."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from firemaxent.cli.guess import space
from firemaxent.cli.guess.draft import Entry, LeftOut, Section
from firemaxent.cli.guess.patterns import dated_sets, pattern_of
from firemaxent.cli.guess.rasters import Found
from firemaxent.cli.guess.records import Sheet, Timing
from firemaxent.cli.guess.timeline import in_time, time_axis
from firemaxent.cli.words import one_line
from firemaxent.data.crs import Floats, choose_crs
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, YEAR, TimeAxis, written

_MASK = re.compile(r"(?i)mask|study.?(area|region)|(?<![a-z])[ar]oi(?![a-z])|extent")
_BORDERS = re.compile(r"(?i)state|border|countr|count[yi]|outline|bound|coast|admin|provinc|gadm")
_NO_LAYER = (
    (
        re.compile(r"(?i)future|scenario|hotlayers|(?<![a-z])(ssp|rcp)[\W_]?\d"),
        "it is named like a scenario, which belongs under `project`.",
    ),
    (
        re.compile(r"(?i)(?<![a-z])(bias|effort)"),
        "it is named like a bias file, which is a `prior` of the kind raster.",
    ),
)
_LONGEST = 60  # characters of a layer's name


@dataclass(frozen=True)
class Located:
    """A table or a vector file, with a point for each record."""

    sheet: Sheet
    x: Floats
    y: Floats
    columns: dict[str, str]  # of a table's coordinates
    crs: CRS | None = None
    dimensions: int = 0  # of its shapes

    @classmethod
    def of(cls, sheet: Sheet, vector: bool) -> "Located":
        if not vector:
            columns, x, y = sheet.locate()
            return cls(sheet, x, y, columns)
        first, (x, y) = sheet.shapes[0], sheet.points()
        if not len(x):
            raise InputError("it holds no shapes.")
        try:
            crs = choose_crs(first.declared_crs, None, sheet.path)
        except InputError:
            crs = None
        return cls(sheet, x, y, {}, crs, int(shapely.get_dimensions(first.geometry).max()))

    @property
    def bounds(self) -> tuple[float, ...]:
        return self.x.min(), self.y.min(), self.x.max(), self.y.max()


def choose_records(files: Sequence[Located]) -> Located | None:
    """Points, or shapes that are named like fires; by their name, and then by their number."""
    fitting = [file for file in files if file.dimensions == 0 or file.sheet.promise > 0]
    return max(
        (file for file in fitting if file.dimensions != 1),
        key=lambda file: (file.sheet.promise, -file.dimensions, len(file.x)),
        default=None,
    )


def layers_study(
    records: Located, others: Sequence[Located], layers: Sequence[Found], left_out: LeftOut
) -> tuple[Section, dict[str, Found], float]:
    """The section `data`, its rasters by name, and how many records a model has."""
    records, others, path, years = _with_other_years(records, others)
    occurrences = {"path": Entry(path, f"the occurrences: {len(records.x):,}")}
    for key, name in records.columns.items():
        occurrences[key] = Entry(name, "by its name")
    if records.crs:
        points = space.Points(records.x, records.y, records.crs)
    else:
        points, why = space.locate(records.x, records.y, layers)
        if why:
            occurrences["crs"] = Entry(space.crs_text(points.crs), why)
        else:
            occurrences["path"].guess += "; they are not in degrees, so add their `crs`"
    layers = space.covering(_present_day(layers, left_out), points, left_out)
    timing, undated = records.sheet.timing(records.columns.get("x", ""))
    axis = time_axis(layers, timing, years)
    layers = [in_time(layer, axis, timing, left_out) for layer in layers]
    time = axis or (
        CALENDAR_MONTHS if timing and any(layer.monthly for layer in layers) else NO_TIME
    )
    occurrences |= _dating(timing, time)
    size: float = len(records.x)
    if species := records.sheet.species():
        occurrences["by"] = Entry(species[0], f"a model for each of its {len(species[1]):,} values")
        size = float(np.median(species[1]))
    averaged = not timing and any(layer.monthly for layer in layers)
    named: dict[str, Found] = {}
    for layer in layers:
        named[_unique(layer, named)] = layer
    entries = {name: Entry(layer.keys, "; ".join(layer.guesses)) for name, layer in named.items()}
    data = {
        "kind": Entry("layers"),
        "grid": space.choose_grid(named, points, time),
        "occurrences": Entry(occurrences, f"no months, since {undated}" if averaged else ""),
    }
    if axis:
        span = {"step": "month", "start": written(axis.first), "end": written(axis.last)}
        data["time"] = Entry(span, "the months that the records and the series share")
    data["layers"] = Entry(entries)
    for key, file, entry in _shapes(others, layers, left_out):
        if key == "layers":
            entries[_numbered(f"{file.sheet.path.stem}_distance", entries)] = entry
        else:
            data[key] = entry
    return data, named, size


def _with_other_years(
    records: Located, others: Sequence[Located]
) -> tuple[Located, Sequence[Located], str, list[int]]:
    """Join dated records that have a file for each year: those, the rest, a pattern, its years."""
    alike = {
        str(o.sheet.path): o for o in (records, *others) if o.sheet.names == records.sheet.names
    }
    for dated in dated_sets(list(alike)):
        years, pattern = [date // YEAR for date in dated], pattern_of(dated)
        yearly = list(dated) == [YEAR * year for year in range(years[0], years[-1] + 1)]
        if pattern and yearly and str(records.sheet.path) in dated.values():
            first, *later = map(Path, dated.values())
            joined = Located.of(Sheet(first, later), not records.columns)
            timing = joined.sheet.timing(joined.columns.get("x", ""))[0]
            if timing and timing.steps is not None:
                rest = [other for other in others if str(other.sheet.path) not in dated.values()]
                return joined, rest, pattern, years
    return records, others, str(records.sheet.path), []


def _present_day(layers: Sequence[Found], left_out: LeftOut) -> list[Found]:
    """Without scenarios and bias files, if their names set them apart from the others."""
    names = [str(layer.files[0]) for layer in layers]
    signs = [(form, why) for form, why in _NO_LAYER if not all(map(form.search, names))]
    reasons = [next((why for form, why in signs if form.search(name)), "") for name in names]
    if all(reasons):
        return list(layers)
    for layer, reason in zip(layers, reasons, strict=True):
        if reason:
            space.leave(layer, reason, left_out)
    return [layer for layer, reason in zip(layers, reasons, strict=True) if not reason]


def _dating(timing: Timing | None, time: TimeAxis) -> Section:
    if timing is None or not time.has_months:
        return {}
    why = (
        "for the time axis" if time.dated else "a row for each calendar month, as layers have them"
    )
    columns = timing.columns.items()
    return {key: Entry(name, why) for key, name in columns if key != "year" or time.dated}


def _shapes(
    files: Sequence[Located], layers: Sequence[Found], left_out: LeftOut
) -> Iterator[tuple[str, Located, Entry]]:
    """Lines give a distance; polygons a mask, if they are named so, or an outline."""
    free, known = {"mask", "outline"}, [(layer.bounds, layer.crs) for layer in layers if layer.crs]
    for file in sorted(files, key=lambda shapes: not _BORDERS.search(shapes.sheet.path.name)):
        path = file.sheet.path
        keys: dict[str, Any] = {"path": str(path)}
        guess = None if file.crs else space.missing_crs(file.bounds, known)
        keys |= {"crs": space.crs_text(guess[0])} if guess else {}
        also = f"; {guess[1]}" if guess else ""
        key = "mask" if file.dimensions == 2 and _MASK.search(path.name) else "outline"
        if file.dimensions == 0:
            left_out.add(path, "a study has one file of occurrences, and another seemed likelier.")
        elif not (file.crs or guess):
            left_out.add(path, "it declares no CRS. Add it to the study with its `crs`.")
        elif file.dimensions == 1 and not re.search(r"(?i)border|outline|bound", path.name):
            entry = Entry(keys | {"derive": "distance"}, f"the distance to its lines{also}")
            yield "layers", file, entry
        elif key in free:
            free.remove(key)
            why = "the study's area, by its name" if key == "mask" else "only drawn over the maps"
            yield key, file, Entry(keys, why + also)
        else:
            left_out.add(path, "its polygons may serve as `mask`, `regions` or `outline`.")


def _unique(layer: Found, taken: dict[str, Any]) -> str:
    """Layers of one name are told apart by their files or folders."""
    path = layer.files[0].path.absolute()
    owner = path.stem if layer.name != path.stem and len(layer.files) == 1 else path.parent.name
    name = _tidy(layer.name)
    return _numbered(f"{owner}_{name}" if name in taken else name, taken)


def _numbered(name: str, taken: dict[str, Any]) -> str:
    name = _tidy(name)
    names = (name if number == 1 else f"{name}_{number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in names if candidate not in taken)


def _tidy(name: str) -> str:
    return one_line(" ".join(name.split()))[:_LONGEST].strip() or "layer"
