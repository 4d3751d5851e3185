"""Tables of forecast counts with their intervals, for each region and for the whole study."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats, Indices
from firemaxent.evaluate.outlook.forecasts import Forecasts
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.fitting import counts_by_region
from firemaxent.model.outlook.inputs import recorded_steps
from firemaxent.model.outlook.spread import Counts, Spread

ALL = "All"
QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
ALIKE = 7  # a day is compared with those up to so many days from its date in earlier years


def by_step(forecasts: Forecasts) -> pd.DataFrame:
    """Return a row for each region, step and lead. `ALL` is the whole study.

    The columns are `region`, `time`, `lead`, `issue`, `expected` and the `QUANTILES`. Then come
    the same step's counts in the earlier years: `usual` is their mean, `usual_q05` and so on their
    quantiles, and `high` the count above which their highest third lies. `chance_high` is the
    forecast's chance of a count above `high`. A hindcast has `observed` too.
    """
    counts, tables = _Counts.of(forecasts), []
    for at, (lead, steps) in enumerate(zip(forecasts.model.leads, forecasts.steps, strict=True)):
        table = counts.table(counts.expected[at], steps[:, None], steps - at - 1, lead.spread)
        table.insert(2, "lead", at + 1)
        tables.append(table)
    return _by_region(pd.concat(tables))


def together(forecasts: Forecasts) -> pd.DataFrame:
    """Return the same for the sum over each issue's leads, from `time` to `last`.

    Their errors go together, as the regions' do, so their intervals do not add.
    """
    counts, (leads, length) = _Counts.of(forecasts), forecasts.steps.shape
    at = np.zeros((1, leads), np.int64)
    if not forecasts.targets:  # the issues with every lead in the test
        at = np.arange(length - leads + 1)[:, None] + np.arange(leads)
    steps, expected = forecasts.steps[np.arange(leads), at], counts.expected[np.arange(leads), at]
    table = counts.table(expected.sum(axis=1), steps, steps[:, 0] - 1, forecasts.model.together)
    last = np.repeat(counts.calendar.dates[steps[:, -1]].astype(str), len(counts.names))
    table.insert(2, "last", last)
    return _by_region(table)


def observed_counts(landscape: Landscape) -> pd.DataFrame:
    """Return the occurrences by date, for `ALL` and each region; NaN in a step without records."""
    seen = counts_by_region(landscape, np.unique(landscape.region, return_inverse=True)[1])
    seen[~recorded_steps(landscape)] = np.nan
    names, dates = [ALL, *region_names(landscape)], Calendar.of(landscape.time, 0).dates
    return pd.DataFrame(_with_all(seen.sum(axis=1), seen, names), dates.astype(str), names)


def region_names(landscape: Landscape) -> list[str]:
    """Return the name of each region, in the order of their numbers; none if none is drawn."""
    numbers, names = list(landscape.named_regions), list(landscape.named_regions.values())
    # No name may stand for two things, or for the whole study.
    names = [
        f"{name} ({number})" if name == ALL or names.count(name) > 1 else name
        for name, number in zip(names, numbers, strict=True)
    ]
    return names if numbers != [0] else []


def _by_region(table: pd.DataFrame) -> pd.DataFrame:
    order = pd.factorize(table["region"])[0]
    return table.iloc[np.argsort(order, kind="stable")].reset_index(drop=True)


class _Counts(NamedTuple):
    calendar: Calendar
    names: list[str]  # `ALL`, then the regions
    observed: Floats  # steps × names; NaN without records
    expected: Floats  # leads × forecasts × members × regions

    @classmethod
    def of(cls, forecasts: Forecasts) -> "_Counts":
        landscape = forecasts.landscape
        region = np.unique(landscape.region, return_inverse=True)[1]
        planes = forecasts.expected[None] if forecasts.members is None else forecasts.members
        expected = np.apply_along_axis(lambda plane: np.bincount(region, plane), -1, planes)
        observed = observed_counts(landscape)
        return cls(
            forecasts.calendar,
            list(observed.columns),
            observed.to_numpy(),
            np.moveaxis(expected, 0, 2),
        )

    def table(
        self, regional: Floats, steps: Indices, issue: Indices, spread: Spread
    ) -> pd.DataFrame:
        """Return the rows of some forecasts, each of which sums a row of `steps`."""
        angle, means, dispersions = self.calendar.angle[steps[:, steps.shape[1] // 2]], [], []
        for member in regional.swapaxes(0, 1):
            whole = member.sum(axis=1)
            means.append(_with_all(whole, member, self.names))
            both = spread.of_whole(whole, angle), spread.of_regions(member, angle)
            dispersions.append(_with_all(*both, self.names))
        counts, expected = Counts(np.array(means), np.array(dispersions)), np.mean(means, axis=0)
        shape = len(steps), len(QUANTILES) + 2, len(self.names)
        earlier = np.reshape([*map(self._earlier, steps, issue)], shape)
        usual, *quantiles, high = earlier.swapaxes(0, 1)
        dates = self.calendar.dates.astype(str)
        columns = {
            "region": np.array(self.names, object),
            "time": dates[steps[:, :1]],
            "issue": dates[issue, None],
            "expected": expected,
            **{name: counts.quantile(level) for name, level in QUANTILES.items()},
            "usual": usual,
            **{f"usual_{name}": x for name, x in zip(QUANTILES, quantiles, strict=True)},
            "high": high,
            "chance_high": 1 - counts.at_most(high),
        }
        if steps.max(initial=0) < len(self.observed):
            columns["observed"] = self.observed[steps].sum(axis=1)
        table = pd.DataFrame(
            {k: np.broadcast_to(x, expected.shape).ravel() for k, x in columns.items()}
        )
        return table.astype({"observed": "Int64"} if "observed" in table else {})

    def _earlier(self, steps: Indices, issue: int) -> Floats:
        """Return the mean, quantiles and upper tercile of the same steps in earlier years."""
        per_year, reach = self.calendar.per_year, ALIKE * self.calendar.daily
        years = np.round(np.arange(1, steps[0] / per_year + 2) * per_year).astype(np.int64)
        spans = steps - (years[:, None] + np.arange(-reach, reach + 1)).reshape(-1, 1)
        spans = spans[(spans[:, 0] >= 0) & (spans[:, -1] <= issue)]
        counts = self.observed[spans].sum(axis=1)
        counts = counts[~np.isnan(counts[:, 0])]
        if not len(counts):
            return np.full((len(QUANTILES) + 2, len(self.names)), np.nan)
        return np.vstack(
            [counts.mean(axis=0), np.quantile(counts, [*QUANTILES.values(), 2 / 3], 0)]
        )


def _with_all(whole: Floats, regional: Floats, names: list[str]) -> Floats:
    return np.column_stack([whole, regional])[:, : len(names)]
