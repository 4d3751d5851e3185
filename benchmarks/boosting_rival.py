"""LightGBM as a careful rival to the forecasts: with their inputs, their years and their offset.

The last training years choose among `GRID`, and the number of trees. It is then fitted again on all
the training years.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import lightgbm
import numpy as np

from firemaxent.core.arrays import Features, Flags, Floats
from firemaxent.evaluate.skill import yearly_sums
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import sample_rows
from firemaxent.model.climatology import Climatology, climatology
from firemaxent.model.history import History
from firemaxent.model.outlook.fitting import LATE, fitted_steps
from firemaxent.model.outlook.inputs import Inputs
from firemaxent.model.outlook.known import timings
from firemaxent.model.outlook.running import memories
from firemaxent.model.outlook.sample import draw
from firemaxent.model.past import Past

FIXED = {"objective": "poisson", "learning_rate": 0.07, "feature_fraction": 0.3, "max_bin": 63}
GRID = [
    {"extra_trees": extra, "num_leaves": leaves, "lambda_l2": ridge, "min_sum_hessian_in_leaf": 20}
    for extra, leaves, ridge in product((False, True), (12, 48), (30, 300))
]
MOST_TREES, PATIENCE, SAMPLE = 2000, 40, 300_000


class Rows(NamedTuple):
    values: Features
    counts: Floats
    exposure: Floats
    late: Flags  # the rows of the last training years


@dataclass(frozen=True)
class Race:
    """The rival's and climatology's `yearly_sums` on the test, for each lead."""

    rival: Floats
    climatology: Floats
    settings: str  # as chosen
    tuning: float  # seconds
    seconds: float  # for the inputs, the final fits and the forecasts


def at_leads(whole: Landscape, leads: Sequence[int], threads: int) -> Race:
    """Return the hindcasts at some leads. The first chooses the settings, and each its trees."""
    started, training = time.perf_counter(), whole.training
    how = Climatology.choose(Past.of(training)), timings(training), max(leads)
    fitted, late = fitted_steps(training, max(leads))
    inputs, region = Inputs(training, *how), np.zeros(len(whole.cell_xy), np.int64)
    drawn, boosters, tuning = draw(inputs, int(fitted.argmax()), region, 0), {}, 0.0
    width = len(inputs.variables)
    # A column that is the same in all of a step's cells lets trees memorise the step.
    grid = [settings | {"columns": columns} for settings in GRID for columns in (width, None)]
    for lead in leads:
        sample, usual = drawn[lead - 1].sample, drawn[lead - 1].regions[:, 0]
        values = np.hstack(
            [sample.values, _whole_area(inputs, lead)[sample.step]], dtype=np.float32
        )
        exposure = sample.share * sample.weight * usual[sample.step]
        rows, before = Rows(values, sample.counts, exposure, late[sample.step]), time.perf_counter()
        settings, trees = _tune(rows, grid, threads)
        grid, tuning = [settings], tuning + time.perf_counter() - before
        boosters[lead] = _train(rows, settings, trees, threads)

    inputs, first, year = Inputs(whole, *how), training.steps, _test(whole).whole_years
    sums = np.zeros((2, len(leads), year.max() + 1, 4))
    ratios = {lead: _whole_area(inputs, lead) for lead in leads}
    for target in inputs.targets(first, whole.steps):
        if booster := boosters.get(lead := target.lead):
            area = ratios[lead][target.step]
            area[len(area) - len(inputs.dated) :] = inputs.weather[lead - 1, target.step]
            values = np.vstack([target.values(), np.tile(area[:, None], len(region))]).T
            factor = booster.predict(values[:, : settings["columns"]], num_threads=threads)
            for at, expected in enumerate((target.climatology * factor, target.climatology)):
                seen = inputs.counts[[target.step]]
                found = yearly_sums(expected[None], seen, whole.relative_areas, region[:1])
                sums[at, leads.index(lead), year[target.step - first]] += found[0]
    return Race(sums[0], sums[1], str(settings), tuning, time.perf_counter() - started - tuning)


def given_the_weather(whole: Landscape, threads: int) -> Race:
    """Return the forecast of the test from each step's own layers, and the recipe's history."""
    started, history, test = time.perf_counter(), History.fit(whole), _test(whole)
    training = history.added_to(whole.training)
    drawn, weights = sample_rows(training, np.ones(len(training.counts), bool), SAMPLE, 0)
    mean, years = training.counts.mean(), training.whole_years
    late = years[drawn // len(whole.cell_xy)] > (1 - LATE) * years.max()
    rows = Rows(
        training.values.take(drawn), training.counts[drawn].astype(np.float64), weights * mean, late
    )
    before = time.perf_counter()
    settings, trees = _tune(rows, [x | {"columns": None} for x in GRID], threads)
    tuning = time.perf_counter() - before
    booster, blocks = _train(rows, settings, trees, threads), history.added_to(test).values.blocks()
    rates = [booster.predict(block, num_threads=threads) for _, block in blocks]
    seconds = time.perf_counter() - started - tuning
    rival, usual = mean * np.concatenate(rates), climatology(whole)[test.months - 1]
    sums = [sums_on_the_test(x.reshape(usual.shape), whole)[None] for x in (rival, usual)]
    return Race(sums[0], sums[1], str(settings), tuning, seconds)


def sums_on_the_test(expected: Floats, whole: Landscape) -> Floats:
    """Return the `yearly_sums` of the test's steps × cells."""
    test = _test(whole)
    counts = test.counts.reshape(test.steps, -1)
    return yearly_sums(expected, counts, test.relative_areas, test.whole_years)


