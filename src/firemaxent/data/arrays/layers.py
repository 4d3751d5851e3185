"""The variables of an xarray Dataset as layers, and the time that they cover."""

import difflib
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from affine import Affine
from numpy.typing import NDArray
from pydantic import ValidationError
from pyproj import CRS
from rasterio.windows import Window

from firemaxent.data.account import P, T, as_warnings, log
from firemaxent.data.arrays.space import Space
from firemaxent.data.arrays.variable import ArrayReader
from firemaxent.data.layers.calendars import Calendar
from firemaxent.data.layers.layer import source_key
from firemaxent.data.layers.rasters import RasterSeries
from firemaxent.data.layers.series import Plane, Series
from firemaxent.data.layers.spans import days_later, days_of
from firemaxent.data.raster.files import RasterInMemory
from firemaxent.data.raster.source import HELPER_VARIABLE, open_raster
from firemaxent.data.settings import LayerSettings
from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import (
    MONTH,
    NO_TIME,
    TimeAxis,
    months_later,
    period,
    written,
)

# The keys of a study's layer that a variable may have as attributes.
OPTIONS = (
    *("group", "description", "categorical", "nodata", "fill", "band", "months", "years"),
    *("window", "aggregate", "anomaly", "antecedent", "lag", "known_ahead"),
)


def _for_xarray(message: str) -> str:
    message = message.replace("In the study, ", "").replace("data.occurrences.", "")
    message = message.replace("`data.time`", "`start` to `end`").replace("`time.", "`")
    hint = any(f"`{key}" in message for key in OPTIONS) and "attribute" not in message
    return message + " In xarray, give such a key as an attribute of the variable." * hint


def with_messages(read: Callable[P, T]) -> Callable[P, T]:
    """Make a function warn of what the readers find, in words that suit xarray."""
    return as_warnings(read, _for_xarray)


class ArraySeries(RasterSeries):
    """A variable whose cells are the grid's, so that its values need no resampling."""

    precision: type[np.floating] = np.float64

    def read(self, bands: Sequence[int]) -> NDArray[np.floating]:
        with open_raster(self.bands[0][0], self._settings, self._census) as raster:
            whole = Window(0, 0, raster.shape[1], raster.shape[0])
            return raster.read([self.bands[band][1] for band in bands], whole)

    def why_empty(self) -> str:
        return "Check how it was selected or merged, and where the points lie."

    def planes(self, groups: Sequence[Sequence[int]]) -> Iterator[Plane]:
        source = RasterSeries if self._settings.categorical else Series  # classes need a majority
        for at, plane in enumerate(source.planes(self, groups), 1):
            if at == len(groups) and isinstance(file := self.bands[0][0], RasterInMemory):
                file.dataset.release()
            yield plane if self._settings.categorical else plane.astype(self.precision)


