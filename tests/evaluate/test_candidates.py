"""A study that lists sets of feature classes, beside a study of each set by itself."""

import numpy as np
import pytest
from evaluate.landscape import UNIFORM, evaluate, landscape
from numpy.testing import assert_allclose

from firemaxent import InputError
from firemaxent.evaluate.choice import choose_model
from firemaxent.evaluate.jackknife import fit_jackknife
from firemaxent.evaluate.refit import Refit
from firemaxent.evaluate.replicates import Replicates
from firemaxent.model.settings import FeatureClasses
from firemaxent.output.tables.evaluation import candidates_table
from firemaxent.pipeline.settings import load_study

SETS, LASSO = ["l", "h", "lqp"], "elastic_net_1"


def study(classes, models=(LASSO,)):
    return evaluate(landscape(1.0), UNIFORM, FeatureClasses(classes=classes, knots=4), models)


@pytest.fixture(scope="module")
def listed():
    return study(SETS)


@pytest.fixture(scope="module")
def apart():
    return {f"{LASSO}+{letters}": study(letters) for letters in SETS}


def test_each_candidate_is_what_a_study_of_its_classes_gives(listed, apart):
    assert [candidate.name for candidate in listed.choice.candidates] == list(apart)
    for name, single in apart.items():
        for key in "gain", "auc", "ratio", "t", "objective", "weights", "aicc":
            assert listed.lines[name][key] == pytest.approx(single.lines[LASSO][key], rel=1e-6), key


def test_the_best_is_chosen_and_saved(listed, apart):
    best = max(apart, key=lambda name: apart[name].lines[LASSO]["gain"])
    assert listed.choice.chosen.name == best
    assert listed.choice.candidate_features == len(apart[best].design.terms)
    values = listed.dataset.values
    assert_allclose(listed.model.link(values), apart[best].model.link(values), atol=1e-6)
    assert {row[0] for row in candidates_table(listed.choice).rows} == {
        f"Maxent: classes {letters}" for letters in SETS
    }


def test_the_jackknife_and_the_bootstrap_refit_the_chosen_classes(listed, apart):
    found, block = [], np.arange(len(listed.dataset.counts)) % 10
    for run in listed, apart[listed.choice.chosen.name]:
        refit = Refit.of_study(run.dataset, run.design, run.problem.prior, run.choice, UNIFORM)
        weights = Replicates.fit(refit, block, [1], 0).weights
        gains = fit_jackknife(Refit.of_fold(run.folds[0], run.choice, UNIFORM)).gains
        found.append((refit.design.scores(run.dataset.values, weights), gains.iloc[:, 2:]))
    for ours, expected in zip(*found, strict=True):
        assert_allclose(ours, expected, atol=1e-6)


def test_a_named_model_still_takes_its_best_classes():
    run = study(["q", "l"], [LASSO, "linf"])
    _, choice = choose_model(run.folds, run.design, UNIFORM, wanted="linf")
    assert choice.chosen.name == max(["linf+q", "linf+l"], key=lambda n: run.lines[n]["gain"])


@pytest.mark.parametrize("classes", [[], ["l", "auto"], ["lq", "LQ"], ["l", 2]])
def test_a_bad_list_is_refused(classes):
    with pytest.raises(InputError, match=r"feature_classes\.classes"):
        load_study({"data": {"kind": "simulated"}, "feature_classes": {"classes": classes}})
