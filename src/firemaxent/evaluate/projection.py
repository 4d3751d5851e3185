"""What a projection of a model to other conditions gives."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import TimeAxis


@dataclass(frozen=True)
class Projection:
    """A model's maps in other conditions, with a value for each cell, and how to read them."""

    name: str
    grid: Grid | None
    land: Flags | None
    area: Floats | None
    cell_xy: Floats
    region: Indices
    time: TimeAxis
    rate: Floats  # the mean over the steps, on the study's scale
    present: Floats  # the study's rate in the same place and calendar months; NaN outside it
    mess: Floats
    expected: Floats | None  # steps × cells, if the projection has steps of its own
    probability: Floats | None
    fold_changes: tuple[float, ...]  # `overall_change` by each fold's model
    lost_cells: int  # of the study, in which the new files have no value
    outside: dict[str, float]  # by layer: the share of the cells that are beyond its range
    unused: tuple[str, ...]  # the changed layers that the model does without
    correlated: pd.DataFrame  # `changed`, `unchanged` and their correlation `r` in the study
    member_totals: Floats | None = None  # members × steps of `expected`, for a forecast's members

    @property
    def change(self) -> Floats:
        return self.rate / self.present

    @property
    def shared(self) -> Flags:
        """The cells that lie over the study's."""
        return ~np.isnan(self.present)

    @property
    def overall_change(self) -> float | None:
        """The total rate over the present one, in the `shared` cells if there are any."""
        then, now = (self._mean(np.where(self.shared, x, 0)) for x in (self.rate, self.present))
        return then / now if self.shared.any() else None

    @property
    def mean_rate(self) -> float:
        return self._mean(self.rate)

    @property
    def novel_share(self) -> float:
        """The share of the area in which some layer is beyond the study's range."""
        return self._mean(self.mess < 0)

    def cells(self, study: Landscape) -> Landscape:
        """Return its cells as a landscape to draw maps on, whose layers are still the study's."""
        cells = {key: getattr(self, key) for key in ("grid", "land", "area", "cell_xy", "region")}
        return replace(study, **cells)

    def _mean(self, values: Floats | Flags) -> float:
        return float(np.average(values, weights=self.area))
