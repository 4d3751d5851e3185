"""History: layers of the occurrences in the other fire years, under kernels of several widths."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.errors import InputError
from firemaxent.landscape.fire_years import fire_years
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.store import load_dataset
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.past import Past, Tally
from firemaxent.model.smoothing import Smoother

SHRINKAGE = 0.7  # the occurrences that a wider kernel is worth
WIDEST = 80  # km, unless the cells are so large that this leaves fewer than three layers
SEASONAL = 2  # of the widest kernels give a layer for each calendar month too
_STORED = ("planes", "yearly", "bounds", "land")


@dataclass(frozen=True, eq=False)
class History:
    """The log rate of past occurrences in each cell, over the whole year and by calendar month."""

    planes: NDArray[np.float32]  # of each yearly layer, then twelve of each monthly one; × cells
    yearly: int  # the number of yearly layers
    bounds: tuple[float, float, float, float]  # of the grid: left, bottom, right, top
    land: Flags  # of the grid's shape: its cells
    past: Past | None = None  # what `planes` were made from; a saved model does not keep it

    @classmethod
    def fit(cls, landscape: Landscape, known: Flags | None = None) -> Self:
        """Return the history of the rows `known`: by default, all that are not the test's."""
        assert landscape.grid and landscape.land is not None
        past = Past.of(landscape, known)
        yearly = len(_scales(past.smoother))
        return cls(_planes(past.tally()), yearly, landscape.grid.bounds, landscape.land, past)

    @property
    def count(self) -> int:
        """The number of layers."""
        return self.yearly + (len(self.planes) - self.yearly) // 12

    @property
    def features(self) -> tuple[Feature, ...]:
        assert self.past
        scales, unit = _scales(self.past.smoother), "log of occurrences a step"
        named = [(km, "") for km in scales]
        named += [(km, " in this month") for km in scales[:SEASONAL]]
        return tuple(
            Feature(f"History within {km:g} km{when}", "History", unit, from_records=True)
            for km, when in named
        )

    def layers(self, time: TimeAxis) -> Layers:
        """Return the layers at any steps. No step's layers hold its own fire year."""
        assert self.past
        past, blocks = self.past, [self.planes]
        years, order = fire_years(time, past.year_start), self._order(time.months)
        for year in np.intersect1d(years, past.years[past.steps]):
            order[years == year] += len(blocks) * len(self.planes)
            blocks.append(_planes(past.tally(past.years != year)))
        return Layers((np.concatenate(blocks),) * self.count, order)

    def added_to(self, landscape: Landscape) -> Landscape:
        """Return a view of a landscape on the same cells, with these layers after the user's."""
        given = landscape.given
        if taken := {f.name for f in given.features} & {f.name for f in self.features}:
            raise InputError(f"The layer {taken.pop()} has the name of a history layer. Rename it.")
        values = given.values.beside(self.layers(landscape.time))
        return replace(given, values=values, features=given.features + self.features)

    def at(self, x: Floats, y: Floats, months: ArrayLike) -> NDArray[np.float32]:
        """Return points × layers, for a year that the history lacks; NaN outside the cells."""
        (left, bottom, right, top), (rows, columns) = self.bounds, self.land.shape
        row, column = (top - y) / (top - bottom) * rows, (x - left) / (right - left) * columns
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        pixel = np.where(inside, np.floor(row) * columns + np.floor(column), 0).astype(np.int64)
        cell = np.cumsum(self.land)[pixel] - 1
        values = self.planes[self._order(months), cell[:, None]]
        return np.where((inside & self.land.ravel()[pixel])[:, None], values, np.float32(np.nan))

    def arrays(self) -> dict[str, Any]:
        """Return what a saved model keeps, by name."""
        return {f"history_{name}": getattr(self, name) for name in _STORED}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self | None:
        """Read what `arrays` gave, or return None if these hold no history."""
        if "history_planes" not in arrays:
            return None
        planes, yearly, bounds, land = (arrays[f"history_{name}"] for name in _STORED)
        if planes.shape[1] != land.sum():
            raise ValueError("the history does not match its cells")
        return cls(planes, int(yearly), tuple(bounds.tolist()), land)

    def _order(self, months: ArrayLike) -> Indices:
        """Return the plane of each layer for each of these calendar months, from 1."""
        layer = np.arange(self.count)
        monthly = layer >= self.yearly
        january = layer + 11 * (layer - self.yearly) * monthly
        return january + np.outer(np.asarray(months, np.int64) - 1, monthly)


def predictors(landscape: Landscape, known: Flags | None = None) -> Landscape:
    """Return the landscape as a fit on the rows `known` sees it: with their history, if asked."""
    return History.fit(landscape, known).added_to(landscape) if landscape.history else landscape


def load_predictors(file: str | os.PathLike[str], bias: Sequence[str] = ()) -> Landscape:
    """Return the `predictors` of a stored study. Its `bias` is read only for a history."""
    landscape = load_dataset(file)
    return predictors(load_dataset(file, bias) if bias and landscape.history else landscape)


def _scales(smoother: Smoother) -> list[float]:
    """Return the kernels that give layers, widest first. The finest is about one cell."""
    return [km for km in smoother.scales if km <= WIDEST or km in smoother.scales[-3:]]


def _planes(tally: Tally) -> NDArray[np.float32]:
    """Return `History.planes`. Wider kernels than the layers' serve only to shrink towards."""
    shown = _scales(tally.smoother)
    scales = [km for km in tally.smoother.scales if km > shown[0]][-1:] + shown
    rates = list(tally.rates(scales, SHRINKAGE))[-len(shown) :]
    seasonal = shown[:SEASONAL]
    factors = list(tally.seasons(seasonal, SHRINKAGE))[-len(seasonal) :]
    # A month's factor goes with the rate at the next finer scale, which all the months support.
    monthly = [factor * rates[min(i + 1, len(rates) - 1)] for i, factor in enumerate(factors)]
    return np.log(np.concatenate([rates, *monthly]), dtype=np.float32)
