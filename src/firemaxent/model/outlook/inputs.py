"""All that a forecast may know: the user's layers, the running history and the calendar."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from firemaxent.core.arrays import Features, Flags, Floats
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import Variable
from firemaxent.model.climatology import Climatology
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.known import KnownLayers, Timing
from firemaxent.model.outlook.running import Cells, RunningHistory
from firemaxent.model.outlook.totals import Record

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
        totals = np.pad(self.counts.sum(axis=1) * self.recorded, (0, leads)).astype(np.float64)
        self.record = Record(self.calendar, totals, np.pad(self.recorded, (0, leads)))
        features, added = landscape.features, [*self.history.names, *CONTEXT]
        self.dated = [i for i, f in enumerate(features) if timings[i] != "undated" and not f.levels]
        # Leads × steps × dated layers: the means over the cells, which weigh as in climatology.
        # The walk fills them in.
        self.weather = np.full((leads, len(totals), len(self.dated)), np.nan)
        # A user's layer may have any name, so ours give way.
        taken = {feature.name for feature in features}
        added = [name + " (built in)" * (name in taken) for name in added]
        self.variables = (*(f.variable for f in features), *(Variable(x, 0, 0) for x in added))

    def targets(self, first: int, stop: int) -> Iterator[Target]:
        """Yield the steps from `first` up to `stop` at every lead, in the order of their issues.

        A step after the landscape's last is forecast only from that last one.
        """
        for issue in range(min(stop - 1, len(self.counts))):
            self.history.add(issue, self.counts[issue] if self.recorded[issue] else None)
            for lead in range(1, min(self.leads + 1, stop - issue)):
                if issue + lead < len(self.counts) or issue == len(self.counts) - 1:
                    target = self._target(issue, lead)
                    if target.step >= first:
                        yield target

    def of_member(self, member: int | None) -> tuple[Target, ...]:
        """Return the last issue's targets again, with the layers of one member of the ensemble."""
        self.known = replace(self.known, member=member)
        return tuple(self._target(len(self.counts) - 1, at + 1) for at in range(self.leads))

    def _target(self, issue: int, lead: int) -> Target:
        usual, planes = self.history.climatology(issue + lead), self.known.at(issue, lead)
        weights = (usual / usual.sum()).astype(np.float32)
        self.weather[lead - 1, issue + lead] = [(weights * planes[i]).sum() for i in self.dated]
        return Target(issue, lead, usual, planes, self)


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
