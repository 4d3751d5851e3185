"""Running history: layers of the occurrences up to an issue, brought up to date step by step.

Smoothing is linear, so each step is smoothed once and added to running sums. A row's history holds
nothing from after its issue, in training too, so nothing needs to be left out.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.climatology import Climatology
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.past import Tally
from firemaxent.model.smoothing import Smoother

# The half-lives of the recent occurrences' weights, in days.
MEMORIES = {"last 2 weeks": 15.2, "last 2 months": 61, "last 8 months": 244, "last 3 years": 1096}
DAILY_MEMORY = {"last 2 days": 2.0}
RATE_SHRINKAGE = 0.7  # the occurrences that a wider kernel's rate is worth
RATIO_SHRINKAGE = 2.0  # the occurrences that a ratio of 1 is worth
NEIGHBOURS = 0.25  # the weight, in a season, of the months on either side
SEASON_MEMORY = 0.75  # the weight of a year beside the next one's, in "recent years"
SEASONAL = 3  # kernels give layers by season
Cells = Indices | slice


def memories(calendar: Calendar) -> dict[str, float]:
    """Return the name of each span of the recent past, and what is left of it after a step."""
    days = DAILY_MEMORY | MEMORIES if calendar.daily else MEMORIES
    return {name: calendar.decay(half_life) for name, half_life in days.items()}


@dataclass(frozen=True, eq=False)
class _SmoothedTally(Tally):
    """A tally whose occurrences have been smoothed already."""

    sums: dict[float, tuple[Features, Features, Features]] = field(default_factory=dict)

    def _sums(self, km: float) -> Floats:
        return np.array(self.sums[km][:2])

    def _by_month(self, km: float) -> tuple[Floats, Floats]:
        seen, _, by_month = self.sums[km]
        assert self.shares is not None
        return np.asarray(by_month), np.asarray(self.shares.astype(np.float32) * seen)


class RunningHistory:
    """Call `add` with each step in turn. The other methods then forecast from that step."""

    def __init__(self, landscape: Landscape, climatology: Climatology, calendar: Calendar) -> None:
        self._climatology, self._calendar = climatology, calendar
        self._smoother = smoother = Smoother.of(landscape)
        # The last is the cell itself, which a kernel of under a third of its side nearly is.
        self._scales = smoother.scales + [0.0] * (smoother.scales[-1] > smoother.cell_km / 3)
        self._seasonal = [i for i, km in enumerate(self._scales) if km <= 250][:SEASONAL]
        self._area = landscape.relative_areas
        self._areas = self._smoothed(self._area)
        self._memories = memories(calendar)
        shape = self._areas.shape
        self._lengths, self._seen = np.zeros(12), np.zeros((12, shape[1]))
        self._total = np.zeros(shape, np.float32)
        self._by_month = np.zeros((shape[0], 12, shape[1]), np.float32)
        # Of recent years: the seasonal kernels' sums, and the whole area's count, by month.
        self._lately = np.zeros((len(self._seasonal), 12, shape[1]), np.float32)
        self._counts, self._counts_lately = np.zeros(12), np.zeros(12)
        # The occurrences seen and the usual ones, for each memory. Both include the shrinkage.
        self._recent = np.full((2, len(self._memories), *shape), RATIO_SHRINKAGE, np.float32)
        self._update_rates()

    @property
    def names(self) -> list[str]:
        """The names of the `layers`."""
        places = [f"within {km:g} km" for km in self._scales[:-1]] + ["in the cell"]
        seasons = [f"{places[i]}, {when}" for when in _SEASONS for i in self._seasonal]
        return [
            "Climatology",
            *(f"Fires {place}, all years" for place in places),
            *(f"Fires {place}, against the surroundings" for place in places[1:]),
            *(f"Fires {season}" for season in seasons),
            *(f"Fires {place}, {memory}" for memory in self._memories for place in places),
        ]

    @property
    def mean_count(self) -> float:
        """The mean number of occurrences in a step so far."""
        return max(self._counts.sum(), 0.5) / max(self._lengths.sum(), 1)

    def add(self, step: int, counts: Indices | None) -> None:
        """Take in the next step's occurrences in each cell, or None if it has no records."""
        decay = np.array(list(self._memories.values()), np.float32)[:, None, None]
        self._recent *= decay
        self._recent += RATIO_SHRINKAGE * (1 - decay)
        if counts is None:
            return
        calendar, month, total = self._calendar, self._calendar.months[step], counts.sum()
        kept = SEASON_MEMORY ** (12 / calendar.per_year)
        self._lately[:, month] *= kept
        self._counts_lately[month] = kept * self._counts_lately[month] + total
        if total:
            smoothed = self._smoothed(counts)
            if self._lengths.sum() >= calendar.per_year:  # before that, nothing is usual yet
                # The usual ones have this step's total, so that the ratios say only where.
                usual = self.climatology(step)
                self._recent[0] += smoothed
                self._recent[1] += self._smoothed(usual * (total / usual.sum()))
            self._seen[month] += counts
            self._counts[month] += total
            self._total += smoothed
            self._by_month[:, month] += smoothed
            self._lately[:, month] += smoothed[self._seasonal]
        self._lengths[month] += 1
        self._update_rates()

    def climatology(self, step: int) -> Floats:
        """Return the occurrences that climatology expects in each cell at a later step."""
        blend = self._calendar.blend[step]
        months = np.flatnonzero(blend)
        return blend[months] @ self._monthly[months] * self._area

    def layers(self, step: int, cells: Cells) -> Features:
        """Return layers × cells for the forecast of a later step. All are logarithms of ratios.

        Climatology and the rates over all years are set against the whole area's. A season is set
        against the whole area's season, and the recent past against what climatology expected.
        """
        usual = self.climatology(step)
        usual = usual[cells] / self._area[cells] / usual.mean()
        rates = [np.ones(len(usual), np.float32)]
        mean = np.float32(max(self._counts.sum(), 0.5) / len(self._area))
        for seen, area in zip(self._total[:, cells], self._areas[:, cells], strict=True):
            rates.append((seen + RATE_SHRINKAGE) / (area * mean + RATE_SHRINKAGE / rates[-1]))
        blend = self._calendar.blend[step]
        wide = blend + NEIGHBOURS * (np.roll(blend, 1) + np.roll(blend, -1))
        by_month, total = [self._by_month[i] for i in self._seasonal], self._total[self._seasonal]
        lately = self._lately[:, :, cells].sum(axis=1)
        seen, expected = self._recent[..., cells]
        ratios = [
            usual[None],
            rates[1:],
            np.divide(rates[2:], rates[1:-1]).reshape(-1, len(usual)),
            _season(by_month, total[:, cells], self._counts, blend, cells),
            _season(by_month, total[:, cells], self._counts, wide, cells),
            _season(list(self._lately), lately, self._counts_lately, wide, cells),
            (seen / expected).reshape(-1, len(usual)),
        ]
        layers = np.concatenate(ratios, dtype=np.float32)
        return np.log(layers, out=layers)

    def _smoothed(self, values: NDArray[np.number]) -> Features:
        plane = values.astype(np.float64)
        return np.array([self._smoother(plane, km) if km else plane for km in self._scales], "f4")

    def _update_rates(self) -> None:
        lengths, steps = self._lengths[:, None], float(self._lengths.sum())
        sums = zip(self._total, self._areas * steps, self._by_month, strict=True)
        tally = _SmoothedTally(
            self._seen,
            lengths * self._area,
            self._smoother,
            lengths / max(steps, 1),
            sums=dict(zip(self._scales, sums, strict=True)),
        )
        self._monthly = np.broadcast_to(self._climatology.rates(tally), self._seen.shape)


_SEASONS = ("this month of the year", "this season", "this season in recent years")


def _season(
    by_month: list[Features], total: Features, counts: Floats, weights: Floats, cells: Cells
) -> Features:
    """Return, for each kernel, its share of occurrences in some months over the whole area's."""
    months, factors = np.flatnonzero(weights), [np.ones(total.shape[1], np.float32)]
    share = np.float32((weights @ counts + 0.1) / (counts.sum() + 1.2))
    for planes, whole in zip(by_month, total, strict=True):
        seen = sum(np.float32(weights[month]) * planes[month, cells] for month in months)
        factors.append((seen + RATIO_SHRINKAGE) / (whole * share + RATIO_SHRINKAGE / factors[-1]))
    return np.reshape(factors[1:], total.shape)
