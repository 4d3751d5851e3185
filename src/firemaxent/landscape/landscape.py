"""The one holder of data, into which files and arrays of every kind are read."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.errors import InputError
from firemaxent.landscape.fire_years import fire_years, quietest_month, whole_years
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.records import Records
from firemaxent.landscape.time_axis import NO_TIME, TimeAxis, written
from firemaxent.landscape.variables import Variable

MOST_LEADS = 60  # steps ahead that an outlook may look


@dataclass(frozen=True)
class Feature:
    """One layer. A categorical one holds each class's position in `levels`, or −1."""

    name: str
    group: str
    unit: str = ""
    description: str = ""
    levels: tuple[str, ...] = ()
    other_groups: tuple[str, ...] = ()  # figures colour a layer by its first
    from_records: bool = False  # true of the history's layers, which only a fit's view has
    known_ahead: bool = False  # whether an outlook may use its value at the step forecast
    antecedent: bool = False  # whether each of its values is known before its step begins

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


@dataclass(frozen=True, repr=False)
class Landscape:
    """Layers and occurrences on one grid and one time axis.

    Make one with `from_xarray` or `from_study`, and take some of its steps with `during`. Those
    three are its public interface.

    A row is one cell in one step. Rows are ordered by step, grid row and column, over the cells
    where `land` is true. A table of samples has no grid: there each row is a cell of its own.

    Examples:
        >>> import numpy as np, pandas as pd, xarray as xr
        >>> from firemaxent import Landscape
        >>> months = pd.date_range("2001", "2002-12", freq="MS")
        >>> axes = {"time": months, "lat": [38.5, 39.5], "lon": [-119.5, -118.5]}
        >>> heat = xr.DataArray(np.random.default_rng(0).random((24, 2, 2)), axes, name="heat")
        >>> fires = pd.DataFrame({"lon": -119.2, "lat": 39.1, "date": ["2001-07-04", "2002-08-15"]})
        >>> Landscape.from_xarray(heat.to_dataset(), fires).during(start=2002)
        <Landscape: 4 cells, 2002-01 to 2002-12, 1 layers, 1 occurrences>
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
    region_names: dict[int, str] = field(default_factory=dict)  # likewise
    account: tuple[Entry, ...] = ()
    simulated: bool = False
    time: TimeAxis = NO_TIME
    empirical: str = "regions"  # the setting of that name: how occurrences count
    history: bool = False  # the setting of that name: whether fits add layers of past occurrences
    fire_year_start: int | None = None  # a calendar month; without it, `year_start` finds one
    test_steps: int = 0  # the last steps, which no fit may see
    recorded: NDArray[np.bool_] | None = None  # the steps that have records, if some have none
    bias: NDArray[np.float64] | None = None  # of the sampling: calendar months, or one, × cells
    # Of the layers that are `known_ahead` or an `antecedent`, by name: their values at the steps
    # after the last, as far as those are known. Each is steps × cells, or for an ensemble
    # forecast members × steps × cells.
    later: dict[str, NDArray[np.float32]] = field(default_factory=dict)
    # In a study with `by`, a reader gives the first, and each value's dataset has the others.
    records: Records | None = None
    by: tuple[str, str] | None = None  # the column, and the value
    target_group: NDArray[np.bool_] | None = None  # the rows with a record of any value

    @staticmethod
    def from_xarray(
        layers: Any,
        fires: Any,
        *,
        step: str | None = None,
        start: object = None,
        end: object = None,
        regions: Any = None,
        unrecorded: Sequence[object] = (),
    ) -> "Landscape":
        """Return a landscape on the layers' grid, after the checks that a study's files get.

        Args:
            layers: An xarray Dataset over (y, x) or (time, y, x), with a CRS unless those are
                longitude and latitude. A variable's attributes may hold the options of a study's
                layer, such as `categorical` and `antecedent`.
            fires: A GeoDataFrame in any CRS, with a column `date`.
            step: "month" or "day"; by default a day if some layer has a value for each day.
            start: Such as 2001 or "2001-06"; by default the first step that all layers cover.
            end: Likewise, and included.
            regions: A GeoDataFrame of polygons, with a column `name`.
            unrecorded: Steps in which nobody kept records, as `[2003, "2005-06/2005-09"]`.
        """
        read = import_module("firemaxent.data.arrays.reader").from_xarray
        return read(layers, fires, step, start, end, regions, unrecorded)

    @staticmethod
    def from_study(file: str | os.PathLike[str]) -> "Landscape":
        """Read the `data` of a study file, with all its steps: those of its test too.

        Args:
            file: The study. As for `firemaxent run`, its paths start at the working folder.
        """
        # By name, so that no code which only fits a landscape depends on the readers.
        landscape: Landscape = import_module("firemaxent.pipeline.library").read_study(file)
        return landscape

    def during(self, start: object = None, end: object = None) -> "Landscape":
        """Return the steps from `start` to `end`, both included, without copying the layers.

        Args:
            start: Such as 2005, "2005-06" or "2005-06-15"; by default the first step.
            end: Likewise. A year or a month stands for all of it.
        """
        if not self.time.dated:
            raise InputError("`during` needs a time axis, and this landscape has none.")
        dates = np.array(self.time.dates())
        first = 0 if start is None else np.searchsorted(dates, self.time.step_of(start, "start"))
        last = self.time.last if end is None else self.time.step_of(end, "end")
        if first >= (stop := np.searchsorted(dates, last, "right")):
            raise InputError(
                f"No step lies between {start or 'the start'} and {end or 'the end'}: the "
                f"landscape runs from {written(self.time.first)} to {written(self.time.last)}."
            )
        return self.between_steps(int(first), int(stop))

    def with_features(self, features: Sequence[Feature]) -> "Landscape":
        """Return the landscape with the layers that a model was fitted on, in their order."""
        column = {feature.name: at for at, feature in enumerate(self.features)}
        if missing := [feature.name for feature in features if feature.name not in column]:
            raise InputError(f"The model needs the layers {', '.join(missing)}. Add them.")
        values = self.values.select([column[feature.name] for feature in features])
        later = dict(self.later)
        for at, wanted in enumerate(features):
            given = self.features[column[wanted.name]]
            if given.unit and wanted.unit and given.unit != wanted.unit:
                raise InputError(
                    f"The layer {given.name} is in {given.unit}, and the model was fitted on "
                    f"{wanted.unit}. Convert it."
                )
            if bool(given.levels) != bool(wanted.levels):
                raise InputError(f"The layer {given.name} must be categorical in both or neither.")
            if given.levels != wanted.levels:  # a class that the model never saw becomes −1
                codes = [wanted.levels.index(x) if x in wanted.levels else -1 for x in given.levels]
                layer = values.select([at]).in_cells(np.arange(values.cells))
                layer.planes[0][:] = np.take([*codes, -1], layer.planes[0].astype(np.int64))
                values = values.replaced([at], layer)
                if given.name in later:
                    later[given.name] = np.take([*codes, -1], later[given.name].astype(int)).astype(
                        "f4"
                    )
        return replace(self, values=values, features=tuple(features), later=later)

    def __repr__(self) -> str:
        span = f", {written(self.time.first)} to {written(self.time.last)}" * self.time.dated
        return (
            f"<Landscape{' (simulated)' * self.simulated}: {len(self.cell_xy):,} cells{span}, "
            f"{len(self.features)} layers, {self.counts.sum():,} occurrences>"
        )

    @property
    def presences(self) -> NDArray[np.int64]:
        """The rows with an occurrence: once, or for `counts` and in a table, once for each."""
        rows = np.flatnonzero(self.counts)
        once = self.grid and self.empirical != "counts"
        return rows if once else np.repeat(rows, self.counts[rows])

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The layers as a model sees them."""
        return tuple(feature.variable for feature in self.features)

    @property
    def named_regions(self) -> dict[int, str]:
        """The name of each region that has a cell, by its number; without one, that number."""
        given = {0: "Outside the regions" if self.region.any() else ""} | self.region_names
        return {n: given.get(n, str(n)) for n in np.unique(self.region).tolist()}

    @property
    def groups(self) -> dict[str, list[int]]:
        """The layers of each group, by position. A layer may be in several."""
        members: dict[str, list[int]] = {}
        for column, feature in enumerate(self.features):
            for group in feature.groups:
                members.setdefault(group, []).append(column)
        return members

    @property
    def given(self) -> "Landscape":
        """The landscape with the user's layers only."""
        kept = [i for i, feature in enumerate(self.features) if not feature.from_records]
        features = tuple(self.features[i] for i in kept)
        return replace(self, values=self.values.select(kept), features=features)

    @property
    def relative_areas(self) -> NDArray[np.float64]:
        """Each cell's area over the mean."""
        return np.ones(len(self.cell_xy)) if self.area is None else self.area / self.area.mean()

    @property
    def row_areas(self) -> NDArray[np.float64]:
        """Each row's share of the whole area and time: the uniform distribution."""
        return np.tile(self.relative_areas / len(self.counts), self.steps)

    @property
    def row_months(self) -> NDArray[np.int8]:
        """The calendar month of each row, from 1."""
        return np.repeat(self.months.astype(np.int8), len(self.cell_xy))

    @property
    def exposure(self) -> NDArray[np.float64]:
        """Each row's area times its effort: the prior of a model that has no trees."""
        return self.row_areas * self.effort

    @property
    def effort(self) -> NDArray[np.float64]:
        """How hard each row was searched: the sampling bias, and zero where nobody recorded."""
        effort = self.scored(np.ones(len(self.counts), bool)).astype(np.float64)
        if self.bias is not None:
            effort *= self.bias[(self.months - 1) % len(self.bias)].ravel()
        return effort

    @property
    def year_start(self) -> int:
        """The calendar month in which fire years start: as set, or else by the training records."""
        if self.fire_year_start or not self.time.dated:
            return self.fire_year_start or 1
        counts = self.counts.reshape(self.steps, -1).sum(axis=1)
        known = np.arange(self.steps) < self.steps - self.test_steps
        known &= True if self.recorded is None else self.recorded
        return quietest_month(self.months[known], counts[known])

    @property
    def fire_years(self) -> NDArray[np.int64]:
        """The fire year of each step."""
        return fire_years(self.time, self.year_start)

    @property
    def whole_years(self) -> NDArray[np.int64]:
        """The year of each step, from 0, as a unit to hold out or resample."""
        return whole_years(self.time, self.fire_years)

    def scored(self, rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return those of a mask's rows in which an occurrence could have been recorded."""
        if self.recorded is not None:
            rows = rows & np.repeat(self.recorded, len(self.cell_xy))
        return rows if self.target_group is None else rows & self.target_group

    def between_steps(self, first: int, stop: int) -> "Landscape":
        """Return some steps, by number. Their occurrences are placed at their cells' centres."""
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
            later=self._later_than(stop),
            recorded=None if self.recorded is None else self.recorded[first:stop],
            target_group=None if self.target_group is None else self.target_group[rows],
        )

    def _later_than(self, stop: int) -> dict[str, NDArray[np.float32]]:
        """Return `later` for the steps before `stop`."""
        later = {}
        for at, feature in enumerate(self.features):
            if count := MOST_LEADS if feature.known_ahead else int(feature.antecedent):
                steps = self.values.order[stop : stop + count, at]
                planes: NDArray[Any] = self.values.planes[at][steps]
                if len(planes) < count and (beyond := self.later.get(feature.name)) is not None:
                    planes = np.broadcast_to(planes, (*beyond.shape[:-2], *planes.shape))
                    planes = np.concatenate([planes, beyond], axis=-2)[..., :count, :]
                later[feature.name] = planes.astype(np.float32)
        return later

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
