"""Reading the paper's table, a month at a time: into means for each calendar month, or whole."""

import logging
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.data.wumi import layout
from firemaxent.data.wumi.fixed_frame import FixedFrame, open_frame
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry, Landscape
from firemaxent.landscape.store import mapped_layers, plane_file
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, TimeAxis, months_later

SCAN = 1 << 16  # rows read at a time while looking for the end of the first month
_SKIPPED = "missing values left out of the means"
_FILLED = "missing values replaced by the mean of their cell and calendar month"

logger = logging.getLogger("firemaxent")
Columns = dict[str, NDArray[Any]]


@dataclass
class _Totals:
    """Sums over the years."""

    sums: NDArray[np.float64]  # calendar month × feature × cell
    known: NDArray[np.uint16]  # likewise: the years that have a value
    fires: NDArray[np.int64]  # calendar month × cell

    def add(self, month: int, columns: Columns) -> None:
        values = np.array([columns[name] for name in layout.NAMES], dtype=np.float64)
        finite = np.isfinite(values)
        self.sums[month] += np.where(finite, values, 0.0)
        self.known[month] += finite
        self.fires[month] += columns["fire_freq"].astype(np.int64)


def read_wumi(path: str | os.PathLike[str], values: Path | None = None) -> Landscape:
    """Read any whole number of years, on any rectangle of the paper's grid.

    A mean skips the years that lack a value. Land is where Tmax is known; a land cell that lacks
    a feature in some calendar month of every year is dropped, with a warning. Given the file
    `values`, every month is kept and written there.
    """
    with open_frame(path, layout.KEY) as frame:
        first, grid, years = _shape(frame, path)
        totals = _sum_years(frame, first, years, path)
        simulated = bool(frame.attributes.get("simulated", False))
    land, account = _land(totals, years, path)
    means = np.stack(
        [totals.sums[month][:, land] / totals.known[month][:, land] for month in range(12)],
        axis=1,
        dtype=np.float32,
    )
    counts = totals.fires[:, land]
    cell_xy = np.stack([axis.ravel()[land] for axis in np.meshgrid(*grid.centres())], axis=1)
    landscape = Landscape(
        values=Layers.of(means.reshape(len(layout.NAMES), -1).T, 12),
        features=layout.FEATURES,
        counts=counts.ravel(),
        time=CALENDAR_MONTHS,
        region=first["reg_indx"][land].astype(np.int64),
        cell_xy=cell_xy,
        points=np.repeat(cell_xy, counts.sum(axis=0), axis=0),  # the table has only the cell
        grid=grid,
        land=land.reshape(grid.shape),
        divisions=layout.DIVISIONS,
        account=(Entry("table", "years", years), *_fire_account(totals, land), *account),
        simulated=simulated,
    )
    return landscape if values is None else _keep_months(landscape, path, values)


def measure_wumi(path: str | os.PathLike[str]) -> tuple[Grid, int, int]:
    """The table's grid, its years and its cells of land, from the first month alone."""
    with open_frame(path, layout.KEY) as frame:
        first, grid, years = _shape(frame, path)
        return grid, years, int(np.isfinite(frame.read(["Tmax"], 0, len(first["X"]))["Tmax"]).sum())


def _shape(frame: FixedFrame, path: object) -> tuple[Columns, Grid, int]:
    """The first month's whole numbers, the grid, and the number of years."""
    _check_columns(frame, path)
    first = frame.read(layout.INTEGERS, 0, _cells(frame))
    grid = _grid(first, path)
    years, rest = divmod(frame.rows, 12 * len(first["X"]))
    if rest:
        raise InputError(
            f"{path} has {frame.rows:,} rows, which is not a whole number of years of "
            f"{grid.shape[0]} × {grid.shape[1]} cells a month. Keep only whole years."
        )
    return first, grid, years


def _keep_months(means: Landscape, path: str | os.PathLike[str], file: Path) -> Landscape:
    """Read the table again. A missing value takes its cell's mean for that calendar month."""
    assert means.land is not None
    land, cells, counts = means.land.ravel(), len(means.cell_xy), []
    with open_frame(path, layout.KEY) as frame:
        steps, start = frame.rows // len(land), int(frame.read(["month"], 0, 1)["month"][0])
        order = np.empty((steps, len(layout.NAMES)), np.int64)
        with plane_file(file, cells) as add:
            for step in range(steps):
                row, usual = step * len(land), (start + step) % 12
                columns = frame.read(("fire_freq", *layout.NAMES), row, row + len(land))
                counts.append(columns["fire_freq"][land].astype(np.int64))
                for j, name in enumerate(layout.NAMES):
                    given, mean = columns[name][land], means.values.planes[j][usual]
                    order[step, j] = add(np.where(np.isfinite(given), given, mean))
    account = [replace(e, item=_FILLED) if e.item == _SKIPPED else e for e in means.account]
    if filled := sum(entry.count for entry in account if entry.item == _FILLED):
        logger.warning("%s: %d %s; tables/inputs.csv lists them.", path, filled, _FILLED)
    first = months_later(layout.FIRST_MONTH, start)
    return replace(
        means,
        values=mapped_layers(file, order),
        counts=np.concatenate(counts),
        time=TimeAxis("month", first, months_later(first, steps - 1)),
        account=tuple(account),
    )


