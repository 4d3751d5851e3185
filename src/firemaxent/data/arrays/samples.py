"""From an xarray Dataset to the table that `Maxent` fits, and from a fitted one back to a map."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from firemaxent.data.account import log
from firemaxent.data.arrays.frames import Points
from firemaxent.data.arrays.layers import Arrays, ArraySeries, with_messages
from firemaxent.data.layers.layer import Layer, check_layer, read_layers
from firemaxent.data.layers.placement import place
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.labelled import GRID_MAPPING, grid_coordinates
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis, month_of, written
from firemaxent.model.fitted import Model


@with_messages
def annotate(points: Any, layers: xr.Dataset) -> pd.DataFrame:
    """Return the layers' values in the cell of each point, as a table that `Maxent` can fit.

    It has the points' index, and a column for each layer. A point that is off the layers has NaN,
    and a warning counts those. Only the cells that hold points are kept in memory.

    Args:
        points: A GeoDataFrame or GeoSeries in any CRS, or a DataFrame with `lon` and `lat`. With
            dated layers it needs a column `date`, and each point gets the values of its step.
        layers: As for `Landscape.from_xarray`. A variable of text, or one with the attribute
            `categorical`, gives a column of categories.

    Examples:
        >>> import pandas as pd, xarray as xr
        >>> from firemaxent import annotate
        >>> where = {"lat": [38.5, 39.5], "lon": [240.5, 241.5]}
        >>> layers = xr.Dataset({"rain": (("lat", "lon"), [[1.5, 2.5], [3.5, 4.5]])}, where)
        >>> annotate(pd.DataFrame({"lon": [-119.2, -118.1], "lat": [39.9, 38.4]}), layers)
           rain
        0   3.5
        1   2.5
    """
    arrays = Arrays(layers)
    grid, time = arrays.space.grid, _time(arrays, arrays.series()[1])
    given = Points(points, "points", grid, screened=False)
    records = replace(given.read(time if given.when or time.dated else NO_TIME), time=None)
    everywhere = np.broadcast_to(True, grid.shape)
    cells, at = np.unique(place(records, grid, everywhere, everywhere)[0], return_inverse=True)
    kept, columns = records.ledger.kept.copy(), {}
    steps = records.step[kept]
    if time.dated:  # only the steps of the points are read
        dates, first = time.dates(), steps.min()
        time, steps = TimeAxis(time.step, dates[first], dates[steps.max()]), steps - first
    for layer in _read(arrays, *arrays.series(cells), time if given.when else NO_TIME):
        values = np.full(len(kept), np.nan)
        values[kept] = np.asarray(layer.planes)[layer.order[steps], 0, at]
        columns[layer.feature.name] = _column(arrays, layer, values)
    table = pd.DataFrame(columns, given.index)
    if (lacking := table.isna().any(axis=1).to_numpy()).any():
        records.ledger.drop(lacking, "in a cell where a layer has no value")
        log.warning(
            "points: %s have NaN (%s). Leave those rows out of a fit.",
            *(f"{lacking.sum():,}", records.ledger.summary().replace(" dropped", "")),
        )
    return table


@with_messages
def predict_map(model: Model, layers: Any, output: str, clamp: bool) -> xr.DataArray:
    """Return what `Maxent.predict_map` does."""
    arrays = Arrays(layers, [variable.name for variable in model.variables])
    for variable in model.variables:
        coded = bool(variable.levels) or variable.name in arrays.labels
        arrays.settings[variable.name] = arrays.settings[variable.name].replace(categorical=coded)
    space, (grid, series) = arrays.space, arrays.series()
    read = _read(arrays, grid, series, time := _time(arrays, series))
    maps = np.full((time.steps, *grid.shape), np.nan)
    for step, plane in enumerate(maps):
        values = [layer.planes[layer.order[step]] for layer in read]
        if (land := ~np.any([np.isnan(layer) for layer in values], axis=0)).any():
            pairs = zip(read, values, strict=True)
            table = {a.feature.name: _column(arrays, a, on_grid[land]) for a, on_grid in pairs}
            plane[land] = model.predict(pd.DataFrame(table), output, clamp=clamp)
        plane[np.ix_(space.rows, space.columns)] = plane.copy()  # back to the user's order
    stated = grid_coordinates(grid)[0]
    coordinates: dict[Any, Any] = {"month": time.months}
    if time.dated:
        coordinates = {"time": np.array([*map(written, time.dates())], "M8[s]")}
    for dim, axis in (space.y, "y"), (space.x, "x"):
        given = arrays.layers[dim]
        coordinates[dim] = dim, given.values, stated[axis][2] | given.attrs
    about = {"long_name": f"suitability ({output})", "grid_mapping": GRID_MAPPING}
    made = xr.DataArray(maps, coordinates, [*coordinates], output, about)
    del stated[GRID_MAPPING][2]["GeoTransform"]  # which is that of the grid turned north up
    made = made.assign_coords({GRID_MAPPING: stated[GRID_MAPPING]})
    return made if time.has_months else made.squeeze("month", drop=True)


def _time(arrays: Arrays, series: dict[str, ArraySeries]) -> TimeAxis:
    monthly = any(len({*map(month_of, source.dates)}) > 1 for source in series.values())
    return arrays.time(series) or (CALENDAR_MONTHS if monthly else NO_TIME)


def _read(
    arrays: Arrays, grid: Grid, series: dict[str, ArraySeries], time: TimeAxis
) -> list[Layer]:
    for name, settings in arrays.settings.items():
        check_layer(name, settings, time)
    return read_layers(arrays.settings, grid, time, None, series)


def _column(arrays: Arrays, layer: Layer, values: NDArray[np.floating]) -> Any:
    if labels := arrays.labels.get(layer.feature.name):
        return pd.Categorical.from_codes(np.nan_to_num(values, nan=-1).astype(int), labels)
    return pd.Categorical(pd.array(values, "Int64")) if layer.categorical else values
