"""The grid that a study asks for, and the areas of its cells."""

import math

import numpy as np
from pyproj import CRS, Proj

from firemaxent.data import limits
from firemaxent.data.account import log
from firemaxent.data.crs import Floats, parse_crs, transformer
from firemaxent.data.layers.parts import open_layer
from firemaxent.data.settings import GridSettings, LayerSettings
from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import TimeAxis

_SLACK = 1e-3  # of a cell: published bounds and resolutions are rounded
_EQUAL_AREA = 1.01  # the ratio of the largest cell to the smallest that still counts as equal


def read_grid(settings: GridSettings, layers: dict[str, LayerSettings], time: TimeAxis) -> Grid:
    if settings.like is not None:
        return _like(settings.like, settings, layers, time)
    assert settings.bounds and settings.resolution
    return _covering(parse_crs(settings.crs, "data.grid"), settings.bounds, settings.resolution)


def cell_areas(grid: Grid, cell_xy: Floats) -> Floats | None:
    """The cells' areas on the ground, relative to the largest; None where they are equal."""
    crs = CRS(grid.crs)
    if crs.is_geographic:
        half = grid.cell_size[1] / 2
        north, south = (np.radians(np.clip(cell_xy[:, 1] + d, -90, 90)) for d in (half, -half))
        area = np.sin(north) - np.sin(south)
        return area / area.max()
    lon, lat = transformer(crs, crs.geodetic_crs or crs).transform(*cell_xy.T)
    with np.errstate(divide="ignore"):
        area = 1 / np.asarray(Proj(crs).get_factors(lon, lat).areal_scale)
    known = np.isfinite(area) & (area > 0)
    if not known.any() or area[known].max() <= _EQUAL_AREA * area[known].min():
        return None
    return np.where(known, area, area[known].min()) / area[known].max()


def _like(
    name: str, settings: GridSettings, layers: dict[str, LayerSettings], time: TimeAxis
) -> Grid:
    rasters = {key: layer for key, layer in layers.items() if layer.derive != "distance"}
    if name not in rasters:
        raise InputError(f"data.grid: `like` must name a raster layer: {listing(list(rasters))}.")
    if settings.crs:
        raise InputError("data.grid: `like` sets the CRS. Move `crs` to the layer, or remove it.")
    with open_layer(rasters[name], time) as raster:
        transform, bounds, crs = raster.transform, list(raster.bounds), raster.crs
    size = math.hypot(transform.a, transform.d), math.hypot(transform.b, transform.e)
    if abs(transform.b) > abs(transform.a):
        size = size[::-1]  # its rows run north to south
    if settings.bounds:
        # The layer's own cells that cover the bounds.
        origin, step = np.tile([bounds[0], bounds[3]], 2), np.tile(size, 2)
        cells = (np.array(_ordered(settings.bounds, crs)) - origin) / step
        bounds = list(
            origin + step * np.r_[np.floor(cells[:2] + _SLACK), np.ceil(cells[2:] - _SLACK)]
        )
    return _covering(crs, bounds, settings.resolution or list(size), quiet=True)


def _ordered(bounds: list[float], crs: CRS) -> tuple[float, float, float, float]:
    left, bottom, right, top = map(float, bounds)
    if crs.is_geographic and left > 0 > right:
        right += 360  # across the antimeridian
    if not (left < right and bottom < top and math.isfinite(left + bottom + right + top)):
        raise InputError(f"data.grid: `bounds` must be [left, bottom, right, top], not {bounds}.")
    return left, bottom, right, top


def _covering(
    crs: CRS, bounds: list[float], resolution: float | list[float], *, quiet: bool = False
) -> Grid:
    left, bottom, right, top = _ordered(bounds, crs)
    width, height = map(float, np.broadcast_to(resolution, 2))
    unit = f"{crs.name} has the unit {crs.axis_info[0].unit_name}"
    if crs.is_geographic and (max(-bottom, top) > 90 + min(height, 5) or right - left > 365):
        raise InputError(
            f"data.grid: `bounds` {bounds} are not [west, south, east, north], and {unit}."
        )
    across, down = (right - left) / width, (top - bottom) / height
    if not max(across, down) > 1 + _SLACK or across * down > limits.CELLS:
        raise InputError(
            f"data.grid: it would have {down:,.0f} × {across:,.0f} cells, and must have from 2 to "
            f"{limits.CELLS:,}. Change `resolution` or `bounds`; {unit}."
        )
    (columns, whole_x), (rows, whole_y) = _count(across), _count(down)
    right, bottom = (
        right if whole_x else left + columns * width,
        bottom if whole_y else top - rows * height,
    )
    if not (quiet or (whole_x and whole_y)):
        log.info("The grid is widened to whole cells: %s.", [left, bottom, right, top])
    code = crs.to_authority(min_confidence=100)
    return Grid(
        ":".join(code) if code else crs.to_wkt(), (left, bottom, right, top), (rows, columns)
    )


def _count(cells: float) -> tuple[int, bool]:
    """How many cells cover a side, and whether they fit it."""
    whole = round(cells) > 0 and abs(cells - round(cells)) < _SLACK
    return round(cells) if whole else math.ceil(cells), whole
