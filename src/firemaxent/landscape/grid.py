"""The study's grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Grid:
    """A north-up grid: row 0 is the top and column 0 the left."""

    crs: str
    bounds: tuple[float, float, float, float]  # left, bottom, right, top
    shape: tuple[int, int]  # rows, columns

    @property
    def cell_size(self) -> tuple[float, float]:
        """A cell's width and height, in the units of the CRS."""
        left, bottom, right, top = self.bounds
        return (right - left) / self.shape[1], (top - bottom) / self.shape[0]

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the x of each column's centre and the y of each row's."""
        width, height = self.cell_size
        return (
            self.bounds[0] + width * (np.arange(self.shape[1]) + 0.5),
            self.bounds[3] - height * (np.arange(self.shape[0]) + 0.5),
        )
