"""The forecast of the test's steps, against what happened and against climatology."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.evaluate.assemble import relative_areas, row_months
from firemaxent.evaluate.names import CLIMATOLOGY, PRIOR
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import MONTH, YEAR, written
from firemaxent.model import scores
from firemaxent.model.climatology import climatology
from firemaxent.model.fitted import Model
from firemaxent.model.trees import BoostedPrior

RESAMPLES, LEVEL = 2000, 0.9
FEWEST_YEARS = 3  # to resample; a shorter test resamples its months
BINS, FEWEST_IN_A_BIN = 10, 20  # of the reliability diagram; the second in expected occurrences


def verify(whole: Landscape, models: Mapping[str, Model], seed: int) -> dict[str, Any]:
    """Score each model on the test's steps. The first is the forecast that is looked at closely."""
    test = whole.between_steps(whole.steps - whole.test_steps, whole.steps)
    observed, dates = test.counts.reshape(test.steps, -1), np.array(test.time.dates())
    area, expected = relative_areas(test), _forecasts(whole.training, test, models)
    chosen, model = next(iter(models.items()))
    by_year = len(np.unique(dates // YEAR)) >= FEWEST_YEARS
    unit = np.unique(dates // (YEAR if by_year else MONTH), return_inverse=True)[1]
    draws = _resamples(unit.max() + 1, seed)
    gains = {name: _gains(e, observed, area, unit, draws) for name, e in expected.items()}
    lines = [
        {"model": name, "total": e.sum() / (observed.sum() or np.nan)}
        | {"auc": scores.auc((e / area)[observed > 0], (e / area).ravel())}
        | _interval("gain", gains[name])
        | _interval("over_climatology", gains[name] - gains[CLIMATOLOGY])
        for name, e in expected.items()
    ]
    both = {"observed": observed, "expected": expected[chosen], CLIMATOLOGY: expected[CLIMATOLOGY]}
    shown = _telling_steps(observed.sum(axis=1), test.months)
    return {
        "span": f"{written(test.time.first)} to {written(test.time.last)}",
        "occurrences": observed.sum(),
        "units": f"{unit.max() + 1} {'years' if by_year else 'months'}",
        "scores": lines,
        "reliability": _reliability(model.probability(expected[chosen]), observed > 0, unit, draws),
        "by_year": _totals("year", dates // YEAR, {k: v.sum(axis=1) for k, v in both.items()}),
        "by_region": _totals("region", test.region, {k: v.sum(axis=0) for k, v in both.items()}),
        "shown": {label: written(dates[step]) for label, step in shown.items()},
        "shown_expected": expected[chosen][list(shown.values())],
        "shown_observed": observed[list(shown.values())],
    }


def _forecasts(
    training: Landscape, test: Landscape, models: Mapping[str, Model]
) -> dict[str, Floats]:
    """Steps × cells of expected occurrences: of each model, of boosted trees, of climatology."""
    rates, months = {}, row_months(test)
    for name, model in models.items():
        log_prior = model.log_prior(test.values, months) if model.prior else 0.0
        rates[name] = model.transform(model.link(test.values) + log_prior, "expected")
        if isinstance(model.prior, BoostedPrior):
            rates[PRIOR] = model.transform(np.divide(log_prior, model.about["share"]), "expected")
    area = relative_areas(test)
    expected = {name: rate.reshape(test.steps, -1) * area for name, rate in rates.items()}
    return expected | {CLIMATOLOGY: climatology(training)[test.months - 1] * area}


def _resamples(units: int, seed: int) -> Floats:
    """How often each unit is taken: first once each, then in each bootstrap resample."""
    drawn = np.random.default_rng(seed).multinomial(units, np.full(units, 1 / units), RESAMPLES)
    return np.vstack([np.ones(units), drawn])


def _gains(
    expected: Floats, observed: Indices, area: Floats, unit: Indices, draws: Floats
) -> Floats:
    """The gain under each row of `draws`."""
    step, cell = np.nonzero(observed)
    counts, size = observed[step, cell], draws.shape[1]
    logs = np.bincount(unit[step], counts * np.log(expected[step, cell] / area[cell]), size)
    mean = (draws @ np.bincount(unit, expected.mean(axis=1))) / (draws @ np.bincount(unit))
    with np.errstate(invalid="ignore"):  # without an occurrence there is no gain
        return (draws @ logs) / (draws @ np.bincount(unit[step], counts, size)) - np.log(mean)


def _interval(name: str, values: Floats) -> dict[str, float]:
    """The estimate, which comes first, and the percentile interval of the rest."""
    known, tail = values[1:][np.isfinite(values[1:])], (1 - LEVEL) / 2
    low, high = np.quantile(known, [tail, 1 - tail]) if known.size else (np.nan, np.nan)
    return {name: values[0], f"{name}_low": low, f"{name}_high": high}


def _reliability(
    probability: Floats, occurred: np.ndarray, unit: Indices, draws: Floats
) -> list[dict[str, float]]:
    """Bins hold equal shares of the forecast occurrences, since most rows have next to none."""
    ordered = np.sort(probability, axis=None)
    running = np.cumsum(ordered)
    count = int(np.clip(running[-1] // FEWEST_IN_A_BIN, 1, BINS))
    edges = np.unique(ordered[np.searchsorted(running, running[-1] * np.arange(1, count) / count)])
    place = (np.searchsorted(edges, probability) * draws.shape[1] + unit[:, None]).ravel()
    rows, forecast, seen = (
        np.bincount(place, weights, (len(edges) + 1) * draws.shape[1]).reshape(len(edges) + 1, -1)
        for weights in (None, probability.ravel(), occurred.ravel())
    )
    with np.errstate(invalid="ignore"):  # a resample may miss a bin
        return [
            {"rows": n.sum(), "forecast": p.sum() / n.sum()}
            | _interval("observed", (draws @ hits) / (draws @ n))
            for n, p, hits in zip(rows, forecast, seen, strict=True)
            if n.any()
        ]


def _totals(key: str, labels: Indices, amounts: Mapping[str, Floats]) -> list[dict[str, Any]]:
    return [
        {key: label} | {name: values[labels == label].sum() for name, values in amounts.items()}
        for label in np.unique(labels).tolist()
    ]


def _telling_steps(totals: Indices, months: Indices) -> dict[str, int]:
    """The steps with the most and the fewest occurrences, and the fewest in the first's month."""
    worst = int(totals.argmax())
    alike = np.flatnonzero(months == months[worst])
    steps = {"Worst": worst, "Mildest in that month": int(alike[totals[alike].argmin()])}
    labels = {step: label for label, step in (steps | {"Mildest": int(totals.argmin())}).items()}
    return {label: step for step, label in (labels | {worst: "Worst"}).items()}
