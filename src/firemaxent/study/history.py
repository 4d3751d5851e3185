"""Past occurrences, smoothed in space and season: as layers, and as the forecast to beat.

A rate is a Gaussian kernel's sum of occurrences over its sum of exposure. Each is shrunk towards
the rate at the next wider scale, as by a gamma prior, so none is zero and none needs a floor.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import YEAR
from firemaxent.model.history import History

SCALES = (18, 6, 2, 0.7)  # in cells: of the rate over all months
SEASON_SCALES = (10, 3)  # of each calendar month's share of it
SHRINKAGE = 0.7  # the occurrences that the wider scale is worth
TABLE_PIXELS = 150  # along the longer side of a table's coordinates, which have no cells

FEATURES = tuple(
    Feature(
        name, "History", "log of occurrences a step", f"Past occurrences{when}, over {scale} cells"
    )
    for name, when, scale in (
        *((f"History_{scale}", "", scale) for scale in SCALES[1:]),
        *((f"History_month_{scale}", " in this month", scale) for scale in SEASON_SCALES),
    )
)


def years_of(dataset: Landscape) -> Indices:
    """The year of each step."""
    return np.array(dataset.time.dates()) // YEAR


def with_history(dataset: Landscape, known: Flags | None = None) -> Landscape:
    """The dataset with history layers made from the rows `known`: by default all but the test's.

    No row's history holds its own year.
    """
    smoother, years = _Smoother(dataset, known), years_of(dataset)
    years[dataset.steps - dataset.test_steps :] = 0  # the test may know all the years before it
    others = [smoother.steps & (years != year) for year in np.unique(years)]
    distinct, of_year = np.unique(others, axis=0, return_inverse=True)
    planes = np.concatenate([smoother.planes(steps) for steps in distinct])
    first = of_year.ravel()[np.unique(years, return_inverse=True)[1]] * (
        len(planes) // len(distinct)
    )
    order = first[:, None] + History.order(dataset.months, len(SCALES) - 1, len(SEASON_SCALES))
    if taken := {f.name for f in without_history(dataset).features} & {f.name for f in FEATURES}:
        raise InputError(f"The layer {taken.pop()} has the name of a history layer. Rename it.")
    plain, own = without_history(dataset), Layers((planes,) * len(FEATURES), order)
    return replace(plain, values=plain.values.beside(own), features=plain.features + FEATURES)


def without_history(dataset: Landscape) -> Landscape:
    count = len(dataset.features) - has_history(dataset) * len(FEATURES)
    values = dataset.values.select(np.arange(count))
    return replace(dataset, values=values, features=dataset.features[:count])


def has_history(dataset: Landscape) -> bool:
    return dataset.features[-len(FEATURES) :] == FEATURES


def as_known_from(dataset: Landscape, rows: Flags) -> Landscape:
    """The dataset as a fit on these rows may see it: any history is theirs alone."""
    return with_history(dataset, rows) if has_history(dataset) else dataset


def history_of(dataset: Landscape) -> History:
    """The history that all of the dataset's years give to any other year."""
    assert dataset.grid and dataset.land is not None
    smoother = _Smoother(dataset)
    return History(
        smoother.planes(smoother.steps), len(SCALES) - 1, dataset.grid.bounds, dataset.land
    )


def climatology(dataset: Landscape, known: Flags | None = None) -> Floats:
    """Calendar months × cells: the occurrences expected in a step and a unit of area."""
    smoother = _Smoother(dataset, known)
    rates, seasons = smoother.rates(smoother.steps)
    return rates[-1] * seasons[-1]


class _Smoother:
    """The rows `known` are some of the steps of some of the cells."""

    def __init__(self, dataset: Landscape, known: Flags | None = None) -> None:
        mask = np.ones(len(dataset.counts), bool) if known is None else known
        mask = mask.reshape(dataset.steps, -1)
        mask = mask & (np.arange(dataset.steps) < dataset.steps - dataset.test_steps)[:, None]
        self.steps, cells = np.asarray(mask.any(axis=1)), np.asarray(mask.any(axis=0))
        self._months = dataset.months - 1
        self._pixel, self._shape = _pixels(dataset)
        occupied = np.flatnonzero(dataset.counts)
        occupied = occupied[mask.ravel()[occupied]]
        self._step, self._cell = np.divmod(occupied, len(cells))
        self._counts = dataset.counts[occupied]
        area = np.where(cells, 1.0 if dataset.area is None else dataset.area, 0.0)
        self._area = float(area.sum())
        self._areas = {s: self._smoothed(area, s) for s in (*SCALES, *SEASON_SCALES)}

    def rates(self, steps: Flags) -> tuple[list[Floats], list[Floats]]:
        """From these steps: the rate at each scale, and at each the calendar months' factors."""
        own, counts = steps[self._step], np.zeros((12, len(self._pixel)))
        np.add.at(counts, (self._months[self._step[own]], self._cell[own]), self._counts[own])
        lengths, total = np.bincount(self._months[steps], minlength=12), counts.sum(axis=0)
        length = max(lengths.sum(), 1)
        rates = [np.array(max(total.sum(), 0.5) / (self._area * length))]
        for scale in SCALES:
            seen, exposure = self._smoothed(total, scale), self._areas[scale] * length
            rates.append(_shrunk(seen, exposure, rates[-1]))
        shares = lengths[:, None] / length
        factors = [_shrunk(counts.sum(axis=1, keepdims=True), shares * total.sum(), np.ones(1))]
        for scale in SEASON_SCALES:
            seen = np.array([self._smoothed(month, scale) for month in counts])
            factors.append(_shrunk(seen, shares * seen.sum(axis=0), factors[-1]))
        return rates[1:], factors[1:]

    def planes(self, steps: Flags) -> np.ndarray:
        """As `History` holds them. A month's factor goes with the rate at a scale like its own."""
        rates, factors = self.rates(steps)
        monthly = [factor * rate for factor, rate in zip(factors, rates[1:], strict=False)]
        return np.log(np.concatenate([rates[1:], *monthly]), dtype=np.float32)

    def _smoothed(self, values: Floats, scale: float) -> Floats:
        """For each cell, the sum of the values under a kernel whose peak is 1."""
        plane = np.bincount(self._pixel, values, self._shape[0] * self._shape[1])
        if not plane.any():
            return np.zeros(len(values))
        smooth = gaussian_filter(plane.reshape(self._shape), scale, mode="constant", truncate=3)
        return 2 * np.pi * scale**2 * smooth.ravel()[self._pixel]


def _shrunk(seen: Floats, exposure: Floats, wider: Floats) -> Floats:
    return (seen + SHRINKAGE) / (exposure + SHRINKAGE / wider)


def _pixels(dataset: Landscape) -> tuple[Indices, tuple[int, int]]:
    """Each cell's place on a raster, and that raster's shape."""
    if dataset.grid and dataset.land is not None:
        return np.flatnonzero(dataset.land), dataset.grid.shape
    xy = np.nan_to_num(dataset.cell_xy)
    xy = xy - xy.min(axis=0)
    column, row = (xy * ((TABLE_PIXELS - 1) / (xy.max() or 1))).astype(np.int64).T
    return row * TABLE_PIXELS + column, (TABLE_PIXELS, TABLE_PIXELS)
