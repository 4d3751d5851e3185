"""Issuing an outlook to a user, with the checks that its data call for."""

import numpy as np

from firemaxent.errors import warn
from firemaxent.evaluate.outlook.forecasts import Forecasts, outlook
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.fitted import OutlookModel
from firemaxent.model.outlook.known import KnownLayers, timings
from firemaxent.model.outlook.spread import Counts

# A step is nearly empty with under this share of its forecast, and chance seldom leaves so few.
SHARE, SELDOM = 0.25, 0.05


def issue(model: OutlookModel, landscape: Landscape) -> Forecasts:
    """Return the outlook, after a warning if the last step's records seem to be late."""
    issued = outlook(model, landscape)
    if message := late_records(issued):
        warn(message)
    return issued


def check_layers_ahead(landscape: Landscape, leads: int) -> None:
    """Refuse a layer that ends too early for the outlook, before any time goes into a fit."""
    known = KnownLayers(landscape, timings(landscape), Calendar.of(landscape.time, leads))
    known.at(landscape.steps - 1, leads)


def late_records(issued: Forecasts) -> str | None:
    """Return a warning if the last step has far fewer occurrences than were expected."""
    inputs, first = issued.targets[0].inputs, issued.model.leads[0]
    last, calendar = np.array([issued.targets[0].issue]), inputs.calendar
    expected = first.totals.predict(inputs.record, inputs.weather[0])[last]
    counts = Counts(expected, first.spread.of_whole(expected, calendar.angle[last]))
    seen, date = int(inputs.counts[last].sum()), calendar.dates[last][0]
    if not inputs.recorded[last] or seen >= SHARE * expected or counts.at_most(seen) >= SELDOM:
        return None
    value = f" of {issued.landscape.by[1]}" if issued.landscape.by else ""
    return (
        f"The last step{value}, {date}, is nearly empty: it has {seen:,} occurrences, where about "
        f"{expected[0]:,.0f} were expected. If its records are late, the outlook is too low. Wait "
        f"for them, or list {date} under `data.occurrences.unrecorded`."
    )
