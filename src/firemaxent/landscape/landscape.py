"""What every kind of study data is read into."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.records import Records
from firemaxent.landscape.time_axis import NO_TIME, TimeAxis
from firemaxent.landscape.variables import Variable


@dataclass(frozen=True)
class Feature:
    """One layer. A categorical one holds each class's position in `levels`, or −1."""

    name: str
    group: str
    unit: str = ""
    description: str = ""
    levels: tuple[str, ...] = ()
    other_groups: tuple[str, ...] = ()  # figures colour a layer by its first

    @property
    def groups(self) -> tuple[str, ...]:
        return self.group, *self.other_groups

    @property
    def variable(self) -> Variable:
        """As a model sees it. A design fills in the range."""
        return Variable(self.name, 0.0, len(self.levels) - 1.0, self.unit, self.levels or None)


@dataclass(frozen=True)
class Entry:
    """One line of the account of what was read, used and dropped."""

    source: str  # "occurrences", "cells", or a layer's name
    item: str  # "read", "used", "dropped: outside the grid", ...
    count: int


@dataclass(frozen=True)
class Landscape:
    """Rows ordered by step of time, grid row and column, over the cells where `land` is true.

    A table of samples has no grid: there each row is a cell of its own.
    """

    values: Layers  # a variable for each of `features`: float32, in physical units, all finite
    features: tuple[Feature, ...]
    counts: NDArray[np.int64]  # occurrences in each row
    region: NDArray[np.int64]  # of each cell; 0 outside every region
    cell_xy: NDArray[np.float64]  # cells × 2: centres in the grid's CRS, or a table's coordinates
    points: NDArray[np.float64]  # occurrences × 2, in the coordinates of `cell_xy`
    grid: Grid | None = None
    land: NDArray[np.bool_] | None = None  # of the grid's shape
    area: NDArray[np.float64] | None = None  # of each cell, relative; None where all are equal
    divisions: dict[int, str] = field(default_factory=dict)  # by region
    account: tuple[Entry, ...] = ()
    simulated: bool = False
    time: TimeAxis = NO_TIME
    empirical: str = "regions"  # the setting of that name: how occurrences count
    test_steps: int = 0  # the last steps, which no fit may see
    # In a study with `by`, a reader gives the first, and each value's dataset has the others.
    records: Records | None = None
    by: tuple[str, str] | None = None  # the column, and the value
    target_group: NDArray[np.bool_] | None = None  # the rows with a record of any value

    @property
    def presences(self) -> NDArray[np.int64]:
        """The rows with an occurrence: once, or for `counts` and in a table, once for each."""
        rows = np.flatnonzero(self.counts)
        once = self.grid and self.empirical != "counts"
        return rows if once else np.repeat(rows, self.counts[rows])

    @property
    def groups(self) -> dict[str, list[int]]:
        """The layers of each group, by position. A layer may be in several."""
        members: dict[str, list[int]] = {}
        for column, feature in enumerate(self.features):
            for group in feature.groups:
                members.setdefault(group, []).append(column)
        return members

    def scored(self, rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Those of a mask's rows that a score compares: all, or only a target group's."""
        return rows if self.target_group is None else rows & self.target_group

    def between_steps(self, first: int, stop: int) -> "Landscape":
        """Some steps of a time axis. Its occurrences are placed at their cells' centres."""
        cells, dates = len(self.cell_xy), self.time.dates()
        rows = slice(first * cells, stop * cells)
        counts = self.counts[rows]
        return replace(
            self,
            values=self.values.span(first * cells, stop * cells),
            counts=counts,
            points=np.repeat(self.cell_xy, counts.reshape(-1, cells).sum(axis=0), axis=0),
            time=TimeAxis(self.time.step, dates[first], dates[stop - 1]),
            test_steps=0,
            target_group=None if self.target_group is None else self.target_group[rows],
        )

    @property
    def training(self) -> "Landscape":
        return self.between_steps(0, self.steps - self.test_steps) if self.test_steps else self

    @property
    def steps(self) -> int:
        return self.time.steps

    @property
    def months(self) -> NDArray[np.int64]:
        """The calendar month of each step, from 1."""
        return np.array(self.time.months)

    @property
    def step_name(self) -> str:
        return self.time.step