def _test(whole: Landscape) -> Landscape:
    return whole.between_steps(whole.steps - whole.test_steps, whole.steps)


def _whole_area(inputs: Inputs, lead: int) -> Features:
    """Return what the outlook's totals are made from: recent ratios, and the layers' means."""
    record, calendar = inputs.record, inputs.calendar
    usual = (np.roll(record.usual(np.ones(len(record.counts))), 1, axis=0) * calendar.blend).sum(1)
    ratios = [record.log_ratio(usual, decay) for decay in memories(calendar).values()]
    columns = np.roll(np.transpose(ratios), lead, axis=0), inputs.weather[lead - 1]
    return np.hstack(columns, dtype=np.float32)


def _dataset(rows: Rows, chosen: Flags | slice, settings: dict[str, Any]) -> lightgbm.Dataset:
    values = rows.values[chosen, : settings["columns"]]
    return lightgbm.Dataset(values, rows.counts[chosen], init_score=np.log(rows.exposure[chosen]))


def _parameters(settings: dict[str, Any], threads: int) -> dict[str, Any]:
    theirs = {key: value for key, value in settings.items() if key != "columns"}
    return FIXED | theirs | {"num_threads": threads, "force_col_wise": True, "verbose": -1}


def _tune(rows: Rows, grid: list[dict[str, Any]], threads: int) -> tuple[dict[str, Any], int]:
    """Return the settings and the number of trees that best forecast the late rows."""
    tried = []
    for settings in grid:
        early, late = (_dataset(rows, part, settings) for part in (~rows.late, rows.late))
        stop = lightgbm.early_stopping(PATIENCE, verbose=False)
        found = lightgbm.train(
            _parameters(settings, threads), early, MOST_TREES, [late], callbacks=[stop]
        )
        tried.append((found.best_score["valid_0"]["poisson"], settings, found.best_iteration))
    return min(tried, key=lambda each: each[0])[1:]


def _train(rows: Rows, settings: dict[str, Any], trees: int, threads: int) -> lightgbm.Booster:
    return lightgbm.train(
        _parameters(settings, threads), _dataset(rows, slice(None), settings), trees
    )
