"""A layer, read as a run reads it, but only as much of it as a moment allows."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from firemaxent.cli.words import count
from firemaxent.data.crs import Floats, move, wrap
from firemaxent.data.layers.layer import Layer, check_layer, read_layer
from firemaxent.data.layers.parts import open_layer
from firemaxent.data.layers.planes import read_planes
from firemaxent.data.layers.rasters import RasterSeries
from firemaxent.data.layers.schedule import Schedule, schedule
from firemaxent.data.layers.series import Series
from firemaxent.data.layers.sources import open_series
from firemaxent.data.layers.spans import TIME_KEYS
from firemaxent.data.raster.bands import ASSUMED
from firemaxent.data.raster.source import Raster
from firemaxent.data.raster.warp import Warper
from firemaxent.data.settings import LayerSettings, ShapeSettings
from firemaxent.data.vector.files import read_shapes
from firemaxent.data.vector.polygons import all_centres
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis, written

_MOST_PLANES = 12
_A_CELL = {True: 2, False: 16}  # costs as much as so many pixels, in the grid's CRS or in another
_A_DISTANCE = 50  # likewise


@dataclass(frozen=True)
class Glance:
    reading: str
    planes: int  # that a run would store
    layer: Layer | None = None  # as one plane, without a value wherever one that was read has none
    whole: bool = False  # whether every plane was read
    classes: int = 0


def glance(
    name: str, settings: LayerSettings, grid: Grid | None, time: TimeAxis, pixels: float
) -> Glance:
    """Read at most so many `pixels`, and none without a grid."""
    check_layer(name, settings, time)
    if settings.derive == "distance":
        shapes, crs = read_shapes(settings.to(ShapeSettings))
        reading = f"the distance to {count(len(shapes.geometry), 'shape')} in {crs_name(crs)}"
        if grid is None:
            return Glance(reading, 1)
        if _A_DISTANCE * np.prod(grid.shape) > pixels:
            return Glance(reading, 1, _layer(name, np.zeros(grid.shape), time), whole=True)
        return Glance(reading, 1, read_layer(name, settings, grid, time), whole=True)
    series = open_series(name, settings, time, grid)
    plan = schedule(name, settings, time, series)
    stored = len(plan.groups) if time.has_months else 1
    with open_layer(settings, time) as raster:
        reading = ", ".join([_pixels(raster), *_meaning(settings, plan, time, series)])
        if grid is None:
            return Glance(reading, stored)
        if not isinstance(series, RasterSeries):  # an index is worked out only by a run
            return Glance(
                reading, stored, _layer(name, _extent(name, raster, grid, settings), time)
            )
        some = _affordable(raster, grid, plan, pixels, series)
        if not some.groups:
            plane = _extent(name, raster, grid, settings)
            return Glance(f"{reading}; too large to read now", stored, _layer(name, plane, time))
    planes = np.array(read_planes(series, [some], None)[0])
    classes = len(np.unique(planes[np.isfinite(planes)])) if settings.categorical else 0
    plane = planes.max(axis=0) if settings.fill is None else np.zeros(grid.shape)
    reading += f", {count(classes, 'class', 'classes')}" if classes else ""
    whole = len(some.groups) == len(plan.groups)
    return Glance(reading, stored, _layer(name, plane, time), whole, classes)


def inside(
    bounds: tuple[float, ...], crs: CRS, x: Floats, y: Floats, given: CRS | str
) -> NDArray[np.bool_]:
    """Which points, in their `given` CRS, lie within bounds in another."""
    x, y = move(x, y, given, crs)
    x = wrap(x, bounds[0]) if crs.is_geographic else x
    return (x >= bounds[0]) & (x <= bounds[2]) & (y >= bounds[1]) & (y <= bounds[3])


def crs_name(given: CRS | str) -> str:
    crs = CRS.from_user_input(given)
    if code := crs.to_authority(min_confidence=100):
        return ":".join(code)
    named = not crs.name.lower().startswith(("unknown", "unnamed", "undefined"))
    return crs.name if named else "degrees" if crs.is_geographic else "a projection of its own"


def spacing(size: float, crs: CRS | str) -> str:
    axis = CRS.from_user_input(crs).axis_info[0]
    if axis.unit_name.lower().startswith("degree"):
        return f"{size:.3g}°"
    metres = size * axis.unit_conversion_factor
    return f"{metres / 1000:.3g} km" if metres >= 999.5 else f"{metres:.3g} m"


def _pixels(raster: Raster) -> str:
    rows, columns = raster.dataset.shape
    size = spacing(abs(raster.transform.determinant) ** 0.5, raster.crs)
    return f"{rows:,} × {columns:,} pixels of {size} in {crs_name(raster.crs)}"


def _meaning(settings: LayerSettings, plan: Schedule, time: TimeAxis, series: Series) -> list[str]:
    periods, bands = list(plan.groups), sum(map(len, plan.groups.values()))
    when, notes = "", [entry.item for entry in (*series.account, *plan.account)]
    if periods[-1] >= YEAR:
        unit = "day" if periods[0] % MONTH else "month" if periods[0] % YEAR else "year"
        when = f"{count(len(periods), unit)} from {written(periods[0])} to {written(periods[-1])}"
    elif len(periods) > 1 and not (ASSUMED in notes and time.has_months):
        when = f"{'' if time.has_months else 'the mean of '}{len(periods)} calendar months"
    words = [
        when,
        f"averaged from {bands:,} bands" if bands > len(periods) and not plan.days else "",
        *(f"{key} {value}" for key in TIME_KEYS[:-1] if (value := getattr(settings, key))),
        f"the mean of {count(settings.antecedent, 'month')} before" if settings.antecedent else "",
        f"the share of {', '.join(map(str, settings.classes))}" if settings.classes else "",
        f"its {settings.derive}" if settings.derive else "",
        *notes,
    ]
    return list(filter(None, words))


def _affordable(
    raster: Raster, grid: Grid, plan: Schedule, pixels: float, series: RasterSeries
) -> Schedule:
    """Some of the planes, spread evenly."""
    warper, cells = Warper(raster, grid), np.prod(grid.shape)
    warper.check_size(
        sum(series.bands[b][0] == raster.file for bands in plan.groups.values() for b in bands)
    )
    band = min(np.prod(raster.dataset.shape), cells * warper.fineness**2)
    band += cells * _A_CELL[raster.crs.equals(grid.crs, ignore_axis_order=True)]
    periods, plane = list(plan.groups), band * max(map(len, plan.groups.values()))
    number = int(min(pixels // plane, len(periods), _MOST_PLANES))
    chosen = [periods[round(at)] for at in np.linspace(0, len(periods) - 1, number)]
    return replace(plan, groups={at: plan.groups[at] for at in chosen}, days={})


def _extent(name: str, raster: Raster, grid: Grid, settings: LayerSettings) -> Floats:
    """A plane that has a value wherever the raster may have one."""
    x, y = all_centres(grid).T
    within = inside(raster.bounds, raster.crs, x, y, grid.crs).reshape(grid.shape)
    if not within.any():
        raise InputError(
            f"Layer {name} misses the grid: {raster.name} lies elsewhere. Check the file, its "
            "`crs` and the grid's `bounds`."
        )
    return np.where(within | (settings.fill is not None), 0.0, np.nan)


def _layer(name: str, plane: np.ndarray, time: TimeAxis) -> Layer:
    return Layer(Feature(name, name), plane[None], np.zeros(time.steps, np.int64), False, 0, [])
