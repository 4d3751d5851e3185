"""How many: the whole area's count in a step, as a factor on the usual count.

The usual count is the earlier years' mean for the season. The logarithm of the factor is linear in
the recent ratios of seen to usual counts, which follow a record that drifts, and in the anomalies
of the dated layers. There are few steps to learn from, so each coefficient has a prior.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.signal import lfilter

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.running import memories

NEIGHBOURS = 0.6  # years of the months on either side are added to a month's own, in its mean
# The mean and the standard deviation of each kind of coefficient's prior. A layer's anomaly is in
# standard deviations, and its prior has heavy tails, so a clear effect is hardly shrunk.
LEVEL, RATIO, CYCLE = (0.0, 0.3), (0.1, 0.3), (0.0, 0.1)
PAST_LAYER, LAYER_AHEAD = (0.0, 0.025), (0.0, 0.15)
TAILS = 3  # degrees of freedom
FURTHEST = 3.0  # standard deviations, at which an anomaly is held
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True, eq=False)
class CountHistory:
    """The whole area's running history: arrays with a row for each issue."""

    calendar: Calendar
    monthly: Floats  # the usual count of a step in each calendar month
    ratios: Floats  # the logarithm of recent over usual counts, for each of the `memories`

    @classmethod
    def of(cls, totals: Indices, recorded: Flags, calendar: Calendar) -> Self:
        steps, totals = len(totals), totals * recorded
        month = np.eye(12)[calendar.months[:steps]] * recorded[:, None]
        seen, lengths = np.cumsum(month * totals[:, None], axis=0), np.cumsum(month, axis=0)
        mean = (seen.sum(axis=1) + 0.5) / np.maximum(lengths.sum(axis=1), 1)
        weight = NEIGHBOURS / np.maximum(lengths * 12 / calendar.per_year, 1)
        seen, lengths = (x + weight * _neighbours(x) for x in (seen, lengths))
        # Half an occurrence at the mean rate keeps every month above zero.
        monthly = (seen + 0.5) / (lengths + np.minimum(0.5 / mean, 1)[:, None])
        monthly = np.where(lengths > 0, monthly, mean[:, None])
        usual = np.append(0, (monthly[:-1] * calendar.blend[1:steps]).sum(axis=1))
        counted = recorded & (np.cumsum(recorded) > calendar.per_year)
        both, shrinkage = np.array([totals, usual]) * counted, 2 + 0.05 * mean
        sums = [
            lfilter([1], [1, -decay], both) + shrinkage for decay in memories(calendar).values()
        ]
        return cls(calendar, monthly, np.column_stack([np.log(a / b) for a, b in sums]))

    def usual(self, steps: Indices, lead: int) -> Floats:
        """Return the usual count of each of these steps, as known `lead` steps before it."""
        return (self.monthly[steps - lead] * self.calendar.blend[steps]).sum(axis=1)


def _neighbours(monthly: Floats) -> Floats:
    return np.roll(monthly, 1, axis=1) + np.roll(monthly, -1, axis=1)


@dataclass(frozen=True, eq=False)
class Totals:
    """The fitted regression of one lead."""

    lead: int
    normals: Floats  # calendar months × dated layers: the training years' means
    spreads: Floats  # of each dated layer about its normals
    coefficients: Floats  # in the order of `names_of_terms`

    def predict(self, history: CountHistory, steps: Indices, weather: Floats) -> Floats:
        """Return the expected count of each step. `weather` has a row for each."""
        factor = np.exp(self.terms(history, steps, weather) @ self.coefficients)
        return history.usual(steps, self.lead) * factor

    def terms(self, history: CountHistory, steps: Indices, weather: Floats) -> Floats:
        """Return steps × the terms of the regression."""
        calendar = history.calendar
        anomalies = (weather - calendar.blend[steps] @ self.normals) / self.spreads
        columns = [np.ones(len(steps)), history.ratios[steps - self.lead]]
        if calendar.daily:
            columns.append(np.eye(7)[calendar.weekdays[steps]])
        return np.column_stack([*columns, anomalies.clip(-FURTHEST, FURTHEST)])


def names_of_terms(calendar: Calendar, dated: list[str]) -> list[str]:
    """Return what each of a `Totals`' coefficients multiplies, given the dated layers' names."""
    ratios = [f"Fires in the whole area, {memory}" for memory in memories(calendar)]
    return ["Level", *ratios, *WEEKDAYS * calendar.daily, *dated]


def fit_totals(
    history: CountHistory,
    lead: int,
    steps: Indices,
    counts: Floats,
    weather: Floats,
    ahead: Flags,
    years: Indices,
) -> tuple[Totals, Floats]:
    """Return the regression, and each step's forecast by a fit that left out its fire year.

    `counts`, `weather` and `years` have a row for each of `steps`. `ahead` marks the dated layers
    that are known ahead. If those forecasts lose to the usual count, the fit is drawn towards it.
    """
    calendar, usual = history.calendar, history.usual(steps, lead)
    blend = calendar.blend[steps]
    centre = weather.mean(axis=0)
    normals = centre + np.linalg.solve(
        blend.T @ blend + 0.01 * np.eye(12), blend.T @ (weather - centre)
    )
    spreads = np.sqrt(np.average((weather - blend @ normals) ** 2, axis=0, weights=usual))
    spreads = np.where(spreads > 1e-5 * np.abs(weather).max(axis=0), spreads, np.inf)
    priors = [LEVEL, *[RATIO] * history.ratios.shape[1], *[CYCLE] * 7 * calendar.daily]
    mean, deviation = np.array(priors + [LAYER_AHEAD if a else PAST_LAYER for a in ahead]).T
    model = Totals(lead, normals, spreads, mean)
    terms, heavy = model.terms(history, steps, weather), np.arange(len(mean)) >= len(priors)

    def fitted(rows: Flags) -> Floats:
        """Return the posterior's mode under a quasi-Poisson likelihood, by Newton's method."""
        x, y, offset, found = terms[rows], counts[rows], usual[rows], np.zeros(len(mean))
        variance = np.where(heavy, 25, 1) * deviation**2  # from wide, so as to find a clear effect
        for _ in range(30):
            expected = offset * np.exp(x @ found)
            excess = max(((y - expected) ** 2).sum() / expected.sum(), 1)
            curvature = (x.T * expected) @ x / excess + np.diag(1 / variance)
            slope = x.T @ (y - expected) / excess - (found - mean) / variance
            change = np.linalg.solve(curvature, slope)
            found += change / max(np.abs(x @ change).max(), 1)
            variance = np.where(heavy, (TAILS * deviation**2 + found**2) / TAILS, deviation**2)
        return found

    log_factor = np.zeros(len(steps))
    for year in np.unique(years) if np.ptp(years) else ():
        log_factor[years == year] = terms[years == year] @ fitted(years != year)
    trust = np.linspace(0, 1, 11)
    gains = trust * (counts @ log_factor) - np.exp(np.outer(trust, log_factor)) @ usual
    kept = 1.0 if gains[-1] > gains[0] else float(trust[gains.argmax()])
    model = replace(model, coefficients=kept * fitted(np.ones(len(steps), bool)))
    return model, usual * np.exp(kept * log_factor)
