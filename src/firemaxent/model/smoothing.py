"""Sums of the cells' values under Gaussian kernels, whose widths are in kilometres."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.landscape.landscape import Landscape

# The kernels' standard deviations, widest first. Each is about a third of the one before.
LADDER = tuple(float(f"{digits}e{power}") for power in range(3, -5, -1) for digits in (8, 2.5))
KM_PER_DEGREE = 111.2
TABLE_PIXELS = 150  # along the longer side of a table's coordinates, which have no cells
_PIXELS_PER_SCALE = 6  # a kernel that is wider than this works on a coarser raster, for speed
_TILE = 48  # pixels of a row that are smoothed together


@dataclass(frozen=True, eq=False)
class Smoother:
    """Smooths values that are given for each cell of a landscape."""

    row: Indices  # of each cell, on a raster
    column: Indices
    pixel_km: tuple[float, float]  # a pixel's height and width

    @classmethod
    def of(cls, landscape: Landscape) -> Self:
        """Return the smoother of a grid's cells, or of a table's points."""
        if landscape.grid and landscape.land is not None:
            from pyproj import CRS  # slow to load

            crs, (width, height) = CRS(landscape.grid.crs), landscape.grid.cell_size
            in_degrees, metres = crs.is_geographic, crs.axis_info[0].unit_conversion_factor
            row, column = np.nonzero(landscape.land)
        else:  # A table names no CRS, so the range of its coordinates tells degrees from metres.
            xy = np.nan_to_num(landscape.cell_xy)
            in_degrees, metres = bool((np.abs(xy) <= (360, 90)).all()), 1.0
            width = height = float(np.ptp(xy, axis=0).max() or 1) / (TABLE_PIXELS - 1)
            column, row = ((xy - xy.min(axis=0)) / width).astype(np.int64).T
        if not in_degrees:
            return cls(row, column, (height * metres / 1000, width * metres / 1000))
        latitude = min(abs(float(np.nan_to_num(landscape.cell_xy[:, 1]).mean())), 85)
        parallel = KM_PER_DEGREE * math.cos(math.radians(latitude))
        return cls(row, column, (height * KM_PER_DEGREE, width * parallel))

    @property
    def cell_km(self) -> float:
        """The side of a square that has a cell's area."""
        return math.sqrt(math.prod(self.pixel_km))

    @property
    def scales(self) -> list[float]:
        """The rungs of `LADDER` from a third of the landscape's length down to a single cell."""
        height, width = self.pixel_km
        length = max(np.ptp(self.row) * height, np.ptp(self.column) * width)
        widest = max(length / 3, 2 * self.cell_km)
        return [km for km in LADDER if self.cell_km / 6 <= km <= widest] or [self.cell_km]

    def __call__(self, values: Floats, km: float) -> Floats:
        """Return, for each cell, the sum of `values` under a kernel whose peak is 1.

        The cells are the last axis. `km` is the kernel's standard deviation.
        """
        joined = [max(int(km / side / _PIXELS_PER_SCALE), 1) for side in self.pixel_km]
        row, column = self.row // joined[0], self.column // joined[1]
        shape = row.max() + 1, column.max() + 1
        pixel, planes = row * shape[1] + column, values.reshape(-1, len(row))
        sums = [np.bincount(pixel, plane, math.prod(shape)) for plane in planes]
        rasters: Floats = np.array(sums, np.float64).reshape(-1, *shape)
        for side, count in zip(self.pixel_km[::-1], joined[::-1], strict=True):
            rasters = _along_rows(rasters, km / (side * count)).swapaxes(1, 2)
        return rasters.reshape(len(planes), -1).take(pixel, axis=1).reshape(values.shape)


def _along_rows(rasters: Floats, sigma: float) -> Floats:
    """Return the sums along the last axis under a Gaussian kernel that ends at three `sigma`.

    Each tile is a product with a band matrix, which is several times as fast as SciPy's filter.
    """
    reach, length = round(3 * sigma), rasters.shape[-1]
    if not reach:
        return rasters
    rows, smoothed = rasters.reshape(-1, length), np.empty(rasters.shape)
    apart = np.arange(-reach, _TILE + reach)[:, None] - np.arange(_TILE)
    band = np.exp(-0.5 * (apart / sigma) ** 2) * (np.abs(apart) <= reach)
    for start in range(0, length, _TILE):
        low, high = max(start - reach, 0), min(start + _TILE + reach, length)
        part = band[low - start + reach : high - start + reach, : length - start]
        smoothed.reshape(rows.shape)[:, start : start + _TILE] = rows[:, low:high] @ part
    return smoothed
