"""How many: the whole area's count in a step, as a factor on the usual count.

The usual count is the earlier years' mean for the season, with the effect of their weather taken
out. The logarithm of the factor is linear in the recent ratios of seen to usual counts, and in the
anomalies of the dated layers. There are few steps to learn from, so each coefficient has a prior.
Last, a forgetting level makes up for the errors of the last years' forecasts. There is no
constant term: it would carry the training years' growth on for ever.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.running import memories

# A month's mean borrows from its neighbours' as if from so many years. A steep season is no noise,
# so a neighbour counts as at most so many times the smaller of the two away from it.
NEIGHBOURS, STEEPEST = 1.0, 5.0
# The mean and the standard deviation of each kind of coefficient's prior. A layer's anomaly is in
# standard deviations, and its prior has heavy tails, so a clear effect is hardly shrunk.
RATIO, WEEKDAY = (0.1, 0.15), (0.0, 0.1)
PAST_LAYER, LAYER_AHEAD = (0.0, 0.02), (0.0, 0.15)
TAILS = 3  # degrees of freedom
FURTHEST = 3.0  # standard deviations, at which an anomaly is held
LEVEL_MEMORY = 730  # the half-life, in days, of the errors that the level makes up for
LEVEL_PRIOR = 1.5  # years without an error are added to them
ROUNDS = 2  # of taking the weather's effect out of the history, and fitting again
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True, eq=False)
class Record:
    """The whole area's occurrences in each step. The arrays go on for the calendar's steps."""

    calendar: Calendar
    counts: Floats  # zero in a step without records
    recorded: Flags

    def usual(self, effect: Floats) -> Floats:
        """Return issues × calendar months: a step's mean count so far, for an `effect` of 1."""
        month = np.eye(12)[self.calendar.months] * self.recorded[:, None]
        seen, exposure = (np.cumsum(month * x[:, None], axis=0) for x in (self.counts, effect))
        mean = self._mean()[:, None]
        # Half an occurrence keeps every month above zero.
        usual = (seen + 0.5) / (exposure + np.minimum(0.5 / mean, 1))
        usual = np.where(exposure > 0, usual, mean)
        years = np.cumsum(self.recorded)[:, None] / self.calendar.per_year
        following = np.roll(usual, -1, axis=1)
        limit = STEEPEST * np.minimum(usual, following)
        borrowed = (following - usual).clip(-limit, limit) / (2 + np.maximum(years, 1) / NEIGHBOURS)
        return usual + borrowed - np.roll(borrowed, 1, axis=1)

    def log_ratio(self, expected: Floats, decay: float, steps: float = 0.05) -> Floats:
        """Return, for each issue, the logarithm of the recent counts over those `expected`.

        Both have two occurrences added, and the mean count of so many `steps`.
        """
        counted = self.recorded & (np.cumsum(self.recorded) > self.calendar.per_year)
        sums = lfilter([1], [1, -decay], np.array([self.counts, expected]) * counted)
        seen, usual = sums + 2 + steps * self._mean()
        return np.log(seen / usual)

    def _mean(self) -> Floats:
        return (np.cumsum(self.counts) + 0.5) / np.maximum(np.cumsum(self.recorded), 1)


def _at_issue(by_issue: Floats, lead: int) -> Floats:
    """Return the row of each step's issue. The first steps have none, and are never forecast."""
    return by_issue[np.maximum(np.arange(len(by_issue)) - lead, 0)]


@dataclass(frozen=True, eq=False)
class Totals:
    """The fitted regression of one lead. Its methods take and give a row for every step.

    `weather` is `Inputs.weather` at this lead.
    """

    lead: int
    normals: Floats  # calendar months × dated layers: the training years' means
    spreads: Floats  # of each dated layer about its normals
    coefficients: Floats  # in the order of `names_of_terms`, which has the level after them

    def predict(self, record: Record, weather: Floats) -> Floats:
        """Return the expected counts."""
        usual, logs = self.factors(record, weather)
        return usual * np.exp(logs.sum(axis=1))

    def factors(self, record: Record, weather: Floats) -> tuple[Floats, Floats]:
        """Return the usual counts, and the logarithm of each factor on them."""
        usual, terms = self.terms(record, weather)
        logs = terms * self.coefficients
        return usual, np.column_stack([logs, self.level(record, usual * np.exp(logs.sum(axis=1)))])

    def level(self, record: Record, expected: Floats) -> Floats:
        """Return the logarithm of the factor that makes up for the recent errors of `expected`."""
        calendar = record.calendar
        ratio = record.log_ratio(
            expected, calendar.decay(LEVEL_MEMORY), LEVEL_PRIOR * calendar.per_year
        )
        return _at_issue(ratio, self.lead)

    def terms(self, record: Record, weather: Floats) -> tuple[Floats, Floats]:
        """Return the usual counts, and the terms of the regression."""
        calendar = record.calendar
        anomalies = np.nan_to_num((weather - calendar.blend @ self.normals) / self.spreads)
        weekdays = np.eye(7)[calendar.weekdays, : 7 * calendar.daily]
        given = np.column_stack([weekdays, anomalies.clip(-FURTHEST, FURTHEST)])
        effect = np.exp(given @ self.coefficients[len(self.coefficients) - given.shape[1] :])
        monthly = record.usual(effect)
        next_step, usual = ((_at_issue(monthly, k) * calendar.blend).sum(1) for k in (1, self.lead))
        ratios = [record.log_ratio(next_step * effect, x) for x in memories(calendar).values()]
        recent = _at_issue(np.transpose(ratios), self.lead)
        return usual, np.column_stack([recent, given])


