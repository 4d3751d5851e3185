"""The forecast of the test's steps, against what happened and against climatology."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.evaluate import skill
from firemaxent.evaluate.names import CLIMATOLOGY, PRIOR, rival_labels
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import written
from firemaxent.model import scores
from firemaxent.model.climatology import climatology
from firemaxent.model.counts import counts_per_rate
from firemaxent.model.fitted import Model
from firemaxent.model.history import History
from firemaxent.model.trees import BoostedPrior

BINS, FEWEST_IN_A_BIN = 10, 20  # of the reliability diagram; the second in expected occurrences


@dataclass(frozen=True)
class Verification:
    """How a forecast did on the test. Its intervals are NaN unless two years have occurrences."""

    span: str
    occurrences: int
    years: int  # that hold an occurrence
    scores: pd.DataFrame  # the forecast first, then its parts, and climatology last
    reliability: pd.DataFrame
    by_year: pd.DataFrame
    by_region: pd.DataFrame
    shown: dict[str, str]  # the date of each step that is worth a map, by its title
    shown_expected: Floats  # those steps × cells
    shown_observed: Indices


def verify(whole: Landscape, models: Sequence[Model]) -> Verification:
    """Score each model on the test's steps. The first is the forecast that is looked at closely.

    As in the folds, the forecasts include the sampling effort, and only rows in which an
    occurrence could have been recorded are scored.
    """
    test = whole.between_steps(whole.steps - whole.test_steps, whole.steps)
    shape, area, year = (test.steps, -1), test.relative_areas, test.whole_years
    observed, effort = test.counts.reshape(shape), test.effort.reshape(shape)
    scored = test.scored(np.ones(effort.size, bool)).reshape(shape)
    expected = _forecasts(History.fit(whole).added_to(test) if whole.history else test, models)
    expected[CLIMATOLOGY] = climatology(whole)[test.months - 1] * area
    for counts in expected.values():
        counts *= effort
    sums = {n: skill.yearly_sums(e, observed, area, year, scored) for n, e in expected.items()}
    labels = rival_labels(pooled=True)  # only boosted trees are scored by themselves
    labels |= {model.about["model"]: model.about["label"] for model in models}
    rows = [
        {"model": name, "label": labels[name]}
        | {key: skill.interval(getattr(skill, key), sums[name])[0] for key in _STATISTICS}
        | {"auc": scores.auc((counts / area)[observed > 0], (counts / area)[scored])}
        | _named("over_climatology", skill.interval(skill.gain, sums[name], sums[CLIMATOLOGY]))
        | _named("score_lead", skill.interval(skill.score, sums[name], sums[CLIMATOLOGY]))
        for name, counts in expected.items()
    ]
    ours = expected[models[0].about["model"]]
    totals = {"observed": observed, "expected": ours, CLIMATOLOGY: expected[CLIMATOLOGY]}
    by_year = _totals("year", test.fire_years, {k: v.sum(axis=1) for k, v in totals.items()})
    dates = pd.Series(list(map(written, test.time.dates())))
    ends = dates.groupby(test.fire_years).agg(["first", "last"])
    shown = _telling_steps(observed.sum(axis=1), test.months, np.flatnonzero(scored.any(axis=1)))
    return Verification(
        span=f"{dates.iloc[0]} to {dates.iloc[-1]}",
        occurrences=int(observed.sum()),
        years=int(np.count_nonzero(sums[CLIMATOLOGY][:, 0])),
        scores=pd.DataFrame(rows),
        reliability=reliability(models[0].probability(ours), observed > 0, year, scored),
        by_year=by_year.join(ends, on="year"),
        by_region=_totals("region", test.region, {k: v.sum(axis=0) for k, v in totals.items()}),
        shown={label: dates[step] for label, step in shown.items()},
        shown_expected=ours[list(shown.values())],
        shown_observed=observed[list(shown.values())],
    )


_STATISTICS = ("gain", "score", "total")


def reliability(probability: Floats, occurred: Flags, year: Indices, scored: Flags) -> pd.DataFrame:
    """Return the observed frequency beside the forecast probability, in bins.

    The arrays are steps × cells, but for the `year` of each step. Bins hold equal shares of the
    forecast occurrences, since most rows have next to none.
    """
    forecast, years = probability[scored], year.max() + 1
    ordered = np.sort(forecast)
    running = np.cumsum(ordered, dtype=np.float64)
    count = int(np.clip(running[-1] // FEWEST_IN_A_BIN, 1, BINS))
    edges = np.unique(ordered[np.searchsorted(running, running[-1] * np.arange(1, count) / count)])
    place = np.searchsorted(edges, forecast) * years + np.repeat(year, scored.sum(axis=1))
    sums = [np.bincount(place, x, count * years) for x in (None, forecast, occurred[scored])]
    rows = []
    for by_year in np.reshape(sums, (3, count, years)).transpose(1, 2, 0):
        if size := by_year[:, 0].sum():
            observed = np.clip(skill.interval(lambda x: x[:, 2] / x[:, 0], by_year), 0, 1)
            row = {"rows": size, "forecast": by_year[:, 1].sum() / size}
            rows.append(row | _named("observed", observed.tolist()))
    return pd.DataFrame(rows)


def _forecasts(test: Landscape, models: Sequence[Model]) -> dict[str, Floats]:
    """Return steps × cells of expected occurrences: of each model, and of any boosted trees."""
    expected, shape = {}, (test.steps, -1)
    for model in models:
        trees = model.log_prior(test.values, test.row_months) if model.prior else np.zeros(1)
        rate = model.transform(model.link(test.values) + trees, "rate").reshape(shape)
        expected[model.about["model"]] = rate * (counts_per_rate(model, test) * model.effort_factor)
        if isinstance(model.prior, BoostedPrior):
            assert model.mean_count is not None
            rate = np.exp(trees / model.about["share"]).reshape(shape)
            expected[PRIOR] = rate * (model.mean_count * test.relative_areas)
    return expected


def _named(name: str, interval: Sequence[float]) -> dict[str, float]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), interval, strict=True))


def _totals(key: str, labels: Indices, amounts: Mapping[str, Floats]) -> pd.DataFrame:
    return pd.DataFrame({key: labels, **amounts}).groupby(key, as_index=False).sum()


def _telling_steps(totals: Indices, months: Indices, steps: Indices) -> dict[str, int]:
    """Return the worst of the `steps`, the mildest in the same calendar month, and the mildest."""
    worst = int(steps[totals[steps].argmax()])
    alike = steps[months[steps] == months[worst]]
    titles = {worst: "Worst"}
    titles.setdefault(mildest := int(steps[totals[steps].argmin()]), "Mildest")
    titles.setdefault(int(alike[totals[alike].argmin()]), "Mildest in that month")
    return {titles[step]: step for step in sorted(titles, key=lambda s: s == mildest != worst)}
