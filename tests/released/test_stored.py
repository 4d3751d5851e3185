"""What each release stored still opens, and what it offered can still be called."""

import json
import pickle
import shutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import write_fixtures as written
from studies import make

from firemaxent import (
    Bootstrap,
    ElasticNet,
    Maxent,
    MaxentCV,
    Model,
    RegularizationPath,
    bootstrap,
    fit_path,
    jackknife,
    thresholds,
)
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.records import Records
from firemaxent.landscape.store import load_dataset, load_with_test
from firemaxent.landscape.variables import with_indicators
from firemaxent.model.boosted import Booster
from firemaxent.model.forests import Forest
from firemaxent.model.planning import load_design
from firemaxent.pipeline.spelling import read_typed
from firemaxent.pipeline.timings import load_timings

RELEASES = FIRST, SECOND = [Path(__file__).parent / name for name in written.KEPT]
EXPECTED = {folder: json.loads((folder / "expected.json").read_text()) for folder in RELEASES}
# pandas does not read the tables that a later version of it pickled.
with_tables = pytest.mark.skipif(int(version("pandas").split(".")[0]) < 3, reason="older pandas")
each_release = pytest.mark.parametrize("release", RELEASES, ids=list(written.KEPT))


def opened(file):
    return Model.load(file) if file.suffix == ".npz" else pickle.loads(file.read_bytes())


def same(expected, rel=1e-12):
    return pytest.approx(np.array(expected), rel=rel)


@each_release
def test_a_public_signature_only_gains_optional_parameters(release):
    signatures = written.signatures()
    for name, before in EXPECTED[release]["signatures"].items():
        now, by_position = signatures[name], [p for p in before if p[1] != "KEYWORD_ONLY"]
        assert now[: len(by_position)] == by_position, name
        assert all(parameter in now for parameter in before), name
        assert not [p for p in now if p not in before and "empty" in p[2]], name


@each_release
def test_a_pickled_estimator_predicts_the_same_and_can_be_fitted_again(release):
    estimator, expected = opened(release / "estimator.pickle"), EXPECTED[release]
    X, y = written.samples()
    assert isinstance(estimator, Maxent)
    assert estimator.suitability(X[::40]) == same(expected["estimator"])
    assert estimator.response_curve("heat").to_numpy()[::20] == same(expected["estimator_curve"])
    assert estimator.get_params() == Maxent("lqhtp").get_params()
    assert estimator.fit(X, y).objective_ == pytest.approx(
        expected["estimator_objective"], abs=2e-8
    )


@with_tables
def test_a_pickled_search_predicts_the_same_with_its_trees():
    tuned, (X, y) = opened(SECOND / "tuned.pickle"), written.samples()
    assert tuned.share_ == tuned.cv_results_["share"][tuned.best_index_] == 0.65
    assert tuned.suitability(X[::40]) == same(EXPECTED[SECOND]["tuned"])
    assert tuned.get_params() == MaxentCV(["l", "lq"], [1, 2], trees=True, folds=2).get_params()
    assert thresholds(tuned, X, y).loc["minimum_presence", "omission"] == 0


@with_tables
def test_a_pickled_bootstrap_gives_the_same_intervals():
    result = opened(SECOND / "bootstrap.pickle")
    assert isinstance(result, Bootstrap)
    assert written.intervals(result) == same(EXPECTED[SECOND]["bootstrap"])
    assert result.selection.loc["heat", "selected"] == 1


def test_the_same_seeds_give_the_same_inspections():
    (X, y), expected = written.samples(), EXPECTED[SECOND]
    model = Maxent("lq").fit(X, y)
    result = bootstrap(model, X, y, replicates=20)
    assert written.intervals(result) == same(expected["bootstrap"], 1e-3)
    tables = {"jackknife": jackknife(model, X, y, folds=2), "thresholds": thresholds(model, X, y)}
    for name, table in tables.items():
        before = pd.DataFrame(expected[name], table.index)
        pd.testing.assert_frame_equal(table[before.columns], before, atol=1e-4)


@pytest.mark.parametrize("file", ["model.npz", "model.pickle"])
def test_a_saved_model_with_forests_predicts_the_same(file):
    rate = opened(FIRST / file).predict(written.study_table(), "rate", month=[1, 7, 8])
    assert rate == same(EXPECTED[FIRST]["model"])


@pytest.mark.parametrize("file", ["model.npz", "model.pickle", "model_alone.npz"])
def test_a_saved_forecast_predicts_the_same_and_again_once_saved_anew(file, tmp_path):
    model, expected = opened(SECOND / file), EXPECTED[SECOND][Path(file).stem]
    assert (0 < model.about["share"] < 1) == ("alone" not in file)
    assert any(f.term.kind == "product" and f.term.knots for f in model.features)  # centred
    assert written.forecasts(model) == same(expected)
    model.save(tmp_path / "again.npz")
    assert written.forecasts(Model.load(tmp_path / "again.npz")) == same(expected)