def names_of_terms(calendar: Calendar, dated: list[str]) -> list[str]:
    """Return the name of each of `Totals.factors`, given those of the dated layers."""
    ratios = [f"Fires in the whole area, {memory}" for memory in memories(calendar)]
    return [*ratios, *WEEKDAYS * calendar.daily, *dated, "Errors of the last 2 years"]


def fit_totals(
    record: Record, lead: int, fitted: Indices, years: Indices, weather: Floats, ahead: Flags
) -> tuple[Totals, Floats]:
    """Return the regression, and every step's forecast by a fit that left out its fire year.

    `years` has that of each of the steps `fitted`, and `ahead` marks the dated layers that are
    known ahead. If those forecasts lose to the usual count, the fit is drawn towards it.
    """
    calendar, counts = record.calendar, record.counts[fitted]
    priors = [*[RATIO] * len(memories(calendar)), *[WEEKDAY] * 7 * calendar.daily]
    mean, deviation = np.array(priors + [LAYER_AHEAD if x else PAST_LAYER for x in ahead]).T
    prior = mean, deviation, np.arange(len(mean)) >= len(priors)
    model = Totals(lead, *_normals(calendar.blend[fitted], weather[fitted], counts), mean)
    for _ in range(ROUNDS):
        usual, terms = model.terms(record, weather)
        rows = terms[fitted], counts, usual[fitted]
        model = replace(model, coefficients=_posterior_mode(*rows, *prior))
    logs = terms @ model.coefficients
    for year in np.unique(years) if np.ptp(years) else ():
        x, y, offset = (each[years != year] for each in rows)
        others = _posterior_mode(x, y, offset, *prior)
        logs[fitted[years == year]] = terms[fitted[years == year]] @ others
    trust = np.linspace(0, 1, 11)
    gains = trust * (counts @ logs[fitted]) - np.exp(np.outer(trust, logs[fitted])) @ usual[fitted]
    kept = 1.0 if gains[-1] > gains[0] else float(trust[gains.argmax()])
    model, held_out = (
        replace(model, coefficients=kept * model.coefficients),
        usual * np.exp(kept * logs),
    )
    return model, held_out * np.exp(model.level(record, held_out))


def _normals(blend: Floats, weather: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Return the layers' means by calendar month, and their spreads in the fire season."""
    both = np.column_stack([weather, counts])
    centre = both.mean(axis=0)
    normals = centre + np.linalg.solve(
        blend.T @ blend + 1e-6 * np.eye(12), blend.T @ (both - centre)
    )
    anomalies, season = weather - blend @ normals[:, :-1], np.maximum(blend @ normals[:, -1], 1e-3)
    spreads = np.sqrt(season @ anomalies**2 / season.sum())
    return normals[:, :-1], np.where(spreads > 1e-5 * np.abs(weather).max(axis=0), spreads, np.inf)


def _posterior_mode(
    terms: Floats, counts: Floats, usual: Floats, mean: Floats, deviation: Floats, heavy: Flags
) -> Floats:
    """Return the coefficients under a quasi-Poisson likelihood, by Newton's method.

    The priors are normal, or Student's where they are `heavy`.
    """
    found = np.zeros(len(mean))
    variance = np.where(heavy, 25, 1) * deviation**2  # wide at first, so as to find a clear effect
    for _ in range(30):
        expected = usual * np.exp(terms @ found)
        excess = max(((counts - expected) ** 2).sum() / expected.sum(), 1)
        curvature = (terms.T * expected) @ terms / excess + np.diag(1 / variance)
        slope = terms.T @ (counts - expected) / excess - (found - mean) / variance
        change = np.linalg.solve(curvature, slope)
        found += change / max(np.abs(terms @ change).max(), 1)
        variance = deviation**2 + heavy * found**2 / TAILS
        if np.abs(change).max() < 1e-4:
            break
    return found
