"""What release 0.1 stored still opens, and what it offered can still be called."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from released import write_fixtures as written

from firemaxent import ElasticNet, Maxent, Model, RegularizationPath, fit_path
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.store import load_dataset
from firemaxent.landscape.variables import with_indicators
from firemaxent.model.forests import Forest
from firemaxent.pipeline.timings import load_timings

STORED = Path(__file__).parent / "0.1"
EXPECTED = json.loads((STORED / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED["signatures"])
def test_a_public_signature_only_gains_optional_parameters(name):
    before, now = EXPECTED["signatures"][name], written.signatures()[name]
    by_position = [p for p in before if p[1] != "KEYWORD_ONLY"]
    assert now[: len(by_position)] == by_position
    assert all(parameter in now for parameter in before)
    assert not [p for p in now if p not in before and "empty" in p[2]]


def test_a_pickled_estimator_predicts_the_same_and_can_be_fitted_again():
    estimator = pickle.loads((STORED / "estimator.pickle").read_bytes())
    X, y = written.samples()
    assert isinstance(estimator, Maxent)
    assert estimator.suitability(X[::40]) == pytest.approx(EXPECTED["estimator"], rel=1e-12)
    assert estimator.response_curve("heat").tolist()[::20] == pytest.approx(
        EXPECTED["estimator_curve"], rel=1e-12
    )
    assert estimator.get_params() == Maxent("lqhtp").get_params()
    assert estimator.fit(X, y).objective_ == pytest.approx(
        EXPECTED["estimator_objective"], abs=2e-8
    )


@pytest.mark.parametrize("file", ["model.npz", "model.pickle"])
def test_a_saved_model_predicts_the_same(file):
    path = STORED / file
    model = Model.load(path) if path.suffix == ".npz" else pickle.loads(path.read_bytes())
    rate = model.predict(written.study_table(), "rate", month=[1, 7, 8])
    assert rate == pytest.approx(EXPECTED["model"], rel=1e-12)


def test_a_fit_carries_on_from_a_checkpoint(tmp_path):
    file = shutil.copy(STORED / "fit.checkpoint", tmp_path)
    path = fit_path(written.problem(), ElasticNet(0.5), ratios=[0.5, 0.1], checkpoint=file)
    with np.load(STORED / "fit.checkpoint") as stored:
        assert (path.weights == stored["weights"]).all()


def test_the_files_of_a_study_open():
    dataset = load_dataset(STORED / "dataset.npz")
    assert (dataset.steps, dataset.grid.shape, dataset.counts.sum()) == (12, (8, 10), 150)
    columns = with_indicators(dataset.values[:], [layer.variable for layer in dataset.features])
    assert (columns == np.load(STORED / "layers.npy")).all()
    assert dataset.features[2].levels == ("2", "5", "9")
    forest = Forest.load(STORED / "forest_dry.npz")
    dry = slice(4 * 80, 9 * 80)
    assert (
        forest.trees.predict(np.load(STORED / "layers.npy")[dry]) == forest.predictions[dry]
    ).all()
    assert RegularizationPath.load(STORED / "newton.npz").ratios[-1] == pytest.approx(0.1)
    assert load_timings(STORED / "timings.json")[0]["elastic_net_1", "newton"].points == 4
    assert load_record(STORED / "choice.npz")["chosen"] == "elastic_net_1"
    assert load_record(STORED / "fold_1.npz")["gain"].shape == (1, 4)


@pytest.mark.workflow
def test_the_same_study_gives_the_same_results(tmp_path):
    written.write_inputs(tmp_path)
    command = [sys.executable, "-m", "firemaxent", "run", "study.yaml", "evaluate", "--cores", "2"]
    fit = "results/stored/fits/elastic_net_1/newton.npz"
    done = subprocess.run([*command[:6], fit, *command[6:]], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    results = tmp_path / "results/stored"
    assert np.load(results / "problem/prior.npy") == pytest.approx(np.load(STORED / "prior.npy"))
    now, before = (
        RegularizationPath.load(tmp_path / fit),
        RegularizationPath.load(STORED / "newton.npz"),
    )
    assert now.objective == pytest.approx(before.objective, abs=1e-7)
    model = Model.load(results / "model.npz")
    assert [variable.name for variable in model.variables] == list(written.study_table())
    rate = model.predict(written.study_table(), "rate", month=[1, 7, 8])
    assert rate == pytest.approx(EXPECTED["model"], rel=1e-3)
    for name, keys in {"fold_1": ["gain"], "projection_warmer": ["rate", "mess"]}.items():
        now, before = (load_record(at / f"{name}.npz") for at in (results / "evaluation", STORED))
        for key in keys:
            assert now[key] == pytest.approx(before[key], rel=1e-3, abs=1e-6)
