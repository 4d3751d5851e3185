"""Where the cells of an xarray Dataset lie."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS
from pyproj.exceptions import CRSError

from firemaxent.data.crs import WGS84, Floats, parse_crs, wrap
from firemaxent.data.tabular import cells
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid

_IN_DEGREES = {*cells.LONGITUDES, "degreeseast", "degreeeast", "degreese", "degreee"}
_NAMES = {
    "x": {*_IN_DEGREES, *cells.EASTINGS, "x", "rlon", "projectionxcoordinate"},
    "y": {*cells.LATITUDES, "degreesnorth", *cells.NORTHINGS, "y", "rlat", "projectionycoordinate"},
}
_UNEVEN = 0.05  # of a cell, by which rounding or a Gaussian grid may move a centre
_WRITE = 'State the right one, as by `layers.rio.write_crs("EPSG:32611")` of rioxarray.'


@dataclass(frozen=True)
class Space:
    """A north-up grid, and the position of each of its rows and columns along the user's axes."""

    grid: Grid
    y: Hashable
    x: Hashable
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]

    @classmethod
    def of(cls, layers: xr.Dataset) -> "Space":
        x, y = _axis(layers, "x"), _axis(layers, "y")
        crs = _crs(layers, in_degrees := bool(_labels(x) & _IN_DEGREES))
        across, up = _centres(x, crs), _centres(y, crs)
        degrees = np.abs(across).max() <= 360 and np.abs(up).max() <= 90.01
        if crs.is_geographic != degrees and (crs.is_geographic or in_degrees):
            raise InputError(
                f"layers: {x.name} runs from {across.min():g} to {across.max():g} and {y.name} "
                f"from {up.min():g} to {up.max():g}, which do not suit their CRS, {crs.name}. "
                + _WRITE
            )
        if crs.is_geographic and len(across) > 2:  # a region may lie across the axis's two ends
            gaps = np.diff(ordered := np.sort(across))
            if gaps.max() > 1.5 * gaps.min() > 0:
                across = wrap(across, wrap(ordered, -180)[gaps.argmax() + 1] - 1e-6)
        width, height = _spacing(across, x.name), _spacing(up, y.name)
        if not width or not height:
            raise InputError("layers: they need two rows and two columns, to show a cell's size.")
        left, right = float(across.min() - width / 2), float(across.max() + width / 2)
        bottom, top = float(up.min() - height / 2), float(up.max() + height / 2)
        code = crs.to_authority(min_confidence=100)
        text = ":".join(code) if code else crs.to_wkt()
        grid = Grid(text, (left, bottom, right, top), (len(up), len(across)))
        return cls(grid, y.name, x.name, np.argsort(-up), np.argsort(across))


def _labels(axis: xr.DataArray) -> set[str]:
    about = (axis.attrs.get(key, "") for key in ("standard_name", "axis", "units"))
    return {cells.name_key(str(text)) for text in (axis.name, *about)}


def _axis(layers: xr.Dataset, which: str) -> xr.DataArray:
    """Return the coordinate of x or y, by its name or its CF attributes."""
    found = [layers[dim] for dim in layers.dims if dim in layers.coords]
    found = [axis for axis in found if _labels(axis) & _NAMES[which] and axis.dtype.kind in "fiu"]
    if len(found) != 1:
        raise InputError(
            f"layers: they need one dimension with the coordinates of {which}, named as x and y or "
            f"as lon and lat, and have {cells.listing([*map(str, layers.dims)])}. Rename it, or "
            "assign its coordinates. Regrid layers whose grids differ or are curvilinear."
        )
    return found[0]


def _crs(layers: xr.Dataset, in_degrees: bool) -> CRS:
    """Return the CRS that the layers state. Longitude and latitude seldom name a datum."""
    variables = layers.variables
    named = {(v.encoding | v.attrs).get("grid_mapping") for v in variables.values()}
    mappings = [variables[name] for name in named if name in variables] or variables.values()
    keys = {"crs_wkt", "spatial_ref", "grid_mapping_name"}
    try:
        stated = [CRS.from_cf(v.attrs) for v in mappings if v.size == 1 and keys & v.attrs.keys()]
    except (CRSError, KeyError) as error:
        raise InputError(f"layers: their CRS cannot be read ({error}). {_WRITE}") from None
    about = layers.attrs, *(variable.attrs for variable in variables.values())
    texts = (attributes["crs"] for attributes in about if "crs" in attributes)
    stated = stated or [parse_crs(text, "layers") for text in texts] or [WGS84] * in_degrees
    if not stated:
        raise InputError(f"layers: they have no CRS. {_WRITE}")
    if others := [crs.name for crs in stated if not crs.equals(stated[0], ignore_axis_order=True)]:
        raise InputError(
            f"layers: some are in {stated[0].name} and some in {others[0]}. Bring them to one "
            "grid, as by `rio.reproject_match` of rioxarray."
        )
    return parse_crs(stated[0], "layers")


def _centres(axis: xr.DataArray, crs: CRS) -> Floats:
    """Return the coordinates in the CRS's unit. By way of text, float32's 0.1 becomes 0.1."""
    values = axis.to_numpy().astype(str).astype(np.float64)
    if not values.size or not np.isfinite(values).all():
        raise InputError(f"layers: {axis.name} is empty, or has gaps. Check how it was selected.")
    in_km = crs.is_projected and str(axis.attrs.get("units")).lower().startswith(("km", "kilom"))
    return values * (1000 / crs.axis_info[0].unit_conversion_factor if in_km else 1)


def _spacing(centres: Floats, name: Hashable) -> float:
    ordered, size = np.sort(centres), np.ptp(centres) / max(len(centres) - 1, 1)
    if np.abs(ordered - ordered[0] - size * np.arange(len(ordered))).max() > _UNEVEN * size:
        raise InputError(
            f"layers: the steps of {name} run from {np.diff(ordered).min():g} to "
            f"{np.diff(ordered).max():g}, as when different grids are merged. Bring the layers to "
            "one regular grid, as by `rio.reproject_match` of rioxarray."
        )
    return float(size)
