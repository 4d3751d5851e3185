"""Cutting a piece of the grid into tiles whose source pixels fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from affine import Affine
from pyproj import Transformer
from rasterio.windows import Window

from firemaxent.data.crs import Floats, wrap
from firemaxent.data.raster.source import Raster

WINDOW_PIXELS = 2**22
_LATTICE = 33  # points along each side of a tile that are traced into the raster
_MARGIN = 3  # pixels: one for interpolation, one for gradients, one for rounding


@dataclass(frozen=True)
class Tracer:
    """Finds where the cells of a target grid lie in a raster."""

    raster: Raster
    target: Affine
    to_raster: Transformer

    def pixels(self, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """The raster's fractional column and row at these of the target; NaN where undefined."""
        x, y = self.to_raster.transform(*apply(self.target, columns, rows))
        known = np.isfinite(x) & np.isfinite(y)
        if self.raster.crs.is_geographic and not self.raster.turn:
            left, _, right, _ = self.raster.bounds
            x = wrap(np.where(known, x, 0), (left + right) / 2 - 180)
        return apply(~self.raster.transform, np.where(known, x, np.nan), np.where(known, y, np.nan))

    def centres(self, tile: Window, window: Window) -> Floats:
        """The row and column, in the array read from `window`, of each centre in `tile`."""
        rows, columns = np.mgrid[tile.toslices()] + 0.5
        columns, rows = self.pixels(columns, rows)
        columns, rows = columns - window.col_off, rows - window.row_off
        if turn := self.raster.turn:
            columns %= turn
        return np.nan_to_num([rows - 0.5, columns - 0.5], nan=-2)

    def fineness(self, shape: tuple[int, int]) -> float:
        """How many pixels span a cell: the root of their ratio of areas, at a typical cell."""
        columns, rows = _lattice(Window(0, 0, shape[1] - 1, shape[0] - 1), 9)
        here = np.array(self.pixels(columns + 0.5, rows + 0.5))
        across = np.array(self.pixels(columns + 0.51, rows + 0.5)) - here
        down = np.array(self.pixels(columns + 0.5, rows + 0.51)) - here
        areas = np.abs(across[0] * down[1] - across[1] * down[0]) / 0.01**2
        return float(np.sqrt(np.nanmedian(areas))) if np.isfinite(areas).any() else 1.0

    def tiles(self, tile: Window) -> Iterator[tuple[Window, Window]]:
        """Parts of `tile` that touch the raster, each with the window of pixels that it needs."""
        columns, rows = self.pixels(*_lattice(tile, _LATTICE))
        known = np.isfinite(columns)
        if not known.any():
            return
        turn = self.raster.turn
        if turn:
            columns = _unwrap(columns, known, turn, self.raster.shape[1])
        longest = max(tile.width, tile.height)
        # Near a pole, or the edge of a projection, a lattice says little about a large tile.
        unsure = not known.all() or (turn and np.ptp(columns[known]) > 0.45 * turn)
        if not (unsure and longest > _LATTICE // 2):
            window = self._window(columns, rows, tile)
            if window is None:
                return
            if window.width * window.height <= WINDOW_PIXELS or longest == 1:
                yield tile, window
                return
        for half in _halves(tile):
            yield from self.tiles(half)

    def _window(self, columns: Floats, rows: Floats, tile: Window) -> Window | None:
        (height, width), turn = self.raster.shape, self.raster.turn
        cells = min(tile.width, tile.height)
        top, bottom = _span(rows, height, cells)
        if turn and width > turn / 2:
            left, right = _span(columns, None, cells)
            if right - left > turn:
                left, right = 0, round(turn)
        else:
            left, right = _span(columns, width, cells)
        if left >= right or top >= bottom:
            return None
        return Window(left, top, right - left, bottom - top)


def apply(transform: Affine, columns: Floats, rows: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * columns + b * rows + c, d * columns + e * rows + f


def shifted(transform: Affine, window: Window, factor: float = 1) -> Affine:
    """The transform of a window, with each pixel cut into factor × factor."""
    a, b, c, d, e, f = tuple(transform)[:6]
    c, f = c + a * window.col_off + b * window.row_off, f + d * window.col_off + e * window.row_off
    return Affine(a / factor, b / factor, c, d / factor, e / factor, f)


def _lattice(tile: Window, size: int) -> tuple[Floats, Floats]:
    steps = np.linspace(0, 1, size)
    columns, rows = np.meshgrid(
        tile.col_off + tile.width * steps, tile.row_off + tile.height * steps
    )
    return columns, rows


def _unwrap(columns: Floats, known: np.ndarray, turn: float, width: int) -> Floats:
    """Columns without the jump at the antimeridian, on the turn of the globe nearest the raster."""
    first = columns[known][0]
    columns = columns - turn * np.round((columns - first) / turn)
    return columns - turn * np.round((np.nanmean(columns) - width / 2) / turn)


def _span(positions: Floats, size: int | None, cells: int) -> tuple[int, int]:
    """Pixels that cover `positions`; empty if they miss the `size` pixels of the raster."""
    steps = np.concatenate([np.abs(np.diff(positions, axis=axis)).ravel() for axis in (0, 1)])
    step = np.nanmax(steps, initial=0)
    low, high = np.nanmin(positions) - step - _MARGIN, np.nanmax(positions) + step + _MARGIN
    if size is not None:
        if high <= 0 or low >= size:
            return 0, 0
        # GDAL's average gives the last pixel of an array the weight of all that lies beyond
        # it, so the window keeps a cell's width of empty pixels past the raster's edge.
        beyond = min(2 * step * _LATTICE / cells, 1024) + _MARGIN
        low, high = max(low, -beyond), min(high, size + beyond)
    return int(np.floor(low)), int(np.ceil(high))


def _halves(tile: Window) -> tuple[Window, Window]:
    left, top, width, height = tile.flatten()
    if height >= width:
        half = height // 2
        return Window(left, top, width, half), Window(left, top + half, width, height - half)
    half = width // 2
    return Window(left, top, half, height), Window(left + half, top, width - half, height)
