"""Simulated daily weather on six cells, and the layers that a study reads from it."""

import numpy as np
import pandas as pd
from data.builders import write_netcdf

from firemaxent.data.layers.layer import read_layers
from firemaxent.data.layers.series import Series
from firemaxent.data.settings import LayerSettings
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.pipeline.timed_study import with_periods

GRID = Grid("EPSG:4326", (-120, 38, -117, 40), (2, 3))
PLACE = {
    "lat": ([39.5, 38.5], {"units": "degrees_north"}),
    "lon": ([-119.5, -118.5, -117.5], {"units": "degrees_east"}),
}
DAYS = pd.date_range("2001-01-01", "2005-12-31")
WEATHER = pd.DataFrame(np.random.default_rng(0).gamma(2, 5, (len(DAYS), 6)), DAYS).astype("f4")


class Frame(Series):
    """A frame of times × cells as a series. It counts the bands that are read."""

    def __init__(self, frame):
        super().__init__("the frame", frame.index.strftime("%Y%m%d").astype(int).tolist())
        self.values, self.count = frame.to_numpy().reshape(-1, 2, 3), 0

    def read(self, bands):
        self.count += len(bands)
        return self.values[list(bands)]


def write(path, frame, variable="v", **attributes):
    hours = (frame.index - DAYS[0]) / pd.Timedelta(hours=1)
    axes = {"time": (hours, {"units": "hours since 2001-01-01"})}
    return write_axes(path, axes, frame.to_numpy(), variable, **attributes)


def write_axes(path, axes, values, variable="v", **attributes):
    shape = [len(steps) for steps, _ in axes.values()]
    values = np.reshape(values, (*shape, 2, 3)).astype("f4")
    return write_netcdf(path, axes | PLACE, {variable: values}, **attributes)


def span(step, start, end):
    return TimeAxis.of(step, start, end)


def layer(source, time, folder=None, **keys):
    """Return the layer from a path or a frame."""
    filed = not isinstance(source, pd.DataFrame)
    settings = {"a": LayerSettings(path=str(source) if filed else "a frame", **keys)}
    sources = None if filed else {"a": Frame(source)}
    return read_layers(with_periods(settings, time), GRID, time, folder, sources)[0]


def table(found):
    """Return a layer's steps × cells."""
    return np.array([found.planes[at].ravel() for at in found.order])


def read(source, time, folder=None, **keys):
    return table(layer(source, time, folder, **keys))
