"""The bootstrap, against resampled tables, a closed form and the truth of simulated data."""

import warnings

import numpy as np
import pandas as pd
import pytest
from evaluate.landscape import UNIFORM
from evaluate.years import MONTHS, forecast, years
from hypothesis import given
from hypothesis import strategies as st

from firemaxent import (
    ElasticNet,
    InputError,
    Maxent,
    MaxentCV,
    Problem,
    bootstrap,
    fit_path,
    jackknife,
    simulate_species,
    thresholds,
)
from firemaxent.evaluate.bootstrap import fit_batch, summarise_bootstrap, table_2_refit
from firemaxent.evaluate.explain import response_curves
from firemaxent.evaluate.jackknife import fit_jackknife
from firemaxent.evaluate.prediction import predict_study
from firemaxent.evaluate.refit import Refit
from firemaxent.evaluate.replicates import draw_blocks
from firemaxent.model.history import predictors
from firemaxent.model.planning import design_study
from firemaxent.model.settings import BoostedSettings, FeatureClasses
from firemaxent.model.splitters import Blocks, FireYears
from firemaxent.pipeline.settings import load_study
from firemaxent.study.evaluation_settings import BootstrapSettings

LISTED = "elastic_net_0.95"


def batch(study, numbers):
    problem = study.design, study.problem.prior
    refit = Refit.of_study(study.dataset, *problem, study.choice, UNIFORM)
    listed = {LISTED: table_2_refit(refit, *problem, LISTED, 0.05)}
    return fit_batch(refit, listed, Blocks(), numbers, 0)


def test_a_replicate_is_the_fit_to_a_table_of_the_blocks_drawn(planted):
    dataset, problem = planted.dataset, planted.problem
    block = Blocks().units(dataset)
    counts = draw_blocks(np.bincount(block, dataset.counts) > 0, 0, 3)
    rows = np.repeat(np.arange(len(block)), counts[block])
    t = 0.05 * fit_path(problem, ElasticNet(0.95), ratios=[1]).t_max
    drawn = Problem(problem.features[rows], problem.empirical[rows])
    expected = fit_path(drawn, ElasticNet(0.95), t=[t]).weights[0]
    alone, second = batch(planted, [3]), batch(planted, [2, 3])
    assert alone.listed[0].weights[0] == pytest.approx(expected, abs=2e-3)
    assert (second.listed[0].weights[1] == alone.listed[0].weights[0]).all()
    assert (second.chosen.weights[1] == alone.chosen.weights[0]).all()


def test_a_studys_intervals_hold_the_planted_effect(planted):
    dataset, model = planted.dataset, planted.model
    curves = response_curves(dataset, model, planted.fold_models, 0)
    batches = [batch(planted, range(1, 21)), batch(planted, range(21, 41))]
    record = summarise_bootstrap(dataset, model, batches, curves, 0.9, 0)
    assert record.replicates == 40
    for name, estimate in list(predict_study(model, dataset).items())[:2]:
        low, high = getattr(record, name)
        assert ((low < estimate) & (estimate < high)).mean() > 0.97
    heat, wind, _ = record.curves
    assert ((wind.interval[0] < 1.01) & (wind.interval[1] > 0.99)).all()
    # The slope of a log-linear rate has the standard error 1 / √occurrences, for each 5 °C.
    distance = (dataset.values[dataset.counts > 0, 0].mean() - heat.values[0]) / 5
    error = np.log(heat.interval[1, 0] / heat.interval[0, 0]) / (2 * 1.645 * distance)
    assert error == pytest.approx(np.count_nonzero(dataset.counts) ** -0.5, rel=0.4)
    shares = record.features.set_index("name")["selected"]
    assert shares["heat"] == 1
    assert max(shares["wind"], shares["slope"]) < 0.9
    assert record.lists["stable"][0] == 1


