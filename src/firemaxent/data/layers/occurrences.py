"""Occurrence records: where, and when."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from firemaxent.data.account import Ledger, log
from firemaxent.data.crs import WGS84, Floats, move, parse_crs
from firemaxent.data.fetch.sources import resolve
from firemaxent.data.layers.record_time import read_steps
from firemaxent.data.layers.spans import recorded_steps
from firemaxent.data.settings import OccurrenceSettings
from firemaxent.data.tabular import cells
from firemaxent.data.tabular.by import ByColumn, by_column, read_by
from firemaxent.data.tabular.files import read_tables
from firemaxent.data.tabular.numbers import blank_fills, read_numbers
from firemaxent.data.tabular.screening import marker_columns, screen
from firemaxent.data.tabular.table import with_records
from firemaxent.data.tabular.where import passes, where_columns
from firemaxent.data.vector.files import Shapes, is_vector, read_vectors
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import NO_TIME, TimeAxis


@dataclass(frozen=True)
class Occurrences:
    """Every record of the file; the ledger knows which are still in use."""

    name: str
    x: Floats
    y: Floats
    crs: CRS
    step: NDArray[np.int64]  # from 0: on the time axis, or the calendar month; all 0 with neither
    ledger: Ledger
    by: ByColumn | None = None
    time: TimeAxis | None = None  # if the steps are dated
    recorded: NDArray[np.bool_] | None = None  # the steps in which records were kept, unless all


def read_occurrences(settings: OccurrenceSettings, time: TimeAxis | None = None) -> Occurrences:
    """Return the records of the study's files."""
    paths = resolve(settings)
    path = paths[0] if len(paths) == 1 else settings.path
    if settings.month and settings.date:
        raise InputError(f"{path}: give `month` or `date` for the occurrences, not both.")
    shapes = with_records(partial(_open, file, settings) for file in paths)
    return occurrences_in(shapes, str(path), settings, time)


def occurrences_in(
    shapes: Sequence[Shapes], name: str, settings: OccurrenceSettings, time: TimeAxis | None
) -> Occurrences:
    """Return the records of some tables, without those that have no place or no step."""
    gaps = settings.unrecorded
    recorded = np.array(recorded_steps(gaps, time or NO_TIME)) if gaps else None
    places = [_locate(part, settings) for part in shapes]
    crs = places[0][2]
    points = [(x, y) if its == crs else move(x, y, its, crs) for x, y, its, _ in places]
    x, y = np.concatenate(points, axis=1)
    unreadable = np.concatenate([place[3] for place in places])

    ledger = Ledger("occurrences", len(x))
    wanted = np.concatenate(
        [passes(part.table, settings.where, settings.date_order) for part in shapes]
    )
    ledger.drop(~wanted, "excluded by the filter", asked=True)
    by = read_by([part.table for part in shapes], ledger) if settings.by else None
    screen([part.table for part in shapes], ledger)
    ledger.drop(unreadable, "unreadable coordinates")
    ledger.drop(np.isnan(x) | np.isnan(y), "no coordinates")
    if crs.is_geographic:
        ledger.drop((x == 0) & (y == 0), "at 0, 0, which stands for unknown")
    step = read_steps([part.table for part in shapes], settings, time, ledger)
    if recorded is not None:
        ledger.drop(~recorded.take(step, mode="clip"), "in a step that is unrecorded", asked=True)
    if not ledger.kept.any():
        raise InputError(
            f"{name}: no record is left ({ledger.summary()}). Check `where` and the columns named."
        )
    return Occurrences(name, x, y, crs, step, ledger, by, time, recorded)


def _open(path: Path, settings: OccurrenceSettings) -> list[Shapes]:
    if is_vector(path, settings.layer):
        return read_vectors(path, settings, partial(select_columns, settings, located=True))
    tables = read_tables(path, settings, partial(select_columns, settings, located=False))
    return [Shapes(table, np.empty(0, object), None) for table in tables]


def select_columns(
    settings: OccurrenceSettings, header: Sequence[str], *, located: bool
) -> dict[str, int]:
    """The wanted columns. A vector file is `located` by its shapes, unless x and y are named."""
    chosen = {}
    named = [name for name in (settings.x, settings.y) if name]
    if not located or any(cells.find_column(header, name) is not None for name in named):
        chosen = {"x": _axis(header, settings, "x"), "y": _axis(header, settings, "y")}
        if chosen["x"] == chosen["y"]:
            raise cells.ColumnError("`x` and `y` name the same column. Correct one of them.")
    by = by_column(header, settings.by, list(chosen.values()))
    for key in ("year", "month", "day", "date"):
        if name := getattr(settings, key):
            chosen[key] = cells.need_column(header, name, key)
    decided = where_columns(header, settings.where) | by
    return chosen | decided | marker_columns(header, chosen.values(), decided.values())


def _axis(header: Sequence[str], settings: OccurrenceSettings, axis: str) -> int:
    if name := settings.x if axis == "x" else settings.y:
        return cells.need_column(header, name, axis)
    projected = (
        settings.crs is not None and not parse_crs(settings.crs, "occurrences").is_geographic
    )
    position = cells.find_axis(header, axis, projected=projected)
    if position is None:
        raise cells.ColumnError(
            f"name the columns of the coordinates as `x` and `y`, among {cells.listing(header)}."
        )
    return position


def _locate(
    shapes: Shapes, settings: OccurrenceSettings
) -> tuple[Floats, Floats, CRS, NDArray[np.bool_]]:
    """Coordinates, their CRS, and the records whose coordinates cannot be read."""
    table = shapes.table
    if "x" not in table.columns:
        x, y = _points(shapes)
        blank_fills(x, y)
        return x, y, shapes.crs(settings), np.zeros(len(table), bool)
    crs = parse_crs(settings.crs, table.name) if settings.crs else WGS84
    (x, bad_x), (y, bad_y) = (read_numbers(table, a, degrees=crs.is_geographic) for a in "xy")
    table.report("x", bad_x, "a coordinate")
    table.report("y", bad_y & ~bad_x, "a coordinate")
    blank_fills(x, y)
    named_degrees = cells.name_key(table.titles["x"]) in cells.LONGITUDES
    if named_degrees and not crs.is_geographic and not (np.abs([x, y]) > 360).any():
        raise InputError(
            f"{table.name}: {table.titles['x']!r} holds degrees, and `crs` is {crs.name}. `crs` "
            "is that of the records, not of the grid: give EPSG:4326."
        )
    return x, y, crs, bad_x | bad_y


def _points(shapes: Shapes) -> tuple[Floats, Floats]:
    points = shapes.geometry.copy()
    size = shapely.get_num_coordinates(points)
    points[size == 0] = None
    other = (size > 0) & (shapely.get_type_id(points) != shapely.GeometryType.POINT)
    points[other] = shapely.point_on_surface(points[other])
    if count := int(np.count_nonzero(size > 1)):
        log.warning(
            "%s: %d records are not points. Each counts once, at a point on its shape.",
            *(shapes.table.name, count),
        )
    return shapely.get_x(points), shapely.get_y(points)
