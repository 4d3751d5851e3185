"""Small files for the readers' tests."""

import numpy as np
import rasterio
from affine import Affine
from pyproj import Transformer
from scipy.io import netcdf_file

from firemaxent.data.layers.layer import read_layer
from firemaxent.data.settings import LayerSettings
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME

# 20 × 25 cells of 10 km in California, where this projection's north is 15° off true north.
GRID = Grid("EPSG:5070", (-2_100_000, 1_700_000, -1_850_000, 1_900_000), (20, 25))
ON_GRID = Affine(10_000, 0, -2_100_000, 0, -10_000, 1_900_000)
GRID_SETTINGS = {"crs": GRID.crs, "resolution": 10_000, "bounds": list(GRID.bounds)}


def write_raster(path, values, transform=ON_GRID, crs=GRID.crs, *, edit=None, **profile):
    values = np.asarray(values)
    values = values[None] if values.ndim == 2 else values
    count, height, width = values.shape
    profile = {"driver": "GTiff", "dtype": values.dtype, "transform": transform, **profile}
    with rasterio.open(path, "w", count=count, height=height, width=width, crs=crs, **profile) as f:
        f.write(values)
        if edit:
            edit(f)
    return str(path)


def write_netcdf(path, axes, variables, **attributes):
    """`axes` maps a name to its values and attributes; each variable spans them all."""
    with netcdf_file(path, "w") as file:
        for name, (values, about) in axes.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = values
            for key, value in about.items():
                if key == "bounds":
                    file.createDimension("nv", 2)
                    file.createVariable("time_bnds", "d", (name, "nv"))[:] = value
                setattr(axis, key, "time_bnds" if key == "bounds" else value)
        for name, values in variables.items():
            variable = file.createVariable(name, values.dtype, tuple(axes))
            variable[:] = values
            for key, value in attributes.items():
                setattr(variable, key, value)
    return str(path)


def pixel_centres(transform, shape, crs, to):
    columns, rows = np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
    t = transform
    x, y = t.a * columns + t.b * rows + t.c, t.d * columns + t.e * rows + t.f
    return Transformer.from_crs(crs, to, always_xy=True).transform(x, y)


def cell_centres(grid=GRID, to=None):
    x, y = np.meshgrid(*grid.centres())
    return Transformer.from_crs(grid.crs, to or grid.crs, always_xy=True).transform(x, y)


def planes(path, grid=GRID, months=12, **settings):
    time = CALENDAR_MONTHS if months == 12 else NO_TIME
    return read_layer("layer", LayerSettings(path=path, **settings), grid, time).planes


def account(dataset):
    return {(entry.source, entry.item): entry.count for entry in dataset.account}