@each_release
def test_a_fit_carries_on_from_a_checkpoint(release, tmp_path):
    file = shutil.copy(release / "fit.checkpoint", tmp_path)
    path = fit_path(written.problem(), ElasticNet(0.5), ratios=[0.5, 0.1], checkpoint=file)
    with np.load(release / "fit.checkpoint") as stored:
        assert (path.weights == stored["weights"]).all()


def test_the_landscape_of_a_forecast_opens(tmp_path):
    layers, file = written.write_inputs(tmp_path, written.FORECAST), SECOND / "dataset.npz"
    landscape = load_with_test(file)
    assert (landscape.steps, landscape.test_steps, load_dataset(file).steps) == (48, 12, 36)
    assert (landscape.empirical, landscape.counts.sum()) == ("counts", 600)
    assert (landscape.values[:, 0] == layers["heat"].astype("f4").ravel()).all()
    assert landscape.features[2].levels == ("2", "5", "9")


def test_the_other_files_of_a_forecast_open():
    fold, booster = load_record(SECOND / "fold_1.npz"), Booster.load(SECOND / "booster_1.npz")
    first_year = np.repeat(load_record(SECOND / "blocks.npz")["fold"] == 1, 80)
    assert (fold["test"] == first_year).all() and (booster.test == first_year).all()
    assert np.corrcoef(booster.log_rate, fold["log_prior"][first_year])[0, 1] > 1 - 1e-6
    choice = load_record(SECOND / "choice.npz")
    assert choice["chosen"] == "elastic_net_1"
    assert len(load_design(SECOND / "design.npz").terms) == choice["candidate_features"]
    assert load_record(SECOND / "test.npz")["span"] == "2004-01 to 2004-12"
    assert len(load_record(SECOND / "thresholds.npz")["lines"]) == 9
    assert load_record(SECOND / "jackknife.npz")["lines"][1]["name"] == "heat"
    assert load_record(SECOND / "bootstrap.npz")["rate_low"].shape == (80,)
    records = Records.load(SECOND / "records.npz")
    assert {value.text for value in records.values} == {"lightning", "people"}
    assert sum(value.used for value in records.values) == len(records.row) == 150


def test_the_files_of_the_first_release_open():
    dataset = load_dataset(FIRST / "dataset.npz")
    assert (dataset.steps, dataset.grid.shape, dataset.counts.sum()) == (12, (8, 10), 150)
    columns = with_indicators(dataset.values[:], [layer.variable for layer in dataset.features])
    assert (columns == np.load(FIRST / "layers.npy")).all()
    assert dataset.features[2].levels == ("2", "5", "9")
    forest = Forest.load(FIRST / "forest_dry.npz")
    dry = slice(4 * 80, 9 * 80)
    assert (
        forest.trees.predict(np.load(FIRST / "layers.npy")[dry]) == forest.predictions[dry]
    ).all()
    assert RegularizationPath.load(FIRST / "newton.npz").ratios[-1] == pytest.approx(0.1)
    assert load_timings(FIRST / "timings.json")[0]["elastic_net_1", "newton"].points == 4
    assert load_record(FIRST / "choice.npz")["chosen"] == "elastic_net_1"
    assert load_record(FIRST / "fold_1.npz")["gain"].shape == (1, 4)


@pytest.mark.workflow
def test_the_same_study_gives_the_same_results(tmp_path):
    written.write_inputs(tmp_path)
    fit = "results/stored/fits/elastic_net_1/newton.npz"
    study = read_typed((tmp_path / "study.yaml").read_text())
    results = make(tmp_path, study, "evaluate", fit)
    assert np.load(results / "problem/prior.npy") == pytest.approx(np.load(FIRST / "prior.npy"))
    now, before = (
        RegularizationPath.load(tmp_path / fit),
        RegularizationPath.load(FIRST / "newton.npz"),
    )
    assert now.objective == pytest.approx(before.objective, abs=1e-7)
    model = Model.load(results / "model.npz")
    assert [variable.name for variable in model.variables] == list(written.study_table())
    rate = model.predict(written.study_table(), "rate", month=[1, 7, 8])
    assert rate == pytest.approx(EXPECTED[FIRST]["model"], rel=1e-3)
    for name, keys in {"fold_1": ["gain"], "projection_warmer": ["rate", "mess"]}.items():
        now, before = (load_record(at / f"{name}.npz") for at in (results / "evaluation", FIRST))
        for key in keys:
            assert now[key] == pytest.approx(before[key], rel=1e-3, abs=1e-6)