def _check_columns(frame: FixedFrame, path: object) -> None:
    missing = [name for name in (*layout.INTEGERS, *layout.NAMES) if name not in frame.columns]
    if missing:
        raise InputError(
            f"{path} lacks the numeric columns {', '.join(missing)}. `data.kind: wumi` reads "
            f"{layout.FILE} from Zenodo; for other data, use the kind `layers` or `table`."
        )


def _cells(frame: FixedFrame) -> int:
    """The number of rows in the first month."""
    first = frame.read(["month"], 0, 1)["month"]
    for start in range(0, frame.rows, SCAN):
        later = np.flatnonzero(frame.read(["month"], start, start + SCAN)["month"] != first)
        if later.size:
            return max(start + int(later[0]), 1)
    return frame.rows


def _grid(first: Columns, path: object) -> Grid:
    _check_integers(first, 0, path)
    x, y = first["X"] - first["X"][0], first["Y"] - first["Y"][0]
    columns = int(x.max()) + 1
    expected_y, expected_x = np.divmod(np.arange(len(x)), columns)
    if len(x) % columns or (x != expected_x).any() or (y != expected_y).any():
        raise _disorder(path, 0)
    rows = len(x) // columns
    left = layout.FIRST_CENTRE[0] + layout.CELL * (int(first["X"][0]) - 0.5)
    top = layout.FIRST_CENTRE[1] - layout.CELL * (int(first["Y"][0]) - 0.5)
    bounds = left, top - layout.CELL * rows, left + layout.CELL * columns, top
    return Grid(layout.CRS, bounds, (rows, columns))


def _disorder(path: object, row: int) -> InputError:
    return InputError(
        f"{path}: the month that starts at row {row:,} is out of order. Each month must follow "
        f"the last, with every cell of the grid, sea included, sorted by Y and then X."
    )


def _check_integers(columns: Columns, row: int, path: object) -> None:
    for name in layout.INTEGERS:
        values = columns[name]
        if not (np.isfinite(values) & (values >= 0) & (values == np.floor(values))).all():
            raise InputError(
                f"{path}: `{name}` is missing, negative or fractional in the month that starts "
                f"at row {row:,}. It must be a whole number, from 0 up, in every row."
            )


def _sum_years(frame: FixedFrame, first: Columns, years: int, path: object) -> _Totals:
    cells = len(first["X"])
    shape = 12, len(layout.NAMES), cells
    totals = _Totals(np.zeros(shape), np.zeros(shape, np.uint16), np.zeros((12, cells), np.int64))
    moved = np.zeros(cells, dtype=bool)
    for step in range(12 * years):
        row, month = step * cells, int(first["month"][0]) + step
        columns = frame.read((*layout.INTEGERS, *layout.NAMES), row, row + cells)
        _check_integers(columns, row, path)
        if (columns["month"] != month).any() or any((columns[c] != first[c]).any() for c in "XY"):
            raise _disorder(path, row)
        moved |= columns["reg_indx"] != first["reg_indx"]
        totals.add(month % 12, columns)
        if step % 12 == 11:
            logger.info("Read year %d of %d.", step // 12 + 1, years)
    if moved.any():
        logger.warning("%s: %d cells change region; each keeps its first.", path, moved.sum())
    return totals


def _land(totals: _Totals, years: int, path: object) -> tuple[NDArray[np.bool_], list[Entry]]:
    """The cells that have every feature in every calendar month, and the account of the rest."""
    has_tmax = totals.known[:, layout.NAMES.index("Tmax")].any(axis=0)
    complete = totals.known.min(axis=0) > 0
    land = complete.min(axis=0)
    account = [
        Entry("cells", "read", len(land)),
        Entry("cells", "dropped: sea or outside the study (no Tmax)", int((~has_tmax).sum())),
        Entry("cells", "dropped: a feature is missing", int((has_tmax & ~land).sum())),
        Entry("cells", "used", int(land.sum())),
    ]
    for index, name in enumerate(layout.NAMES):
        if lost := int((has_tmax & ~complete[index]).sum()):
            account.append(Entry(name, "cells without a value", lost))
            logger.warning("%s: %s is missing in %d land cells, now dropped.", path, name, lost)
        if skipped := int((years - totals.known[:, index][:, land]).sum(dtype=np.int64)):
            account.append(Entry(name, _SKIPPED, skipped))
    if not land.any():
        raise InputError(f"{path}: no cell has every feature in every month. Get the file again.")
    return land, account


def _fire_account(totals: _Totals, land: NDArray[np.bool_]) -> list[Entry]:
    read, used = int(totals.fires.sum()), int(totals.fires[:, land].sum())
    if read - used > 0.1 * read:
        logger.warning("%d of %d fires lie in dropped cells, and are not used.", read - used, read)
    return [
        Entry("occurrences", "read", read),
        Entry("occurrences", "dropped: in a dropped cell", read - used),
        Entry("occurrences", "used", used),
    ]
