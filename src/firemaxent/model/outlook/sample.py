"""The weighted sample of rows on which each lead is fitted."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from firemaxent.core.arrays import Features, Flags, Floats, Indices
from firemaxent.model.outlook.inputs import Inputs

ROWS = 100_000  # without an occurrence, for each lead
ROWS_A_STEP = 40  # at least, on average
LEANING = 0.6  # a row's chance of being drawn grows with this power of its usual count


@dataclass(frozen=True, eq=False)
class Sample:
    """Every row with an occurrence, and some of the others, in the order of their steps."""

    values: Features  # rows × variables
    step: Indices
    cell: Indices
    counts: Floats
    share: Floats  # of the step's occurrences, by climatology
    weight: Floats  # the number of rows that this one stands for

    def select(self, rows: Flags) -> Self:
        values = self.values.T.compress(rows, axis=1).T
        return type(self)(values, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    def shares(self, log_factor: Floats | float = 0.0) -> Floats:
        """Return each row's share of its step, with climatology multiplied by exp(`log_factor`)."""
        share = self.share * np.exp(log_factor)
        return share / np.bincount(self.step, share * self.weight)[self.step]

    @property
    def exposure(self) -> Floats:
        """The occurrences that climatology puts in the rows that each stands for, given totals."""
        return self.shares() * self.weight * np.bincount(self.step, self.counts)[self.step]

    def gain(self, log_factor: Floats) -> float:
        """Return the log-likelihood of the places given the steps' totals, less climatology's."""
        return float(self.counts @ np.log(self.shares(log_factor) / self.shares()))


@dataclass(frozen=True, eq=False)
class Drawn:
    """What one lead is fitted on."""

    sample: Sample
    regions: Floats  # steps × regions: the occurrences that climatology expects


def draw(inputs: Inputs, first: int, region: Indices, seed: int) -> list[Drawn]:
    """Return each lead's sample of the recorded steps from `first` on.

    `region` numbers the cells' regions from 0. The cells are drawn systematically, which spreads
    them over the land.
    """
    steps, random = len(inputs.counts), np.random.default_rng(seed)
    totals, wanted = inputs.counts.sum(axis=1), inputs.recorded & (np.arange(steps) >= first)
    size = (totals + 0.1 * totals[wanted].mean() + 1e-3) ** LEANING * wanted
    size *= max(ROWS, ROWS_A_STEP * wanted.sum()) / size.sum()
    regions = np.zeros((inputs.leads, steps, region.max() + 1))
    pieces: list[list[tuple[np.ndarray, ...]]] = [[] for _ in range(inputs.leads)]
    for target in inputs.targets(first, steps):
        if not wanted[step := target.step]:
            continue
        share, counts = target.climatology / target.climatology.sum(), inputs.counts[step]
        regions[target.lead - 1, step] = np.bincount(region, target.climatology)
        chance = share**LEANING
        chance = np.minimum(chance * (max(size[step], 8) / chance.sum()), 1)
        chance[counts > 0] = 1
        passed = np.floor(np.cumsum(chance) + random.random())
        cells = np.flatnonzero((np.diff(passed, prepend=0) > 0) | (chance == 1))
        rows = np.full(len(cells), step), cells, counts[cells].astype(np.float64)
        piece = target.values(cells), *rows, share[cells], 1 / chance[cells]
        pieces[target.lead - 1].append(piece)
    return [Drawn(_joined(pieces.pop(0)), regions[lead]) for lead in range(inputs.leads)]


def _joined(pieces: list[tuple[np.ndarray, ...]]) -> Sample:
    values, *others = (np.concatenate(parts, axis=-1) for parts in zip(*pieces, strict=True))
    return Sample(values.T, *others)
