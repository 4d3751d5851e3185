"""Splitters: the ways to cut a landscape into folds, and into the units that a bootstrap draws."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape

BLOCKS_PER_FOLD = 10


@dataclass(frozen=True, eq=False)
class Folds:
    """Which rows each fold of a cross-validation holds out."""

    fold: Indices  # from 1: of each cell, or of each step if `years`
    years: bool = False
    block_size: float = 0.0  # the side of a spatial block; 0 where there are none

    def held_out(self, landscape: Landscape, number: int) -> Flags:
        """Return the mask of the rows that one fold holds out. Folds count from 1."""
        inside = self.fold == number
        if self.years:
            return np.repeat(inside, len(landscape.cell_xy))
        return np.tile(inside, landscape.steps)

    def tests(self, landscape: Landscape) -> list[Flags]:
        """Return every fold's mask, or none if a single fold would leave nothing to fit."""
        count = int(self.fold.max())
        return [self.held_out(landscape, k + 1) for k in range(count)] if count > 1 else []


class Splitter(Protocol):
    """Says which rows are so alike that they must be held out, or drawn, together."""

    def split(self, landscape: Landscape) -> Folds:
        """Return folds with about as many occurrences as each other."""

    def units(self, landscape: Landscape) -> Indices:
        """Return the unit of each row, from 0, for a bootstrap to draw."""


@dataclass(frozen=True)
class RandomRows:
    """Deals a table's presences and background at random, into at most so many `folds`."""

    folds: int = 5
    seed: int = 0

    def split(self, landscape: Landscape) -> Folds:
        is_presence = landscape.counts > 0
        place, background = _places(landscape), int(np.count_nonzero(~is_presence))
        sizes = np.bincount(place)
        count = min(self.folds, len(sizes), background)
        fold = np.empty(len(is_presence), np.int64)
        fold[is_presence] = _deal(sizes, sizes, count, self.seed)[place]
        fold[~is_presence] = np.random.default_rng(self.seed).permutation(background) % count + 1
        return Folds(fold)

    def units(self, landscape: Landscape) -> Indices:
        if np.count_nonzero(landscape.counts) < 2:
            raise InputError("y has one presence, and the bootstrap needs several to draw from.")
        return np.arange(len(landscape.counts))


@dataclass(frozen=True, eq=False)
class Groups:
    """Keeps together the rows of a table that share one of the user's `labels`."""

    labels: Any
    folds: int = 5  # at most
    seed: int = 0

    def split(self, landscape: Landscape) -> Folds:
        group = self._numbers(landscape)
        presences = np.bincount(group, landscape.counts)
        count = min(self.folds, int(np.count_nonzero(presences)))
        fold = _deal(presences, np.bincount(group), count, self.seed)[group]
        if not (has_background := np.isin(fold, fold[landscape.counts == 0])).all():
            raise InputError(
                f"The group {pd.Series(self.labels).tolist()[has_background.argmin()]!r} falls in "
                "a fold without background points, where no model can be scored. Group the "
                "background in the same way as the presences, or lower `folds`."
            )
        return Folds(fold)

    def units(self, landscape: Landscape) -> Indices:
        group, is_presence = self._numbers(landscape), landscape.counts > 0
        for name, rows in ("presences", is_presence), ("background", ~is_presence):
            if not np.ptp(group[rows]):
                raise InputError(
                    f"groups puts all the {name} in one group. Give every row, background too, the "
                    "label of its block or year."
                )
        return group

    def _numbers(self, landscape: Landscape) -> Indices:
        if np.ndim(self.labels) != 1 or len(self.labels) != len(landscape.counts):
            raise InputError(
                f"groups has shape {np.shape(self.labels)}, and X has {len(landscape.counts)} "
                "rows. Give one group for each row, presences and background alike."
            )
        group = pd.factorize(pd.Series(self.labels))[0]
        if (group < 0).any():
            raise InputError(
                f"groups has missing values, first at position {group.argmin()}. Give every row a "
                "group."
            )
        return group


def table_splitter(groups: Any, folds: int = 5, seed: int = 0) -> Splitter:
    """Return the splitter for scikit-learn's argument `groups`, which may be None."""
    return RandomRows(folds, seed) if groups is None else Groups(groups, folds, seed)


