"""Bringing a raster onto the grid, a window at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from math import ceil, prod

import numpy as np
import rasterio
from affine import Affine
from numpy.typing import NDArray
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from firemaxent.data import limits
from firemaxent.data.crs import Floats, transformer
from firemaxent.data.raster.source import Raster
from firemaxent.data.raster.windows import Tracer, shifted
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid

# What to make of a window's values, given the window's transform, before they are resampled.
Derive = Callable[[Floats, Affine], Floats]
Resample = Callable[[Floats, Window, Window], Floats]  # planes of a window, to those of a tile
_Corner = tuple[NDArray[np.intp], Floats]  # each point's pixel, and its weights down and across

_BLOCK = 256  # cells along a side of the blocks in which the grid is filled
_COVERED = 1e-6  # the share of a cell below which its pixels only touch it
_BATCH = 2**20  # values that are read and resampled together
_KEPT_POINTS = 2**22  # whose pixels and weights are kept for the next batch


class Warper:
    """Resamples the bands of one raster to one grid."""

    def __init__(self, raster: Raster, grid: Grid) -> None:
        self.raster, self.grid = raster, grid
        width, height = grid.cell_size
        self._cells = Affine(width, 0, grid.bounds[0], 0, -height, grid.bounds[3])
        self._to_raster = transformer(grid.crs, raster.crs)
        self._source_crs = rasterio.CRS.from_wkt(raster.crs.to_wkt())
        self._grid_crs = rasterio.CRS.from_user_input(grid.crs)
        self._traced: dict[tuple[int, ...], list[tuple[Window, Window]]] = {}
        self._weights: dict[tuple[int, ...], list[_Corner]] = {}
        self._masked: tuple[Window, np.ndarray, Floats] | None = None
        self.fineness = Tracer(raster, self._cells, self._to_raster).fineness(grid.shape)
        # GDAL averages over the box between two corners of a cell, which is the cell only if
        # the two grids are parallel. Otherwise it averages over parts of cells, summed here.
        self._parallel = raster.crs.equals(grid.crs, ignore_axis_order=True) and (
            raster.transform.b == raster.transform.d == 0
        )
        self._parts = max(
            1 if self._parallel else 8 if self.fineness > 3 else 4, ceil(self.fineness / 256)
        )

    def move_to(self, raster: Raster) -> bool:
        """Go on with another raster if it has the same pixels, and return whether it has."""
        old = self.raster
        if same := (old.transform, old.shape, old.crs) == (
            raster.transform,
            raster.shape,
            raster.crs,
        ):
            self.raster = raster
        return same

    def check_size(self, bands: int) -> None:
        pixels = bands * min(prod(self.raster.shape), prod(self.grid.shape) * self.fineness**2)
        if pixels > limits.PIXELS:
            raise InputError(
                f"{self.raster.name}: {pixels:.1e} pixels lie over the grid, and the limit is "
                f"{limits.PIXELS:.0e}. Use a coarser copy, or fewer `years`."
            )

    def means(
        self, groups: Sequence[Sequence[int]], derive: Derive | None = None, *, smooth: bool = True
    ) -> Iterator[NDArray[np.float32]]:
        """Yield the mean of each group of bands.

        That is the mean over each cell or, if the raster is coarser and `smooth`, interpolated.
        """
        smooth = smooth and self.fineness < 0.99
        parts = 1 if smooth else self._parts
        tiles = [pair for block in self._blocks() for pair in self._tiles(block, parts)]
        areas = [each.width * each.height for pair in tiles for each in pair]
        size = max(_BATCH // max([prod(self.grid.shape), 1024, *areas]), 1)
        for first in range(0, len(groups), size):
            yield from self._means(groups[first : first + size], derive, smooth)

    def _means(
        self, groups: Sequence[Sequence[int]], derive: Derive | None, smooth: bool
    ) -> NDArray[np.float32]:
        result = np.full((len(groups), *self.grid.shape), np.nan, np.float32)
        for block in self._blocks():
            if smooth:
                for tile, window in self._tiles(block, 1):
                    values = self._pixels(groups, window, derive)
                    result[:, *tile.toslices()] = self._interpolate(values, window, tile)
                continue
            total, cover = np.zeros((2, len(groups), block.height, block.width))
            for tile, window in self._tiles(block, self._parts):
                values = self._pixels(groups, window, derive)
                known = ~np.isnan(values)
                values[~known] = 0
                self._add(total, block, self._average(values, window, tile), tile)
                self._add(cover, block, self._of_mask(self._average, known, window, tile), tile)
            np.divide(total, cover, out=result[:, *block.toslices()], where=cover > _COVERED)
        return result

    def majority(self, bands: Sequence[int]) -> Floats:
        """The class that covers most of each cell; of equals, the lowest."""
        result = np.full(self.grid.shape, np.nan)
        for block in self._blocks():
            most = np.full((block.height, block.width), _COVERED)
            shares: dict[float, Floats] = defaultdict(partial(np.zeros, most.shape))
            for tile, window in self._tiles(block, self._parts):
                for band in bands:
                    values = self.raster.read([band], window)
                    for level in self._levels(values, list(shares)):
                        share = self._average((values == level).astype(float), window, tile)
                        self._add(shares[level], block, share[0], tile)
            for level in sorted(shares):
                result[block.toslices()][shares[level] > most + 1e-9] = level
                np.maximum(most, shares[level], out=most)
        return result

    def _levels(self, values: Floats, seen: list[float]) -> Floats:
        levels = np.unique(values[~np.isnan(values)])
        if (levels % 1).any() or len(np.union1d(levels, seen)) > limits.LEVELS:
            raise InputError(
                f"{self.raster.name}: a categorical layer must hold at most {limits.LEVELS} "
                "whole numbers. Remove `categorical`, or pick some of them as `classes`."
            )
        return levels

    def _blocks(self) -> Iterator[Window]:
        rows, columns = self.grid.shape
        for top in range(0, rows, _BLOCK):
            for left in range(0, columns, _BLOCK):
                yield Window(left, top, min(_BLOCK, columns - left), min(_BLOCK, rows - top))

    def _tiles(self, block: Window, parts: int) -> list[tuple[Window, Window]]:
        """The tiles of a block whose cells are cut into parts × parts; the same for each month."""
        whole = Window(*(parts * side for side in block.flatten()))
        if (key := (*whole.flatten(), parts)) not in self._traced:
            tracer = Tracer(self.raster, self._target(parts), self._to_raster)
            self._traced[key] = list(tracer.tiles(whole))
        return self._traced[key]

    def _target(self, parts: int) -> Affine:
        return shifted(self._cells, Window(0, 0, 0, 0), parts)

    def _pixels(
        self, groups: Sequence[Sequence[int]], window: Window, derive: Derive | None
    ) -> Floats:
        """Return each pixel's mean over those bands of each group in which it has a value."""

        def read(bands: list[int]) -> Floats:
            values = self.raster.read(bands, window)
            for plane in values if derive else ():
                assert derive
                plane[:] = derive(plane, shifted(self.raster.transform, window))
            return values

        if all(len(group) == 1 for group in groups):
            return read([group[0] for group in groups])
        groups_of = defaultdict(list)
        for at, group in enumerate(groups):
            for band in group:
                groups_of[band].append(at)
        total, count = np.zeros((2, len(groups), window.height, window.width))
        bands, size = list(groups_of), max(_BATCH // max(total[0].size, 1024), 1)
        for some in (bands[first : first + size] for first in range(0, len(bands), size)):
            for band, values in zip(some, read(some), strict=True):
                known = ~np.isnan(values)
                for at in groups_of[band]:
                    np.add(total[at], values, out=total[at], where=known)
                    count[at] += known
        return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)

    def _of_mask(
        self, resample: Resample, known: np.ndarray, window: Window, tile: Window
    ) -> Floats:
        """Resample where there are values. In a series that is mostly as in the band before."""
        last, known = self._masked, known[:1] if (known == known[0]).all() else known
        if not (last and last[0] == tile and np.array_equal(last[1], known)):
            last = self._masked = tile, known, resample(known.astype(np.float64), window, tile)
        return last[2]

    def _add(self, sums: Floats, block: Window, means: Floats, tile: Window) -> None:
        """Add the mean over each part of a cell in `tile` to its cell in `block`."""
        parts = self._parts
        rows = (tile.row_off + np.arange(tile.height)) // parts - block.row_off
        columns = (tile.col_off + np.arange(tile.width)) // parts - block.col_off
        for axis, cells in ((-2, rows), (-1, columns)):
            means = np.add.reduceat(means, np.unique(cells, return_index=True)[1], axis=axis)
        sums[..., rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] += means / parts**2

    def _average(self, values: Floats, window: Window, tile: Window) -> Floats:
        """The mean of `values` over each part of a cell."""
        if self.fineness < 1 and not self._parallel:
            return self._sample(values, window, tile, self._parts, bilinear=False)
        source = shifted(self.raster.transform, window)
        target = shifted(self._target(self._parts), tile)
        if self._parallel and (same := _same_cells(values, source, target, tile)) is not None:
            return same
        result = np.zeros((len(values), tile.height, tile.width))
        reproject(
            values,
            result,
            src_transform=_usable(source),
            src_crs=self._source_crs,
            dst_transform=_usable(target),
            dst_crs=self._grid_crs,
            resampling=Resampling.average,
            warp_mem_limit=512,
        )
        return result

    def _interpolate(self, values: Floats, window: Window, tile: Window) -> Floats:
        """Bilinear among the neighbours that have values, where the pixel under a centre has."""
        sample = partial(self._sample, window=window, tile=tile, parts=1)
        known = ~np.isnan(values)
        total = sample(np.where(known, values, 0), bilinear=True)
        weight, under = self._of_mask(
            lambda mask, *_: np.array([sample(mask, bilinear=way) for way in (True, False)]),
            *(known, window, tile),
        )
        return np.divide(total, weight, out=np.full_like(total, np.nan), where=under > 0)

    def _sample(
        self, values: Floats, window: Window, tile: Window, parts: int, *, bilinear: bool
    ) -> Floats:
        """Return the planes' values at each centre in a tile, by weights that are found once.

        GDAL finds the centres only to an eighth of a pixel, which in a coarse raster is many cells.
        """
        key = (*tile.flatten(), parts)
        if (*key, bilinear) not in self._weights:
            if sum(len(c[0]) for kept in self._weights.values() for c in kept) > _KEPT_POINTS:
                self._weights.clear()
            at = Tracer(self.raster, self._target(parts), self._to_raster).centres(tile, window)
            for way in {False, bilinear}:
                self._weights[*key, way] = list(_corners(at.reshape(2, -1), window, way))
        pixels = np.zeros((values[0].size + 1, len(values)))  # the last is for points outside
        pixels[:-1] = values.reshape(len(values), -1).T
        total = np.zeros((tile.height * tile.width, len(values)))
        for index, weights in self._weights[*key, bilinear]:
            term = pixels[index]
            for weight in weights:
                term *= weight[:, None]
            total += term
        return total.T.reshape(-1, tile.height, tile.width)