@pytest.mark.thorough
def test_a_forecast_is_resampled_by_years_and_refitted_without_its_trees():
    study = forecast(years()[0], start=None)
    dataset, fold, prior = study.whole, study.folds[0], BoostedSettings(samples=3000)
    dataset, choice = predictors(dataset), study.choice
    block = FireYears().units(dataset)
    assert (block.reshape(MONTHS.steps // 12, -1) == np.arange(12)[:, None]).all()
    design = design_study(dataset, FeatureClasses(classes="l"))
    refit = Refit.of_study(dataset, design, dataset.row_areas, choice, prior)
    drawn = fit_batch(refit, {}, FireYears(), range(1, 8), 0)
    assert drawn.block_size is None
    heat = np.append(drawn.chosen.weights[:, 0], drawn.chosen.fitted[0]) / design.spans[0]
    assert 5 * heat == pytest.approx(0.8, abs=0.2)
    alone = int(choice.maxent.point)
    gain = fit_jackknife(Refit.of_fold(fold, choice, prior)).gains["only"][0]
    log_rate, counts = fold.log_rate(choice.chosen, alone)[fold.test], fold.study.counts[fold.test]
    exact = np.average(log_rate, weights=counts) - np.log(np.exp(log_rate).mean())
    assert gain == pytest.approx(exact, abs=1e-3)


def two_classes(random, copies=1):
    """Half the land is wet, and the rate there is 1.5. Each presence is recorded `copies` times."""
    wet = np.append(np.repeat(random.random(60) < 0.75, copies), np.arange(3000) % 2)
    groups = np.append(np.arange(60).repeat(copies), np.arange(3000) // 50)
    return 1.0 * wet[:, None], np.arange(len(wet)) < 60 * copies, groups


@pytest.mark.thorough
def test_intervals_hold_the_truth_about_as_often_as_they_say():
    held = 0
    for seed in range(30):
        X, y, _ = two_classes(np.random.default_rng(seed))
        result = bootstrap(Maxent("l"), X, y, replicates=20, seed=seed)
        _, low, high = result.interval([[1.0]], "rate").iloc[0]
        held += low <= 1.5 <= high
    assert 23 <= held <= 29


def test_repeated_records_narrow_the_interval_unless_they_are_grouped():
    X, y, groups = two_classes(np.random.default_rng(0), copies=4)
    error = 2 * np.sqrt(X[y].var() / 60)
    for labels, expected in ((groups, error), (None, error / 2)):
        result = bootstrap(Maxent("l"), X, y, labels, replicates=100)
        _, low, high = result.interval([[1.0]], "rate").iloc[0]
        assert (high - low) / (2 * 1.645) == pytest.approx(expected, rel=0.25)


def test_intervals_go_with_the_estimators_own_output():
    X, y = simulate_species(100, 500)
    model = Maxent("lq").fit(X, y)
    result = bootstrap(model, X, y, replicates=20)
    table = X.set_axis(X.index + 7).assign(rain=X["rain"].mask(X.index == 1).to_numpy())
    found = result.interval(table)
    assert found["estimate"].to_numpy() == pytest.approx(model.suitability(table), nan_ok=True)
    assert found.index[found.isna().all(axis=1)].tolist() == [8]
    assert result.interval(X.iloc[:0]).empty
    for name in ("rain", "cover"):
        curve = result.response_curve(name, "logistic")
        expected = model.response_curve(name, "logistic")
        pd.testing.assert_series_equal(curve["estimate"], expected, check_names=False)
        assert curve["estimate"].between(curve["low"], curve["high"]).all()
    with pytest.raises(InputError, match="level is 90"):
        result.interval(X, level=90)
    with pytest.raises(InputError, match="all the background in one group"):
        bootstrap(model, X, y, y * np.arange(len(y)))
    with pytest.warns(UserWarning, match="Only 3 groups"):
        bootstrap(model, X, y, np.arange(len(y)) % 3, replicates=20)


def test_a_pool_with_trees_moves_as_its_maxent_does():
    X, y = simulate_species(100, 500)
    pooled = MaxentCV(["lq"], [2], trees=True, folds=2).fit(X, y)
    alone = Maxent("lq", 2).fit(X, y)
    with pytest.warns(UserWarning, match="leave the trees out"):
        results = [bootstrap(pooled, X, y, replicates=20)]
    with pytest.warns(UserWarning, match="leave the trees out"):
        gains = jackknife(pooled, X, y, folds=0)
    with warnings.catch_warnings(action="error"):
        results.append(bootstrap(alone, X, y, replicates=20))
        pd.testing.assert_frame_equal(gains, jackknife(alone, X, y, folds=0))
        rule = thresholds(pooled, X, y).loc["minimum_presence"]  # these do hold the trees
    assert rule["threshold"] == pytest.approx(pooled.suitability(X[y == 1]).min())
    widths = []
    for model, result in zip((pooled, alone), results, strict=True):
        found = result.interval(X, "raw")
        assert found["estimate"].to_numpy() == pytest.approx(model.suitability(X, "raw"))
        widths.append(np.log(found["high"] / found["low"]).median())
    assert widths[0] == pytest.approx(widths[1], rel=0.15)


@given(st.integers(20, 500), st.integers(1, 600))
def test_the_batches_hold_each_replicate_once(replicates, size):
    batches = BootstrapSettings(replicates=replicates, batch=size).batches()
    assert [n for first, last in batches for n in range(first, last + 1)] == [
        *range(1, replicates + 1)
    ]
    assert len(batches) == -(-replicates // size)


def test_years_need_a_time_axis():
    with pytest.raises(InputError, match=r"`evaluate.bootstrap.by: years` needs a time axis"):
        load_study({"evaluate": {"bootstrap": {"by": "years"}}})
