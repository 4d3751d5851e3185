"""Square blocks of cells, or whole years, dealt into folds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.folds import deal
from firemaxent.study.evaluation_settings import EvaluateSettings

BLOCKS_PER_FOLD = 10


def assign_folds(
    dataset: Landscape, folds: int, block_size: float | None, seed: int
) -> tuple[NDArray[np.int64], float]:
    """The fold of each cell, from 1, and the side of a block. All months of a cell stay together.

    Folds get about as many occurrences as each other. A `block_size` of 0 makes each cell a block.
    """
    occupied = (dataset.counts.reshape(dataset.steps, -1) > 0).sum(axis=0)
    xy = dataset.cell_xy
    if np.count_nonzero(occupied) < folds:
        raise InputError(
            f"Cross-validation in {folds} folds needs occurrences in at least {folds} cells, and "
            f"the study has them in {np.count_nonzero(occupied)}. Lower `evaluate.folds`."
        )
    size = _block_size(xy, occupied, folds, block_size)
    block = _blocks(xy, size)
    if (found := len(np.unique(block[occupied > 0]))) < folds:
        raise InputError(
            f"With blocks {size:g} wide, the occurrences lie in {found} of them, too few for "
            f"{folds} folds. Lower `evaluate.block_size` (in the units of the grid's "
            "coordinates) or `evaluate.folds`."
        )
    return deal(np.bincount(block, occupied), np.bincount(block), folds, seed)[block] + 1, size


def assign_years(dataset: Landscape, folds: int) -> NDArray[np.int64]:
    """Return each step's fold, from 1. Fire years with an occurrence take turns, as do the rest."""
    counts, year = dataset.counts.reshape(dataset.steps, -1).sum(axis=1), dataset.whole_years
    if np.count_nonzero(np.bincount(year, counts)) < folds:  # a short end must serve as a year
        year = dataset.fire_years - dataset.fire_years.min()
    occupied = np.bincount(year, counts) > 0
    if occupied.sum() < folds:
        raise InputError(
            f"Cross-validation in {folds} folds needs occurrences in as many fire years, and "
            f"the study has them in {occupied.sum()} of {len(occupied)}. Lower `evaluate.folds`, "
            "or set `evaluate.by: blocks`."
        )
    return np.argsort(np.argsort(~occupied, kind="stable"))[year] % folds + 1


def deal_folds(dataset: Landscape, settings: EvaluateSettings, seed: int) -> dict[str, Any]:
    """The record of the folds: `fold` has that of each cell, or if `years` of each step."""
    if settings.by == "years":
        return {"fold": assign_years(dataset, settings.folds), "years": True}
    fold, size = assign_folds(dataset, settings.folds, settings.block_size, seed)
    return {"fold": fold, "block_size": size}


def held_out(dataset: Landscape, folds: Mapping[str, Any], number: int) -> NDArray[np.bool_]:
    """The rows of one fold of that record."""
    own = folds["fold"] == number
    return np.repeat(own, len(dataset.cell_xy)) if "years" in folds else np.tile(own, dataset.steps)


def resampling_blocks(
    dataset: Landscape, settings: EvaluateSettings
) -> tuple[NDArray[np.int64], float | None]:
    """The bootstrap's block of each row, from 0, and the side of one; None where they are years."""
    occupied, size = (dataset.counts.reshape(dataset.steps, -1) > 0).sum(axis=0), None
    if settings.by == "years":
        block = np.repeat(dataset.whole_years, len(occupied))
    else:
        size = _block_size(dataset.cell_xy, occupied, settings.folds, settings.block_size)
        block = np.tile(_blocks(dataset.cell_xy, size), dataset.steps)
    if np.ptp(block[dataset.counts > 0]) == 0:
        raise InputError(
            f"The bootstrap draws {settings.by}, and all the occurrences lie in one. Change "
            "`evaluate.bootstrap.by`, or lower `evaluate.bootstrap.block_size`."
        )
    return block, size


def _block_size(
    xy: NDArray[np.float64], occupied: NDArray[np.int64], folds: int, given: float | None
) -> float:
    if given != 0 and not (np.isfinite(xy).all() and np.ptp(xy, axis=0).any()):
        raise InputError(
            "Spatial blocks need the coordinates of every row, and these are missing or all the "
            "same. Supply them, or set `evaluate.block_size: 0` to deal the rows at random."
        )
    return _default_size(xy, occupied, folds) if given is None else given


def _blocks(xy: NDArray[np.float64], size: float) -> NDArray[np.int64]:
    if size == 0:
        return np.arange(len(xy))
    column, row = np.floor((xy - xy.min(axis=0)) / size).T
    return np.unique(column + 1j * row, return_inverse=True)[1]


def _default_size(xy: NDArray[np.float64], occupied: NDArray[np.int64], folds: int) -> float:
    """The largest round size that gives each fold ten blocks, and several with occurrences."""
    places = xy[occupied > 0]
    wanted = min(BLOCKS_PER_FOLD * folds, len(np.unique(xy, axis=0)))
    wanted_occupied = min(3 * folds, len(np.unique(places, axis=0)))
    size = float(np.ptp(xy, axis=0).max())
    for _ in range(200):
        size = float(f"{0.9 * size:.2g}")
        block = _blocks(xy, size)
        if block.max() + 1 >= wanted and len(np.unique(block[occupied > 0])) >= wanted_occupied:
            break
    return size