@dataclass(frozen=True)
class Blocks:
    """Keeps square blocks of cells together, with all their steps."""

    folds: int = 5
    size: float | None = None  # in the coordinates' units; 0 makes each cell a block
    seed: int = 0

    def split(self, landscape: Landscape) -> Folds:
        occupied = _occupied_steps(landscape)
        if (cells := np.count_nonzero(occupied)) < self.folds:
            raise InputError(
                f"Cross-validation in {self.folds} folds needs occurrences in at least "
                f"{self.folds} cells, and the study has them in {cells}. Lower `evaluate.folds`."
            )
        size = self.side(landscape)
        block = _blocks(landscape.cell_xy, size)
        if (found := len(np.unique(block[occupied > 0]))) < self.folds:
            raise InputError(
                f"With blocks {size:g} wide, the occurrences lie in {found} of them, too few for "
                f"{self.folds} folds. Lower `evaluate.block_size` (in the units of the grid's "
                "coordinates) or `evaluate.folds`."
            )
        fold = _deal(np.bincount(block, occupied), np.bincount(block), self.folds, self.seed)
        return Folds(fold[block], block_size=size)

    def units(self, landscape: Landscape) -> Indices:
        block = np.tile(_blocks(landscape.cell_xy, self.side(landscape)), landscape.steps)
        return _several(block, landscape, "blocks")

    def side(self, landscape: Landscape) -> float:
        """Return `size`, or else the largest round one that gives each fold ten blocks."""
        xy, occupied = landscape.cell_xy, _occupied_steps(landscape) > 0
        if self.size != 0 and not (np.isfinite(xy).all() and np.ptp(xy, axis=0).any()):
            raise InputError(
                "Spatial blocks need the coordinates of every row, and these are missing or all "
                "the same. Supply them, or set `evaluate.block_size: 0` to deal the rows at random."
            )
        if self.size is not None:
            return self.size
        wanted = min(BLOCKS_PER_FOLD * self.folds, len(np.unique(xy, axis=0)))
        wanted_occupied = min(3 * self.folds, len(np.unique(xy[occupied], axis=0)))
        size = float(np.ptp(xy, axis=0).max())
        for _ in range(200):
            size = float(f"{0.9 * size:.2g}")
            block = _blocks(xy, size)
            if block.max() + 1 >= wanted and len(np.unique(block[occupied])) >= wanted_occupied:
                break
        return size


@dataclass(frozen=True)
class FireYears:
    """Keeps each fire year whole. Years with an occurrence take turns among the folds."""

    folds: int = 5

    def split(self, landscape: Landscape) -> Folds:
        counts = landscape.counts.reshape(landscape.steps, -1).sum(axis=1)
        year = landscape.whole_years
        if np.count_nonzero(np.bincount(year, counts)) < self.folds:
            year = landscape.fire_years - landscape.fire_years.min()  # a short end must serve too
        occupied = np.bincount(year, counts) > 0
        if occupied.sum() < self.folds:
            raise InputError(
                f"Cross-validation in {self.folds} folds needs occurrences in as many fire years, "
                f"and the study has them in {occupied.sum()} of {len(occupied)}. Lower "
                "`evaluate.folds`, or set `evaluate.by: blocks`."
            )
        turn = np.argsort(np.argsort(~occupied, kind="stable"))
        return Folds(turn[year] % self.folds + 1, years=True)

    def units(self, landscape: Landscape) -> Indices:
        year = np.repeat(landscape.whole_years, len(landscape.cell_xy))
        return _several(year, landscape, "years")


def study_splitter(by: str, folds: int, block_size: float | None, seed: int = 0) -> Splitter:
    """Return the splitter for a study's settings of these names. `by` is "years" or "blocks"."""
    return FireYears(folds) if by == "years" else Blocks(folds, block_size, seed)


def _deal(occurrences: NDArray[np.number], cells: Indices, folds: int, seed: int) -> Indices:
    """Return each unit's fold, from 1.

    The fullest unit goes to the emptiest fold, and those without occurrences even out the area.
    """
    order = np.random.default_rng(seed).permutation(len(cells))
    order = order[np.argsort(-occurrences[order], kind="stable")]
    fold_of = np.empty(len(cells), dtype=np.int64)
    fold_occurrences, fold_cells = np.zeros(folds), np.zeros(folds)
    for unit in order:
        fold = fold_of[unit] = (fold_occurrences if occurrences[unit] else fold_cells).argmin()
        fold_occurrences[fold] += occurrences[unit]
        fold_cells[fold] += cells[unit]
    return fold_of + 1


def _places(table: Landscape) -> Indices:
    """Number the presences by cell, so that no held-out one has a copy among the fitted ones.

    Equal values mean one cell, unless the background too has them more than once.
    """
    columns = {i: planes[0] + 0.0 for i, planes in enumerate(table.values.planes)}
    code = pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(columns), index=False))[0]
    place = code[table.counts > 0]
    common = np.bincount(code, table.counts == 0)[place] > 1
    return pd.factorize(np.where(common, -1 - np.arange(len(place)), place))[0]


def _occupied_steps(landscape: Landscape) -> Indices:
    return (landscape.counts.reshape(landscape.steps, -1) > 0).sum(axis=0)


def _blocks(xy: Floats, size: float) -> Indices:
    if size == 0:
        return np.arange(len(xy))
    column, row = np.floor((xy - xy.min(axis=0)) / size).T
    return np.unique(column + 1j * row, return_inverse=True)[1]


def _several(unit: Indices, landscape: Landscape, noun: str) -> Indices:
    if np.ptp(unit[landscape.counts > 0]) == 0:
        raise InputError(
            f"The bootstrap draws {noun}, and all the occurrences lie in one. Change "
            "`evaluate.bootstrap.by`, or lower `evaluate.bootstrap.block_size`."
        )
    return unit