class Arrays:
    """A user's Dataset: its `space`, and the `settings` and class `labels` of each layer."""

    def __init__(self, layers: Any, wanted: Collection[str] | None = None) -> None:
        if isinstance(layers, xr.DataArray):
            layers = layers.to_dataset(name=layers.name or "layer")
        if not isinstance(layers, xr.Dataset):
            raise InputError(
                f"layers is a {type(layers).__name__}. Give an xarray Dataset, as from "
                "`xarray.open_dataset`, with a variable for each layer."
            )
        self.layers = layers = layers.rename({name: str(name) for name in layers.data_vars})
        self.space = Space.of(layers)
        self.settings: dict[str, LayerSettings] = {}
        self.labels: dict[str, list[str]] = {}
        for name in map(str, layers.data_vars if wanted is None else wanted):
            if name not in layers.data_vars:
                raise InputError(
                    f"layers: they lack {name!r}, which the model was fitted on. They have "
                    f"{listing([*map(str, layers.data_vars)])}."
                )
            self._add(name, needed=wanted is not None)
        if not self.settings:
            raise InputError(f"layers: no variable lies over {self.space.y} and {self.space.x}.")

    def series(self, at: NDArray[np.int64] | None = None) -> tuple[Grid, dict[str, ArraySeries]]:
        """Return a grid and the layers on it: the whole, or one row of the flat indices `at`."""
        space, grid = self.space, self.space.grid
        cells: dict[Hashable, Any] = {space.y: space.rows, space.x: space.columns}
        plane: tuple[Hashable, ...] = space.y, space.x
        if at is not None:
            rows, columns = np.divmod(at, grid.shape[1])
            cells = {space.y: space.rows[rows], space.x: space.columns[columns]}
            cells, plane = {dim: xr.Variable("_at", cells[dim]) for dim in cells}, ("_at",)
            grid = Grid("EPSG:3857", (0, 0, len(at), 1), (1, len(at)))  # any place will do
        (left, _, _, top), (width, height) = grid.bounds, grid.cell_size
        place = CRS(grid.crs), Affine(width, 0, left, 0, -height, top)
        shared: dict[object, ArraySeries] = {}
        found = {}
        for name, settings in self.settings.items():
            # Layers that are one array with different options are read together.
            variable = self.layers.variables[name]
            about = {key: value for key, value in variable.attrs.items() if key not in OPTIONS}
            key = id(variable._data), variable.dims, repr(about), source_key(name, settings)
            if key not in shared:
                reader = ArrayReader(self.layers, name, cells, plane)
                file = RasterInMemory(Path(f"layers[{name!r}]"), "", reader, *place)
                shared[key] = ArraySeries(name, settings, NO_TIME, grid, file)
            found[name] = shared[key]
        return grid, found

    def time(self, series: dict[str, ArraySeries], step: str | None = None) -> TimeAxis | None:
        """Return the steps for which all the dated layers have values; None if none is dated.

        By default a step is a day if some layer has a value for each day, and otherwise a month.
        """
        dated = {n: Calendar(s.dates) for n, s in series.items() if s.is_record}
        dated = {name: dates for name, dates in dated.items() if not self.settings[name].years}
        if not dated:
            return None
        step = step or ("day" if any(dates.spacing == 1 for dates in dated.values()) else "month")
        spans = {name: _span(dated[name], self.settings[name], step) for name in dated}
        first, last = max(span[0] for span in spans.values()), min(s[1] for s in spans.values())
        if first > last:
            ranges = [
                f"{n} {written(start)} to {written(end)}" for n, (start, end) in spans.items()
            ]
            raise InputError(f"layers: they share no whole {step} ({', '.join(ranges)}).")
        return TimeAxis(step, first, last)

    def _add(self, name: str, needed: bool) -> None:
        variable, plane = self.layers[name], {self.space.y, self.space.x}
        if not plane <= {*variable.dims} or variable.dtype.kind not in "fiubOUS":
            message = f"layers: {name!r} is no map of numbers or classes over y and x"
            if needed:
                raise InputError(f"{message}. Broadcast it, as by `broadcast_like`.")
            if variable.size > 1 and not HELPER_VARIABLE.fullmatch(name):
                log.warning("%s, and is left out. To use it, apply `broadcast_like`.", message)
            return
        if HELPER_VARIABLE.fullmatch(name) and not needed and "units" in variable.attrs:
            return  # the longitudes of a projected grid
        if not variable.size:
            raise InputError(f"layers: {name!r} is empty. Check how it was selected.")
        given = {k: np.asarray(v).tolist() for k, v in variable.attrs.items() if k in OPTIONS}
        for key in {*map(str, variable.attrs)} - {*OPTIONS}:
            if close := difflib.get_close_matches(key, OPTIONS, 1, 0.88):
                log.warning("Layer %s: `%s` is no option. Did you mean `%s`?", name, key, close[0])
        if given.get("nodata") != given.get("nodata"):  # NaN
            del given["nodata"]
        if variable.dtype.kind in "OUS":
            codes, found = pd.factorize(variable.where(variable != "").values.ravel(), sort=True)
            self.labels[name], given["categorical"] = [*map(str, found)], True
            codes = np.where(codes < 0, np.nan, codes).reshape(variable.shape)
            self.layers[name] = variable.copy(data=codes)
        elif "_Unsigned" in variable.attrs:
            self.layers[name] = xr.conventions.decode_cf_variable(name, variable.variable)
        try:
            self.settings[name] = LayerSettings.model_validate(given | {"path": "layers"})
        except ValidationError as error:
            fault = error.errors()[0]
            key = str(fault["loc"][0] if fault["loc"] else fault["ctx"]["error"].args[-1])
            words = (
                fault["ctx"]["error"].args[0] if fault["type"] == "value_error" else fault["msg"]
            )
            raise InputError(
                f"Layer {name}: its attribute `{key}` is {given.get(key)!r} ({words}). Correct it, "
                "or remove it if it is not meant as an option."
            ) from None


def _span(dates: Calendar, settings: LayerSettings, step: str) -> tuple[int, int]:
    """Return the first and the last step that a layer serves, given the time before it needs."""
    first, last = days_later(days_of(dates.first)[0], 0), days_of(dates.last)[-1]
    if dates.spacing > 20:  # a band holds for its month, or its year
        length = 100 * MONTH if dates.spacing > 300 else MONTH
        first, last = days_of(period(first, length))[0], days_of(period(last, length))[-1]
    else:
        last = days_later(last, dates.spacing - 1)
        last = days_later(last, dates.lacks(days_later(last, 1)))
    first = days_later(first, (settings.window or 1) - 1)
    if step == "month" or settings.antecedent:
        # A record of weeks need not start on the first of the month.
        first = months_later(first, (first % MONTH > dates.spacing) + (settings.antecedent or 0))
    if step == "day":
        return days_later(days_of(first)[0], settings.lag or 0), last
    return months_later(first, settings.lag or 0), months_later(days_later(last, 1), -1)
