"""A simulated landscape with simulated fires, written in the layout of the paper's table."""

import os
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from firemaxent.data.wumi import layout
from firemaxent.data.wumi.fixed_frame import create_frame
from firemaxent.files import atomic

# The log of the rate of fires rises by this much for each standard deviation of the feature.
PLANTED = {"VPD": 1.0, "Slope": 0.6, "Grassland": 0.6, "Road_dist": -0.6}
LAND = 23_903 / (208 * 155)  # the share of land on the paper's grid
FIRES_PER_CELL = 2.0  # over all the years
WEATHER = 0.3  # the standard deviation of a month about its calendar month's mean
# How a feature follows the summer's heat; the rest of it is a pattern of its own.
HEAT = {"Tmax": 0.8, "Tmin": 0.8, "VPD": 0.7, "Lightning": 0.5, "FFWI": 0.5, "Wind": 0.2}
HEAT |= {"Prec": -0.6, "FM1000": -0.6, "SWE": -0.7, "AvgVPD": 0.7, "Avgprec": -0.6, "AvgSWE": -0.7}

Field = NDArray[np.float64]


def write_simulated(
    path: str | os.PathLike[str], seed: int, years: int = 4, rows: int = 44, columns: int = 33
) -> None:
    """Write the table a month at a time. Values are in standard deviations, not physical units."""
    random = np.random.default_rng(seed)
    shape = rows, columns
    land = _coast(random, shape)
    normals = {name: _normal(name, random, shape, land) for name in (*layout.NAMES, *layout.UNUSED)}
    rate = np.exp(sum(weight * normals[name] for name, weight in PLANTED.items())) * land
    rate *= FIRES_PER_CELL * land.sum() / (years * rate.sum())
    y, x = np.divmod(np.arange(land.size), columns)
    fixed = {"X": x, "Y": y, "reg_indx": _regions(x, y, land, random)}
    singles = [name for name in normals if name not in layout.DOUBLES]
    blocks = {"float32": singles, "int64": list(layout.INTEGERS), "float64": list(layout.DOUBLES)}
    sea = np.where(land, 0.0, np.nan)
    with atomic(path) as scratch, h5py.File(scratch, "w", locking=False) as file:
        arrays = create_frame(file, layout.KEY, blocks, 12 * years * land.size)
        file[layout.KEY].attrs["simulated"] = np.uint8(1)
        for month in range(12 * years):
            table: dict[str, NDArray[Any]] = {
                name: normal[month % 12] + sea + _weather(name, random, land.size)
                for name, normal in normals.items()
            }
            table |= fixed | {"month": np.full(land.size, month)}
            table["fire_freq"] = random.poisson(rate[month % 12])
            for dtype, names in blocks.items():
                block = np.array([table[name] for name in names], dtype=dtype).T
                arrays[dtype][month * land.size : (month + 1) * land.size] = block


def _pattern(random: np.random.Generator, shape: tuple[int, int], scale: float) -> Field:
    """A smooth random field of unit variance, with patches of `scale` times the width."""
    field = gaussian_filter(random.standard_normal(shape), scale * min(shape)).ravel()
    return (field - field.mean()) / field.std()


def _coast(random: np.random.Generator, shape: tuple[int, int]) -> NDArray[np.bool_]:
    """Land, with a ragged sea to the west and south."""
    y, x = (np.indices(shape) / np.reshape(shape, (2, 1, 1))).reshape(2, -1)
    height = np.minimum(x - 0.35 * y**2, 1.6 * (1 - y)) + 0.03 * _pattern(random, shape, 0.06)
    return height.argsort().argsort() >= round((1 - LAND) * height.size)


def _regions(
    x: NDArray[np.int64], y: NDArray[np.int64], land: NDArray[np.bool_], random: np.random.Generator
) -> NDArray[np.int64]:
    """Regions 0 to 18, of equal size: the empirical distribution then weighs all fires alike."""
    shape = int(y.max()) + 1, int(x.max()) + 1
    east = x + 0.06 * shape[1] * _pattern(random, shape, 0.1)
    south = y + 0.04 * shape[0] * _pattern(random, shape, 0.1)
    cells = np.flatnonzero(land)[np.argsort(east[land])]
    region = np.zeros(land.size, dtype=np.int64)
    used = 0
    for numbers in ((1, 2, 3, 4, 5), (7, 6, 10, 12, 13), (8, 9, 11, 16, 18), (14, 15, 17, 0)):
        size = round(len(numbers) * land.sum() / 19)
        strip, used = cells[used : used + size], used + size
        parts = np.array_split(strip[np.argsort(south[strip])], len(numbers))
        for number, part in zip(numbers, parts, strict=True):
            region[part] = number
    return region


def _heat(name: str) -> float:
    return HEAT.get(name.split("_")[0], 0.0)


def _normal(
    name: str, random: np.random.Generator, shape: tuple[int, int], land: NDArray[np.bool_]
) -> Field:
    """A feature's mean in each calendar month and cell, standardised over the land."""
    peak = 8.5 if name.startswith("Avg") else 6.5  # from January; antecedent features lag
    summer = np.sqrt(2) * np.cos(2 * np.pi * (np.arange(12) - peak) / 12)
    # Bounded, as shares and slopes are, so that no outlier sets the min-max scale.
    local = 1.5 * np.tanh(_pattern(random, shape, 0.05))
    field = _heat(name) * summer[:, None] + np.sqrt(1 - _heat(name) ** 2) * local
    return (field - field[:, land].mean()) / field[:, land].std()


def _weather(name: str, random: np.random.Generator, cells: int) -> NDArray[np.float32] | float:
    return WEATHER * random.standard_normal(cells, dtype=np.float32) if _heat(name) else 0.0
