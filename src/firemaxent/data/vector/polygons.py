"""Polygons on the grid: the study's mask, its regions and its outline."""

from collections.abc import Sequence
from functools import partial

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from firemaxent.data.account import log
from firemaxent.data.crs import Floats, move, transformer, wrap
from firemaxent.data.settings import RegionSettings, ShapeSettings
from firemaxent.data.tabular.cells import fold, is_missing, need_column, tidy
from firemaxent.data.vector.files import Shapes, read_shapes
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry

NOWHERE = -1


def all_centres(grid: Grid) -> Floats:
    return np.stack(np.meshgrid(*grid.centres()), axis=-1).reshape(-1, 2)


def holder(geometry: NDArray[np.object_], crs: CRS, xy: Floats, grid: Grid) -> NDArray[np.int64]:
    """For each point of the grid's CRS, the first polygon that holds it, or NOWHERE.

    The points go to the polygons' CRS, since far polygons can be torn apart in the grid's.
    """
    x, y = move(xy[:, 0], xy[:, 1], grid.crs, crs)
    found = np.full(len(xy), NOWHERE, np.int64)
    areal = np.flatnonzero(shapely.get_dimensions(geometry) == 2)
    if crs.is_geographic and len(areal):
        x = wrap(x, shapely.total_bounds(geometry[areal])[0])
    order = np.argsort(x)
    ascending = x[order]
    for index, (left, bottom, right, top) in zip(
        areal, shapely.bounds(geometry[areal]), strict=True
    ):
        near = order[np.searchsorted(ascending, left) : np.searchsorted(ascending, right, "right")]
        near = near[(y[near] >= bottom) & (y[near] <= top) & (found[near] == NOWHERE)]
        found[near[shapely.intersects_xy(geometry[index], x[near], y[near])]] = index
    return found


def read_mask(settings: ShapeSettings, grid: Grid) -> NDArray[np.bool_]:
    """The cells whose centres lie in the polygons."""
    shapes, crs = read_shapes(settings)
    return (_held(shapes, crs, all_centres(grid), grid) != NOWHERE).reshape(grid.shape)


def read_regions(
    regions: RegionSettings | Shapes, grid: Grid, cell_xy: Floats
) -> tuple[NDArray[np.int64], dict[int, str], dict[int, str], list[Entry]]:
    """Return each cell's region, or 0, the regions' names and divisions, and the account."""
    if isinstance(regions, Shapes):
        shapes, crs = regions, CRS(regions.declared_crs)
    else:
        shapes, crs = read_shapes(regions, partial(_region_columns, regions))
    codes = _codes(shapes)
    region = np.append(codes, 0)[_held(shapes, crs, cell_xy, grid)]
    divisions: dict[int, str] = {}
    for row, name in enumerate(shapes.table.columns.get("division", ())):
        code = int(codes[row])
        if code and not is_missing(name) and divisions.setdefault(code, tidy(name)) != tidy(name):
            raise InputError(
                f"{shapes.table.cite('division', row)}, but the same region is also in "
                f"{divisions[code]!r}. Give each region one division."
            )
    account = [Entry("regions", "cells in no region", int((region == 0).sum()))]
    return region, _names(shapes, codes), divisions, account


def read_outline(settings: ShapeSettings, grid: Grid) -> gpd.GeoSeries:
    """The shapes to draw over a map, in the grid's CRS."""
    shapes, crs = read_shapes(settings)
    geometry = shapely.make_valid(shapes.geometry)
    if crs.is_geographic:
        geometry = _near(geometry, crs, grid)
    outline = gpd.GeoSeries(geometry, crs=crs).to_crs(grid.crs)
    outline = outline[np.isfinite(outline.bounds).all(axis=1)]
    if not shapely.intersects(outline.envelope.to_numpy(), shapely.box(*grid.bounds)).any():
        log.warning("%s: the outline misses the grid. Check its `crs`.", shapes.table.name)
    return outline.reset_index(drop=True)


def _held(shapes: Shapes, crs: CRS, xy: Floats, grid: Grid) -> NDArray[np.int64]:
    found = holder(shapes.geometry, crs, xy, grid)
    if (found == NOWHERE).all():
        raise InputError(
            f"{shapes.table.name}: no polygon holds the centre of a cell. Check that the file "
            "has polygons, and check its `crs` and the grid's `bounds`."
        )
    return found


def _region_columns(regions: RegionSettings, header: Sequence[str]) -> dict[str, int]:
    wanted = {"column": regions.column, "division": regions.division}
    found = {key: need_column(header, name, key) for key, name in wanted.items() if name}
    titles = list(map(fold, header))
    return found | ({"name": titles.index("name")} if "name" in titles else {})


def _names(shapes: Shapes, codes: NDArray[np.int64]) -> dict[int, str]:
    """Return each region's label or, if those are numbers and each has one `name`, its name."""

    def by_code(key: str) -> set[tuple[int, str]]:
        pairs = zip(codes.tolist(), shapes.table.columns.get(key, ()), strict=False)
        return {(code, tidy(text)) for code, text in pairs if code}

    labels, names = dict(sorted(by_code("column"))), by_code("name")
    numbered = all(label.isdecimal() for label in labels.values())
    named = len(names) == len(labels) and not any(is_missing(name) for _, name in names)
    return dict(sorted(names)) if numbered and named else labels


def _codes(shapes: Shapes) -> NDArray[np.int64]:
    """Positive whole numbers stay as they are. Other labels are numbered from 1, in order."""
    labels = [tidy(text) for text in shapes.table.columns["column"]]
    named = sorted({label for label in labels if label})
    if all(label.isdecimal() and 0 < int(label) < 2**63 for label in named):
        codes = {label: int(label) for label in named}
    else:
        named.sort(key=lambda label: int(label) if label.isdecimal() else -1)
        codes = {label: code for code, label in enumerate(named, 1)}
    return np.array([codes.get(label, 0) for label in labels], dtype=np.int64)


def _near(geometry: NDArray[np.object_], crs: CRS, grid: Grid) -> NDArray[np.object_]:
    """What lies around the grid, on the grid's side of the antimeridian, ready to be bent."""
    west, south, east, north = grid.bounds
    if not CRS(grid.crs).is_geographic:
        west, south, east, north = transformer(grid.crs, crs).transform_bounds(*grid.bounds)
        east += 360 * (east < west)
    if not np.isfinite([west, south, east, north]).all():
        return geometry
    margin = max(0, min((east - west) / 4, (360 - (east - west)) / 2))
    box = west - margin, south - (north - south) / 4, east + margin, north + (north - south) / 4
    turns = [
        shapely.transform(geometry, lambda xy, d=d: np.add(xy, [d, 0])) for d in (0, -360, 360)
    ]
    clipped = shapely.intersection(np.concatenate(turns), shapely.box(*box))
    return shapely.segmentize(clipped[~shapely.is_empty(clipped)], (east - west) / 100)
