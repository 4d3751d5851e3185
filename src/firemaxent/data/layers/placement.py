"""Putting occurrences in the grid's cells, and explaining why they miss."""

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from firemaxent.data.account import log
from firemaxent.data.crs import Floats, move, wrap
from firemaxent.data.layers.occurrences import Occurrences
from firemaxent.data.layers.record_faults import warn_of_gaps
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid

_OUTSIDE = -1


def place(
    records: Occurrences, grid: Grid, within: NDArray[np.bool_], land: NDArray[np.bool_]
) -> tuple[NDArray[np.int64], Floats]:
    """The flat grid index and the (x, y) in the grid's CRS of each record that stays in use."""
    ledger = records.ledger
    cell, points = _cells(records.x, records.y, records.crs, grid)
    hit = _on(land, cell)
    missed = ledger.kept & ~hit
    swapped = np.zeros(len(cell), bool)
    swapped[missed] = _on(land, _cells(records.y[missed], records.x[missed], records.crs, grid)[0])
    _check_order(records, int((ledger.kept & hit).sum()), int(swapped.sum()))
    if count := ledger.drop(swapped & (cell == _OUTSIDE), "outside the grid, x and y look swapped"):
        log.warning("%s: %d dropped records would fit with x and y swapped.", records.name, count)
    if records.crs.is_geographic:
        ledger.drop(~_possible(records.x, records.y), "impossible coordinates")
    ledger.drop(cell == _OUTSIDE, "outside the grid")
    ledger.drop(~_on(within, cell), "outside the mask")
    ledger.drop(~hit, "in a cell where a layer has no value")
    if not ledger.kept.any():
        raise InputError(
            f"{records.name}: no record falls in the study's cells ({ledger.summary()}). "
            + _diagnosis(records.x[missed], records.y[missed], records.crs, grid, land)
        )
    if records.time:
        counts = np.bincount(records.step[ledger.kept], minlength=records.time.steps)
        warn_of_gaps(records.name, counts, records.time, records.recorded)
    return cell[ledger.kept], points[ledger.kept]


def _possible(x: Floats, y: Floats) -> NDArray[np.bool_]:
    return (np.abs(x) <= 360) & (np.abs(y) <= 90)


def _cells(x: Floats, y: Floats, crs: CRS, grid: Grid) -> tuple[NDArray[np.int64], Floats]:
    left, bottom, right, top = grid.bounds
    if crs.is_geographic:
        x = np.where(_possible(x, y), x, np.nan)
        x = wrap(x, -180) if not crs.equals(grid.crs) else x
    x, y = move(x, y, crs, grid.crs)
    if CRS(grid.crs).is_geographic:
        x = np.where((x >= left) & (x <= right), x, wrap(x, left))
    inside = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    # A point on a line between cells goes east or south, as in GDAL, whatever the rounding.
    column = np.floor((x[inside] - left) / grid.cell_size[0] + 1e-9).clip(max=grid.shape[1] - 1)
    row = np.floor((top - y[inside]) / grid.cell_size[1] + 1e-9).clip(max=grid.shape[0] - 1)
    cell = np.full(len(x), _OUTSIDE, np.int64)
    cell[inside] = row * grid.shape[1] + column
    return cell, np.stack([x, y], axis=1)


def _on(area: NDArray[np.bool_], cell: NDArray[np.int64]) -> NDArray[np.bool_]:
    return (cell != _OUTSIDE) & area.flat[cell]


def _check_order(records: Occurrences, hits: int, swapped_hits: int) -> None:
    x, y = records.x[records.ledger.kept], records.y[records.ledger.kept]
    # On a wide grid swapped points still land somewhere, but some latitudes exceed 90.
    impossible = (
        records.crs.is_geographic
        and np.abs(x).max() <= 90
        and np.mean((np.abs(y) > 90) & (np.abs(y) <= 360)) > 0.1
    )
    if impossible or swapped_hits > len(x) / 2 or (swapped_hits and not hits):
        raise InputError(
            f"{records.name}: the coordinates look swapped. {hits:,} of {len(x):,} records fall "
            f"in the study's cells, and {swapped_hits:,} others would with x and y exchanged. "
            "`x` must name the longitude or easting, and `y` the latitude or northing."
        )


def _diagnosis(x: Floats, y: Floats, crs: CRS, grid: Grid, land: NDArray[np.bool_]) -> str:
    def would_fit(x: Floats, y: Floats, crs: CRS) -> bool:
        return bool(_on(land, _cells(x, y, crs, grid)[0]).mean() > 0.5)

    if would_fit(x, y, CRS(grid.crs)):
        return "They would if they were in the grid's CRS: give that as their `crs`."
    if would_fit(x, y, CRS(4326)):
        return "They look like longitude and latitude: give `crs: EPSG:4326`."
    if would_fit(-x, y, crs) or would_fit(x, -y, crs) or would_fit(-x, -y, crs):
        return "They would with the opposite sign: west and south must be negative."
    if crs.is_geographic and not _possible(x, y).any():
        return "They are not degrees. If they are metres or feet, give their `crs`."
    return (
        f"Read as {crs.name}, x runs from {x.min():g} to {x.max():g} and y from {y.min():g} to "
        f"{y.max():g}. Check `x`, `y`, `crs` and the grid's `bounds`."
    )
