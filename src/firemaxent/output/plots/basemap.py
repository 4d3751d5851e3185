"""What every map of a study shares: its extent, its outlines and its scale."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer

from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.store import load_dataset
from firemaxent.study.maps import on_grid

INK = "#303030"
MARGIN = 0.02
FLATTEST, TALLEST = 0.35, 1.8  # a panel's height over its width
MOST_EDGES = 200_000  # beyond this a coast is a blur, and a heavy one in a PDF

Lines = NDArray[np.float64]  # points × 2, with NaN between lines


@dataclass(frozen=True)
class Basemap:
    """Draws one value a cell: as a raster on a grid, as dots for a table of samples."""

    dataset: Landscape
    outline: Lines | None = None

    @classmethod
    def load(cls, dataset: str | os.PathLike[str], outline: Sequence[str] = ()) -> "Basemap":
        """From the stored dataset and, if the list has one, the stored outline."""
        return cls(load_dataset(dataset), np.load(outline[0]) if outline else None)

    def of_cells(self, cells: Landscape) -> "Basemap":
        """For a projection's cells, with the outline if that is in their CRS."""
        same_crs = self.dataset.grid and cells.grid and self.dataset.grid.crs == cells.grid.crs
        return Basemap(cells, self.outline if same_crs else None)

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top: the cells in use, and a margin.

        A narrow region gets a wider margin, so that its panel has room for a title.
        """
        xy = self.dataset.cell_xy[np.isfinite(self.dataset.cell_xy).all(axis=1)]
        if not len(xy):
            return 0.0, 1.0, 0.0, 1.0
        low, high = xy.min(axis=0), xy.max(axis=0)
        cell = np.array(self.dataset.grid.cell_size if self.dataset.grid else (0.0, 0.0))
        pad = cell / 2 + (MARGIN * (high - low + cell).max() or 1.0)
        width, height = high - low + 2 * pad
        height *= (stretch := self._stretch_at((low[1] + high[1]) / 2))
        pad += np.maximum([height / TALLEST - width, (FLATTEST * width - height) / stretch], 0) / 2
        (left, bottom), (right, top) = low - pad, high + pad
        return left, right, bottom, top

    @cached_property
    def in_degrees(self) -> bool:
        """A table names no CRS, so there its coordinates' range decides."""
        if self.dataset.grid is not None:
            return bool(CRS(self.dataset.grid.crs).is_geographic)
        x, y = self.dataset.cell_xy.T
        return not ((np.abs(x) > 360) | (np.abs(y) > 90)).any()

    @property
    def stretch(self) -> float:
        """How much longer a unit of y is on the ground than a unit of x."""
        return self._stretch_at((self.extent[2] + self.extent[3]) / 2)

    def _stretch_at(self, y: float) -> float:
        return 1 / math.cos(math.radians(min(abs(y), 80))) if self.in_degrees else 1.0

    @property
    def aspect(self) -> float:
        """A panel's height over its width."""
        left, right, bottom, top = self.extent
        return float(self.stretch * (top - bottom) / (right - left))

    def draw(self, ax: Axes, values: NDArray[Any], **colours: Any) -> ScalarMappable:
        """Draw the cells' values, with matplotlib's `cmap` and `norm`, and the outlines."""
        grid = self.dataset.grid
        drawn: ScalarMappable
        if grid is None:
            size = float(np.clip(30_000 / len(values), 0.3, 12)) * ax.get_position().width * 3
            ax.set_facecolor("#E0E0E0")  # dots have no outline, and pale ones vanish on white
            x, y = self.dataset.cell_xy.T
            drawn = ax.scatter(x, y, c=values, s=size, lw=0, rasterized=True, **colours)
        else:
            left, bottom, right, top = grid.bounds
            plane = on_grid(self.dataset, values)
            extent = left, right, bottom, top
            drawn = ax.imshow(plane, extent=extent, interpolation="nearest", **colours)
        self._frame(ax)
        return drawn

    def draw_edges(self, ax: Axes, labels: NDArray[Any], **style: Any) -> None:
        """Draw the lines between cells whose labels differ, and the coast."""
        lines = self._edges(labels)
        if len(lines) <= 3 * MOST_EDGES:
            ax.plot(*lines.T, solid_capstyle="projecting", **style)

    def draw_scale(self, ax: Axes) -> None:
        """A scale bar under a projected map, true at the map's centre."""
        if self.dataset.grid is None or self.in_degrees:
            return
        crs = CRS(self.dataset.grid.crs)
        if crs.geodetic_crs is None:
            return
        left, right, bottom, top = self.extent
        x, y, step = (left + right) / 2, (bottom + top) / 2, (right - left) / 100
        degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        width = 100 * Geod(ellps="WGS84").line_length(*degrees.transform([x, x + step], [y, y]))
        if not math.isfinite(width):
            return
        power = 10 ** math.floor(math.log10(0.3 * width))
        metres = max(n * power for n in (1, 2, 5) if n * power <= 0.3 * width)
        label = f"{metres / 1000:,g} km" if metres >= 1000 else f"{metres:g} m"
        end = 0.03 + metres / width
        place: dict[str, Any] = {"transform": ax.transAxes, "color": INK, "clip_on": False}
        ax.plot([0.03, end], [-0.02, -0.02], lw=1.2, solid_capstyle="butt", **place)
        ax.text(end + 0.02, -0.02, label, size=6.5, va="center", **place)

    def _frame(self, ax: Axes) -> None:
        if self.outline is not None:
            (line,) = ax.plot(*self.outline.T, color=INK, lw=0.3)
            if grid := self.dataset.grid:  # or lines that leave the grid would end in stubs
                left, right, bottom, top = self.extent
                low = np.maximum((left, bottom), grid.bounds[:2])
                high = np.minimum((right, top), grid.bounds[2:])
                line.set_clip_box(TransformedBbox(Bbox([low, high]), ax.transData))
        elif self.dataset.grid is not None:
            self.draw_edges(ax, self.divisions[1], color=INK, lw=0.3)
        ax.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect=self.stretch)
        if self.in_degrees:
            for axis, signs in ((ax.xaxis, "WE"), (ax.yaxis, "SN")):
                axis.set_major_locator(MaxNLocator(3))
                axis.set_major_formatter(FuncFormatter(lambda v, _, s=signs: _degrees(v, s)))
            ax.tick_params(labelsize=6, length=2)
        elif self.dataset.grid is not None:
            ax.set(xticks=[], yticks=[])
            ax.spines[:].set_visible(False)

    @cached_property
    def divisions(self) -> tuple[list[str], NDArray[np.int64]]:
        """The divisions' names, and each cell's index among them, or −1."""
        regions, region = np.unique(self.dataset.region, return_inverse=True)
        of_region = [self.dataset.divisions.get(int(number)) for number in regions]
        names = [name for name in dict.fromkeys(of_region) if name is not None]
        return names, np.array([-1 if n is None else names.index(n) for n in of_region])[region]

    def _edges(self, labels: NDArray[Any]) -> Lines:
        grid = self.dataset.grid
        assert grid is not None
        codes = np.unique(labels, return_inverse=True)[1]
        plane = np.pad(np.nan_to_num(on_grid(self.dataset, codes), nan=-1), 1, constant_values=-1)
        lines = []
        for differs, step in (
            (plane[1:-1, 1:] != plane[1:-1, :-1], (0, 1)),
            (plane[1:, 1:-1] != plane[:-1, 1:-1], (1, 0)),
        ):
            start = np.argwhere(differs)[:, ::-1]
            lines.append(np.stack([start, start + step, start * np.nan], axis=1).reshape(-1, 2))
        width, height = grid.cell_size
        return (grid.bounds[0], grid.bounds[3]) + np.concatenate(lines) * (width, -height)


def _degrees(value: float, signs: str) -> str:
    value = value - 360 if value > 180 else value
    return f"{abs(value):g}°{signs[int(value > 0)] if value else ''}"
