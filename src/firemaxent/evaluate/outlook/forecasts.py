"""Issuing forecasts: the outlook from a landscape's last step, and hindcasts of its later steps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.errors import InputError
from firemaxent.evaluate.names import CLIMATOLOGY
from firemaxent.evaluate.skill import yearly_sums
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.fitted import OutlookModel
from firemaxent.model.outlook.inputs import Inputs, Target

if TYPE_CHECKING:
    import xarray as xr

FORECAST, MAXENT, TREES = "forecast", "Maxent alone", "trees alone"
MODELS = (FORECAST, MAXENT, TREES, CLIMATOLOGY)
BATCH = 2**15  # rows of one lead that are predicted together, at least


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Expected occurrences at every lead. An outlook has one step a lead, and a hindcast many."""

    model: OutlookModel
    landscape: Landscape
    steps: Indices  # leads × forecasts: the step of each, counted from the landscape's first
    expected: NDArray[np.float32]  # leads × forecasts × cells
    # Leads × forecasts × `MODELS` × the four `yearly_sums`; zero for a step without records.
    sums: Floats
    targets: tuple[Target, ...] = ()  # of an outlook: what each lead was forecast from
    members: NDArray[np.float32] | None = None  # of an ensemble, each like `expected`, their mean

    @property
    def calendar(self) -> Calendar:
        return Calendar.of(self.landscape.time, len(self.steps))

    @property
    def time(self) -> TimeAxis:
        """The steps that are forecast."""
        return self.calendar.axis(self.steps.min(), self.steps.max() + 1)

    @property
    def climatology(self) -> Floats:
        """Leads × cells: the occurrences that climatology expects in an outlook's steps."""
        return np.array([target.climatology for target in self.targets])

    def probability(self, lead: int) -> Floats:
        """Return forecasts × cells: the chance of at least one occurrence, at a lead from 1."""
        chance = self.model.leads[lead - 1].chance
        if self.members is None:
            return chance(self.expected[lead - 1])
        return chance(self.members[:, lead - 1]).mean(axis=0)

    def maps(self) -> "xr.Dataset":
        """Return `expected` and `probability` over (lead, y, x), or (lead, time, y, x)."""
        from firemaxent.landscape.labelled import labelled  # slow to load

        probability = np.empty_like(self.expected)
        for at, planes in enumerate(probability):
            planes[:] = self.probability(at + 1)
        fields = {"expected": self.expected, "probability": probability}
        if not self.targets:
            return labelled(self.landscape, fields, ("lead", "time"), self.time, "Hindcast")
        fields = {name: planes[:, 0] for name, planes in fields.items()}
        return labelled(self.landscape, fields, ("lead",), self.time, "Outlook")


def hindcast(model: OutlookModel, landscape: Landscape, first: int) -> Forecasts:
    """Return every step from `first` on at every lead, each from what was known at its issue."""
    inputs, leads = model.inputs(landscape), len(model.leads)
    if inputs.recorded[: max(first - leads + 1, 0)].sum() < int(inputs.calendar.per_year):
        raise InputError(
            "A hindcast needs a year of records before its first issue, for the history. Give "
            "the landscape with its earlier steps, and a later start."
        )
    if not inputs.recorded[first:].any():
        raise InputError("Every step of the hindcast is `unrecorded`. Give an earlier start.")
    steps = np.tile(np.arange(first, landscape.steps), (leads, 1))
    return _forecasts(model, landscape, inputs, steps, inputs.targets(first, landscape.steps))


def outlook(model: OutlookModel, landscape: Landscape) -> Forecasts:
    """Return the steps after the landscape's last, one at each lead."""
    inputs = model.inputs(landscape)
    steps = landscape.steps + np.arange(inputs.leads)[:, None]
    targets = tuple(inputs.targets(landscape.steps, landscape.steps + inputs.leads))
    issued = replace(_forecasts(model, landscape, inputs, steps, targets), targets=targets)
    if not inputs.known.members:
        return issued
    each = map(inputs.of_member, range(inputs.known.members))
    members = np.array([_forecasts(model, landscape, inputs, steps, x).expected for x in each])
    # The ensemble's mean weather serves only to explain the outlook.
    return replace(
        issued, expected=members.mean(axis=0), members=members, targets=inputs.of_member(None)
    )


def _forecasts(
    model: OutlookModel,
    landscape: Landscape,
    inputs: Inputs,
    steps: Indices,
    targets: Iterable[Target],
) -> Forecasts:
    area = landscape.relative_areas
    expected = np.empty((*steps.shape, len(area)), np.float32)
    sums = np.zeros((*steps.shape, len(MODELS), 4))
    for lead, step, usual, values in _batches(targets):
        fitted, at = model.leads[lead - 1], step - steps[lead - 1, 0]
        logs = np.zeros((3, *usual.shape))
        if fitted.shares:
            parts = fitted.shares.parts(values)
            logs = np.vstack([fitted.shares.pooling @ parts, parts]).reshape(logs.shape)
        rates = usual * np.exp(logs - logs.max(axis=2, keepdims=True))
        rates /= rates.sum(axis=2, keepdims=True)
        expected[lead - 1, at] = rates[0]
        if step[0] < landscape.steps:
            seen, each = inputs.counts[step], np.arange(len(step))
            found = [yearly_sums(rate, seen, area, each) for rate in (*rates, usual)]
            sums[lead - 1, at] = np.stack(found, axis=1) * inputs.recorded[step, None, None]
    # So far the steps' totals are 1. They are known once the walk has passed every issue.
    for at, fitted in enumerate(model.leads):
        total = fitted.totals.predict(inputs.record, inputs.weather[at])[steps[at], None]
        expected[at] *= total
        occurrences, log_rates, counts, _ = np.moveaxis(sums[at, :, :-1], -1, 0)
        log_rates += occurrences * np.log(total)
        counts *= total
    return Forecasts(model, landscape, steps, expected, sums)


def _batches(targets: Iterable[Target]) -> Iterator[tuple[int, Indices, Floats, Features]]:
    """Yield a lead, some steps, and their climatology and rows × variables."""

    def joined(lead: int) -> tuple[int, Indices, Floats, Features]:
        step, usual, values = zip(*waiting.pop(lead), strict=True)
        return lead, np.array(step), np.array(usual), np.hstack(values).T

    waiting: dict[int, list[tuple[int, Floats, Features]]] = {}
    for target in targets:
        batch = waiting.setdefault(target.lead, [])
        batch.append((target.step, target.climatology, target.values()))
        if len(batch) * len(target.climatology) >= BATCH:
            yield joined(target.lead)
    yield from map(joined, list(waiting))
