"""All that a forecast may know: the user's layers, the running history and the calendar."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from firemaxent.core.arrays import Features, Flags, Floats
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import Variable
from firemaxent.model.climatology import Climatology
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.known import KnownLayers, Timing
from firemaxent.model.outlook.running import Cells, RunningHistory
from firemaxent.model.outlook.totals import CountHistory

# These tell the trees where and when a row is. They come last, and Maxent has no terms of them.
CONTEXT = ("Column", "Row", "Season (sine)", "Season (cosine)", "Season's size", "Day of the week")


@dataclass(frozen=True, eq=False)
class Target:
    """One step to forecast from one issue. It is valid until the next issue is reached."""

    issue: int
    lead: int
    climatology: Floats  # the occurrences that it expects in each cell
    planes: list[Features]  # the user's layers
    inputs: "Inputs"

    @property
    def step(self) -> int:
        return self.issue + self.lead

    @property
    def weather(self) -> Floats:
        """The mean of each dated layer over the cells, which weigh as in climatology."""
        weights = (self.climatology / self.climatology.sum()).astype(np.float32)
        return np.array([(weights * self.planes[i]).sum() for i in self.inputs.dated], np.float64)

    def values(self, cells: Cells = slice(None)) -> Features:
        """Return the `Inputs.variables` × cells."""
        inputs, calendar = self.inputs, self.inputs.calendar
        history, angle = inputs.history.layers(self.step, cells), calendar.angle[self.step]
        values = np.empty((len(inputs.variables), history.shape[1]), np.float32)
        for row, plane in zip(values, self.planes, strict=False):
            row[:] = plane[cells]
        values[len(self.planes) : -len(CONTEXT)] = history
        context = (
            *inputs.place[:, cells],
            np.sin(angle),
            np.cos(angle),
            np.log(self.climatology.sum() / inputs.history.mean_count),
            calendar.weekdays[self.step] * calendar.daily,
        )
        for row, value in zip(values[-len(CONTEXT) :], context, strict=True):
            row[:] = value
        return values


class Inputs:
    """Walks once through a landscape's steps, and gives what is known at each issue."""

    def __init__(
        self,
        landscape: Landscape,
        climatology: Climatology,
        timings: tuple[Timing, ...],
        leads: int,
    ) -> None:
        assert landscape.land is not None
        self.leads, self.calendar = leads, Calendar.of(landscape.time, leads)
        self.history = RunningHistory(landscape, climatology, self.calendar)
        self.known = KnownLayers(landscape, timings, self.calendar)
        self.place = np.array(np.nonzero(landscape.land)[::-1], np.float32)
        self.counts = landscape.counts.reshape(landscape.steps, -1)
        self.recorded = recorded_steps(landscape)
        self.whole_area = CountHistory.of(self.counts.sum(axis=1), self.recorded, self.calendar)
        features, added = landscape.features, [*self.history.names, *CONTEXT]
        self.dated = [i for i, f in enumerate(features) if timings[i] != "undated" and not f.levels]
        # A user's layer may have any name, so ours give way.
        taken = {feature.name for feature in features}
        added = [name + " (built in)" * (name in taken) for name in added]
        self.variables = (*(f.variable for f in features), *(Variable(x, 0, 0) for x in added))

    def targets(self, first: int, stop: int) -> Iterator[Target]:
        """Yield the steps from `first` up to `stop` at every lead, in the order of their issues."""
        for issue in range(stop - 1):
            self._add(issue)
            for lead in range(max(first - issue, 1), min(self.leads + 1, stop - issue)):
                yield self._target(issue, lead)

    def after_the_last(self) -> tuple[Target, ...]:
        """Return the forecasts that are issued at the last step."""
        last, leads = len(self.counts) - 1, range(1, self.leads + 1)
        self.known.at(last, self.leads)  # a layer that ends too early is refused before the walk
        for issue in range(last + 1):
            self._add(issue)
        return tuple(self._target(last, lead) for lead in leads)

    def _add(self, step: int) -> None:
        self.history.add(step, self.counts[step] if self.recorded[step] else None)

    def _target(self, issue: int, lead: int) -> Target:
        usual = self.history.climatology(issue + lead)
        return Target(issue, lead, usual, self.known.at(issue, lead), self)


def recorded_steps(landscape: Landscape) -> Flags:
    """Return the mask of the steps that have records."""
    return np.ones(landscape.steps, bool) if landscape.recorded is None else landscape.recorded


def check_forecastable(landscape: Landscape) -> None:
    if not isinstance(landscape, Landscape):
        raise InputError(f"A forecast needs a Landscape, and got a {type(landscape).__name__}.")
    if not landscape.time.dated or landscape.land is None:
        raise InputError(
            "A forecast at leads needs a grid and dated steps. Give the study `data.time`, and "
            "the occurrences a date."
        )
