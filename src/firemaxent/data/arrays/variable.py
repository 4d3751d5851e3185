"""An xarray variable in the guise of a NetCDF raster, so that the readers of files decode it."""

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.windows import Window

from firemaxent.data.raster import labels
from firemaxent.landscape.time_axis import MONTH, YEAR

_BLOCK, _LARGEST_BLOCK = 2**22, 2**24  # values that are loaded together
_SECONDS = "seconds since 1970-01-01"


class ArrayReader:
    """Those members of rasterio's `DatasetReader` that the readers use.

    Args:
        layers: The variable `name`, and the coordinates and bounds of its other axes.
        cells: What to take along the user's y and x, which gives the dimensions `plane`.
    """

    driver, files = "netCDF", (os.devnull,)

    def __init__(
        self,
        layers: xr.Dataset,
        name: Hashable,
        cells: Mapping[Hashable, Any],
        plane: Sequence[Hashable],
    ) -> None:
        self._layers, self._cells, self._plane = layers, cells, plane
        self._data, self.name = layers.variables[name], str(name)
        self._axes = {dim: self._axis(dim) for dim in self._data.dims if dim not in cells}
        self._sizes = [self._data.sizes[dim] for dim in self._axes]
        rows, columns = cells.values()
        self.height, self.width = len(rows) if len(plane) == 2 else 1, len(columns)
        # To pick points, xarray loads every crossing of their rows and columns.
        self._crossings = len(np.unique(rows)) * len(np.unique(columns))
        self.count = math.prod(self._sizes)
        self.indexes, self._about = range(1, self.count + 1), _stated(self._data)
        packing = (self._about.get("scale_factor", "1"), self._about.get("add_offset", "0"))
        self.scales, self.offsets = ([float(value)] * self.count for value in packing)
        self.units = [self._about.get("units", "")] * self.count
        self.nodatavals = self.descriptions = [None] * self.count
        self.colorinterp = [ColorInterp.undefined] * self.count
        self.mask_flag_enums = [[MaskFlags.all_valid]] * self.count
        self._loaded: tuple[int, np.ndarray] | None = None

    def tags(self, band: int = 0) -> dict[str, str]:
        """Return the axes' attributes, or else the variable's with a band's place on the axes."""
        axes = self._axes.items()
        if not band:
            return {f"{dim}#{k}": v for dim, (_, about) in axes for k, v in about.items()}
        pairs = zip(axes, np.unravel_index(band - 1, self._sizes) if axes else (), strict=True)
        return self._about | {f"NETCDF_DIM_{dim}": str(axis[0][at]) for (dim, axis), at in pairs}

    def sibling(self, name: str) -> tuple[np.ndarray, dict[str, str]] | None:
        """Return the values and the attributes of another variable, such as the bounds of time."""
        if name not in self._layers.variables:
            return None
        values, about = _numbers(self._layers.variables[name])
        return np.atleast_2d(values), about

    def read(self, bands: Sequence[int], window: Window) -> np.ndarray:
        return np.stack([self._band(band - 1)[window.toslices()] for band in bands])

    def _band(self, at: int) -> np.ndarray:
        """Return a plane. They are loaded in blocks, of whole chunks of Dask's if those fit."""
        first = next(iter(self._axes), None)
        planes = math.prod(self._sizes[1:])  # for each step of the first axis
        size, chunk = planes * self._crossings, max(self._data.chunksizes.get(first, [1]))
        steps = max(min(chunk * math.ceil(_BLOCK / size / chunk), _LARGEST_BLOCK // size), 1)
        block, at = divmod(at, steps * planes)
        if not self._loaded or self._loaded[0] != block:
            self._loaded = None
            part = self._data.isel(
                {first: slice(block * steps, (block + 1) * steps)} if first else {}
            )
            values = part.isel(self._cells).compute().transpose(*self._axes, *self._plane).values
            values = values.astype(np.uint8) if values.dtype == bool else values
            self._loaded = block, values.reshape(-1, self.height, self.width)
        return self._loaded[1][at]

    def release(self) -> None:
        self._loaded = None

    def _axis(self, dim: Hashable) -> tuple[np.ndarray, dict[str, str]]:
        """Return an axis as numbers, with their attributes. Without any, its steps are counted."""
        coordinates = self._layers.coords.variables
        dates = [c for c in coordinates.values() if c.dims == (dim,) and c.dtype.kind == "M"]
        along = [coordinates[dim]] if dim in coordinates else dates
        if not along:
            return np.arange(1, self._data.sizes[dim] + 1), {}
        values, about = _numbers(along[0])
        edges = self.sibling(about.get("bounds", ""))
        # Bounds stay as they were when a user moves the dates.
        if edges and not (edges[0].shape == (len(values), 2) and _holds(edges[0], values)):
            del about["bounds"]
        return values, about


def _holds(edges: np.ndarray, values: np.ndarray) -> bool:
    return bool(((edges.min(axis=1) <= values) & (values <= edges.max(axis=1))).all())


def _stated(variable: xr.Variable) -> dict[str, str]:
    """Return the attributes as text, as GDAL gives them."""
    # rioxarray keeps GDAL's notes on a file's axes, which the variable's own have replaced.
    about = {k: v for k, v in variable.attrs.items() if not str(k).startswith("NETCDF_")}
    low, high = np.resize(about.pop("valid_range", [None, None]), 2)
    about = {"valid_min": low, "valid_max": high} | about
    if variable.dtype.kind not in "iu":  # the range may be left from before unpacking or arithmetic
        del about["valid_min"], about["valid_max"]
    about |= {key: variable.encoding.get(key) for key in {"bounds", "climatology"} - {*about}}
    texts = {
        str(key): np.ravel(value).tolist() for key, value in about.items() if value is not None
    }
    return {key: " ".join(map(str, values)) for key, values in texts.items()}


def _numbers(variable: xr.Variable) -> tuple[np.ndarray, dict[str, str]]:
    """Return a coordinate as a file would hold it. A date counts in its own time zone."""
    about = _stated(variable)
    if isinstance(variable.dtype, pd.DatetimeTZDtype):
        values = variable.to_index().tz_localize(None).to_numpy()
    else:
        values = variable.to_numpy()
    first = values.flat[0] if values.size else 0
    if isinstance(first, cftime.datetime):
        about |= {"units": _SECONDS, "calendar": first.calendar}
        return np.asarray(cftime.date2num(values, _SECONDS, first.calendar), float), about
    if values.dtype.kind == "M":
        about |= {"units": _SECONDS, "calendar": "proleptic_gregorian"}
        return (values - np.datetime64("1970-01-01")) / np.timedelta64(1, "s"), about
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "h"), about | {"units": "hours"}
    if values.dtype.kind in "fiu":
        return values, about
    texts = values.astype(str).ravel().tolist()
    if not (dates := np.array(labels.dates_in(texts) if len(texts) > 1 else [])).size:
        return np.arange(1, len(texts) + 1), {"units": "labels"}
    if dates.max() < YEAR:
        return dates // MONTH, {"units": "month"}
    return dates, {"units": "day as %Y%m%d.%f"}
