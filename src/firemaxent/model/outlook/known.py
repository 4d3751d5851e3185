"""The user's layers as they are known at an issue. Every rule against looking ahead is here."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from firemaxent.core.arrays import Features, Indices
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.outlook.calendar import Calendar

# "undated" layers are static or follow the calendar. "step", "month" and "year" are dated layers,
# each of whose values stands for that span and is known only once the span is over.
Timing = Literal["undated", "known_ahead", "antecedent", "step", "month", "year"]


def timings(landscape: Landscape) -> tuple[Timing, ...]:
    """Return how each layer is known, from its settings and from the steps at which it changes."""
    calendar, found = Calendar.of(landscape.time, 0), list[Timing]()
    spans: dict[Timing, Indices] = {
        "undated": calendar.months,
        "year": calendar.dates.astype("M8[Y]").astype(np.int64),
    }
    if calendar.daily:
        spans["month"] = calendar.dates.astype("M8[M]").astype(np.int64)
    for feature, order in zip(landscape.features, landscape.values.order.T, strict=True):
        followed = [name for name, span in spans.items() if _follows(order, span)]
        timing: Timing = followed[0] if followed else "step"
        if timing != "undated" and (feature.known_ahead or feature.antecedent):
            timing = "known_ahead" if feature.known_ahead else "antecedent"
        found.append(timing)
    return tuple(found)


def _follows(order: Indices, span: Indices) -> bool:
    """Return whether all the steps of each span have the same plane."""
    _, first, inverse = np.unique(span, return_index=True, return_inverse=True)
    return bool((order == order[first][inverse]).all())


@dataclass(frozen=True, eq=False)
class KnownLayers:
    """Gives each layer's latest values that a forecast may use."""

    landscape: Landscape
    timings: tuple[Timing, ...]
    calendar: Calendar
    member: int | None = None  # of an ensemble forecast; by default the mean of them

    @property
    def members(self) -> int:
        """The size of the ensemble that gives the steps after the last, or 0 without one."""
        later = (self.landscape.later.get(feature.name) for feature in self.landscape.features)
        return max((len(x) for x in later if x is not None and x.ndim == 3), default=0)

    def at(self, issue: int, lead: int) -> list[Features]:
        """Return a plane of each layer, for the forecast of the step `issue + lead`."""
        steps = {timing: self._step(timing, issue, lead) for timing in set(self.timings)}
        return [self._plane(layer, steps[timing]) for layer, timing in enumerate(self.timings)]

    def _step(self, timing: Timing, issue: int, lead: int) -> int:
        dates, months = self.calendar.dates, self.calendar.months
        match timing:
            case "known_ahead":
                return issue + lead
            case "antecedent":  # the next step's value is that of the months up to the issue
                return issue + 1
            case "undated":  # as it was when the calendar month last came round
                alike = np.flatnonzero(months[: issue + 1] == months[issue + lead])
                return int(alike[-1]) if alike.size else issue + lead
            case "month" | "year":
                unfinished = dates[issue + 1].astype(f"M8[{timing[0].upper()}]").astype(dates.dtype)
                return max(int(np.searchsorted(dates, unfinished)) - 1, 0)
        return issue

    def _plane(self, layer: int, step: int) -> Features:
        values, feature = self.landscape.values, self.landscape.features[layer]
        if step < values.steps:
            return values.planes[layer][values.order[step, layer]]
        later = self.landscape.later.get(feature.name, np.empty((0, 0)))
        if step - values.steps < later.shape[-2]:
            planes = np.atleast_2d(later[..., step - values.steps, :])
            return planes.mean(axis=0) if self.member is None else planes[self.member % len(planes)]
        date = self.calendar.dates[step]
        if self.timings[layer] == "known_ahead":
            raise InputError(
                f"Layer {feature.name} is `known_ahead`, and has no values for {date}, which the "
                "outlook forecasts. Add that step to its data, or end the study earlier."
            )
        raise InputError(
            f"Layer {feature.name} is an `antecedent`, and its data lack the last month before "
            f"{date}, which the outlook needs. Add that month, or end the study earlier."
        )