def _corners(at: Floats, window: Window, bilinear: bool) -> Iterator[_Corner]:
    """Yield the four pixels around each point, or the nearest."""
    first = np.floor(at if bilinear else at + 0.5)
    near = 1 - (at - first)
    for steps in product(range(1 + bilinear), repeat=2):
        rows, columns = first + (step := np.array(steps)[:, None])
        inside = (rows >= 0) & (rows < window.height) & (columns >= 0) & (columns < window.width)
        index = np.where(inside, rows * window.width + columns, -1).astype(np.intp)
        yield index, np.where(step, 1 - near, near) if bilinear else np.empty(0)


def _same_cells(values: Floats, source: Affine, target: Affine, tile: Window) -> Floats | None:
    """The tile's values if its cells are pixels of the raster, as when layers share a grid."""
    if (source.a, source.e) != (target.a, target.e):
        return None
    left, top = (target.c - source.c) / source.a, (target.f - source.f) / source.e
    column, row = round(left), round(top)
    if max(abs(left - column), abs(top - row)) > 1e-9 or min(column, row) < 0:
        return None
    cut = values[..., row : row + tile.height, column : column + tile.width]
    return cut.astype(np.float64) if cut.shape[-2:] == (tile.height, tile.width) else None


def _usable(transform: Affine) -> Affine:
    """rasterio takes unit pixels at the origin for a raster without a place."""
    a, b, c, d, e, f = tuple(transform)[:6]
    return (
        Affine(a, b, c + 1e-12, d, e, f + 1e-12) if (a, abs(e), c, f) == (1, 1, 0, 0) else transform
    )
