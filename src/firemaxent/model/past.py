"""Past occurrences as rates, smoothed in space and season. History and climatology share them.

A rate is a kernel's sum of occurrences over its sum of exposure, which is area times time. It is
shrunk towards the rate under the next wider kernel, as by a gamma prior, so that none is zero.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.smoothing import Smoother


@dataclass(frozen=True, eq=False)
class Tally:
    """The occurrences and the exposure of each calendar month and cell."""

    seen: Floats  # months × cells; a landscape without time has one month
    exposure: Floats  # likewise
    smoother: Smoother
    # Each month's share of the exposure, if that is the same in every cell.
    shares: Floats | None = None
    _yearly: dict[float, Floats] = field(default_factory=dict)
    _monthly: dict[float, tuple[Floats, Floats]] = field(default_factory=dict)

    def rates(self, scales: Sequence[float], shrinkage: float) -> Iterator[Floats]:
        """Yield the cells' rates over all months: uniform, and then under each kernel in turn.

        `shrinkage` is the number of occurrences that the wider rate is worth.
        """
        mean = max(self.seen.sum(), 0.5) / (self.exposure.sum() or self.exposure.size)
        yield (rate := np.full(self.seen.shape[1], mean))
        for km in scales:
            seen, exposure = self._sums(km)
            yield (rate := _shrunk(seen, exposure, rate, shrinkage))

    def seasons(self, scales: Sequence[float], shrinkage: float) -> Iterator[Floats]:
        """Yield the months' factors on those rates: 1, one for all cells, then by each kernel."""
        yield (factor := np.ones((len(self.seen), 1)))
        seen, exposure = (x.sum(axis=1, keepdims=True) for x in (self.seen, self.exposure))
        even = seen.sum() * exposure / (exposure.sum() or 1)
        yield (factor := _shrunk(seen, even, factor, shrinkage))
        for km in scales:
            yield (factor := _shrunk(*self._by_month(km), factor, shrinkage))

    def _sums(self, km: float) -> Floats:
        if km not in self._yearly:
            totals = np.array([self.seen.sum(axis=0), self.exposure.sum(axis=0)])
            self._yearly[km] = self.smoother(totals, km)
        return self._yearly[km]

    def _by_month(self, km: float) -> tuple[Floats, Floats]:
        """Return each month's occurrences under a kernel, and what they would be with no season."""
        if km not in self._monthly:
            (seen, exposure), shares = self._sums(km), self.shares
            if shares is None:
                shares = self.smoother(self.exposure, km) / np.where(exposure > 0, exposure, 1)
            self._monthly[km] = self.smoother(self.seen, km), shares * seen
        return self._monthly[km]


@dataclass(frozen=True, eq=False)
class Past:
    """The occurrences that a fit may know of, without the layers."""

    smoother: Smoother
    months: Indices  # of each step, from 0
    years: Indices  # the fire year of each step
    year_start: int
    steps: Flags  # those that are known
    area: Floats  # of each cell; zero if the cell is not known
    effort: Floats | None  # steps × cells
    step: Indices  # of each known row that has an occurrence
    cell: Indices
    counts: Indices

    @classmethod
    def of(cls, landscape: Landscape, known: Flags | None = None) -> Self:
        """Take the rows `known`, which are some steps of some cells. The test is never known."""
        shape = landscape.steps, len(landscape.cell_xy)
        mask = np.broadcast_to(True, shape) if known is None else known.reshape(shape)
        steps = mask.any(axis=1) & (np.arange(shape[0]) < shape[0] - landscape.test_steps)
        steps &= True if landscape.recorded is None else landscape.recorded
        area = np.where(mask.any(axis=0), landscape.relative_areas, 0.0)
        step, cell = np.divmod(np.flatnonzero(landscape.counts), shape[1])
        kept = steps[step] & mask[step, cell]
        step, cell = step[kept], cell[kept]
        uneven = landscape.bias is not None or landscape.target_group is not None
        return cls(
            Smoother.of(landscape),
            landscape.months - 1,
            landscape.fire_years,
            landscape.year_start,
            steps,
            area,
            landscape.effort.reshape(shape) if uneven else None,
            step,
            cell,
            landscape.counts.reshape(shape)[step, cell],
        )

    def tally(self, steps: Flags | None = None, rows: Flags | None = None) -> Tally:
        """Add up the known steps among `steps`, or only some of the `rows` with an occurrence."""
        steps = self.steps if steps is None else self.steps & steps
        kept = steps[self.step] if rows is None else rows
        periods = 1 if len(self.months) == 1 and not self.years.any() else 12
        seen = np.zeros((periods, len(self.area)))
        np.add.at(seen, (self.months[self.step[kept]], self.cell[kept]), self.counts[kept])
        lengths = np.bincount(self.months[steps], minlength=periods)[:, None]
        if self.effort is None:
            return Tally(seen, lengths * self.area, self.smoother, lengths / max(steps.sum(), 1))
        exposure = [self.effort[steps & (self.months == m)].sum(axis=0) for m in range(periods)]
        return Tally(seen, np.array(exposure) * self.area, self.smoother)


def _shrunk(seen: Floats, exposure: Floats, wider: Floats, shrinkage: float) -> Floats:
    return (seen + shrinkage) / (exposure + shrinkage / wider)
