"""Reading a study's own data into a `Dataset`."""

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from firemaxent.data.dataset import Dataset, Entry, Feature
from firemaxent.data.grid import Grid
from firemaxent.data.sources import Settings, resolve, section


def read_layers_study(data: Settings) -> Dataset:
    """Read rasters that lie on the study's grid, a table of occurrences and a region file."""
    left, bottom, right, top = data["grid"]["bounds"]
    size = data["grid"]["resolution"]
    shape = round((top - bottom) / size), round((right - left) / size)
    grid = Grid(data["grid"]["crs"], (left, bottom, right, top), shape)
    planes = []
    for settings in data["layers"].values():
        with rasterio.open(resolve(settings)[0]) as raster:
            planes.append(np.broadcast_to(raster.read(), (12, *shape)))
    land = np.all([np.isfinite(plane).all(axis=0) for plane in planes], axis=0)
    values = np.stack([plane[:, land].ravel() for plane in planes], axis=1)
    cell_xy = np.stack([axis[land] for axis in np.meshgrid(*grid.centres())], axis=1)
    source = data["occurrences"]
    table = pd.read_csv(resolve(source)[0])
    transformer = Transformer.from_crs(source["crs"], grid.crs, always_xy=True)
    x, y = transformer.transform(table[source["x"]].to_numpy(), table[source["y"]].to_numpy())
    row, column = ((top - y) // size).astype(int), ((x - left) // size).astype(int)
    used = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
    used[used] = land[row[used], column[used]]
    cell = (np.cumsum(land).reshape(shape) - 1)[row[used], column[used]]
    rows = (table[source["month"]].to_numpy()[used] - 1) * len(cell_xy) + cell
    shapes = gpd.read_file(resolve(data["regions"])[0]).to_crs(grid.crs)
    codes = shapes[data["regions"]["column"]].tolist()
    region = np.zeros(len(cell_xy), np.int64)
    for code, polygon in zip(codes, shapes.geometry, strict=True):
        region[shapely.contains_xy(polygon, cell_xy)] = code
    return Dataset(
        values=values,
        features=tuple(Feature(name, layer["group"]) for name, layer in data["layers"].items()),
        counts=np.bincount(rows, minlength=len(values)),
        months=12,
        region=region,
        cell_xy=cell_xy,
        points=np.stack([x[used], y[used]], axis=1),
        grid=grid,
        land=land,
        divisions=dict(zip(codes, shapes[data["regions"]["division"]], strict=True)),
        account=(
            Entry("occurrences", "read", len(table)),
            Entry("occurrences", "dropped: outside the study area", int((~used).sum())),
            Entry("occurrences", "used", int(used.sum())),
        ),
    )


def read_outline(settings: str | Settings, grid: Grid) -> gpd.GeoSeries:
    """The shapes to draw over a map, in the grid's CRS."""
    return gpd.read_file(resolve(section(settings))[0]).geometry.to_crs(grid.crs)
