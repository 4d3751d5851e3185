"""The jackknife, against fits to fewer columns and against the cross-validation's own gains."""

from dataclasses import replace

import numpy as np
import pytest
from evaluate.landscape import FOREST, UNIFORM

from firemaxent import InputError, Maxent, jackknife, simulate_species
from firemaxent.evaluate.jackknife import fit_jackknife, join_jackknives
from firemaxent.evaluate.refit import Refit


def training_gain(X, y):
    """With enough presences, a feature's penalty does not depend on the other variables."""
    return -Maxent("lq", add_samples="all").fit(X, y).objective_


def test_training_gains_are_those_of_fits_to_fewer_columns():
    X, y = simulate_species(120, 600)
    lists = {"climate": ["temperature", "rain"], "wet": ["rain", "cover"]}
    table = jackknife(Maxent("lq", add_samples="all"), X, y, together=lists, folds=0)
    assert table.loc["All layers", "training_only"] == pytest.approx(training_gain(X, y), abs=1e-7)
    for name, columns in ({name: [name] for name in X} | lists).items():
        expected = training_gain(X[columns], y), training_gain(X.drop(columns=columns), y)
        assert table.loc[name].iloc[1:].tolist() == pytest.approx(expected, abs=1e-7)


def test_presences_that_are_in_the_background_count_once_there():
    X, y = simulate_species(120, 600)
    X, y = X.iloc[[*range(720), *range(60)]], np.append(y, np.zeros(60, int))
    model = Maxent("lq").fit(X, y)
    assert model.model_.rows == 720
    gain = jackknife(model, X, y, folds=0).loc["All layers", "training_only"]
    assert gain == pytest.approx(-model.objective_, abs=1e-7)


def test_held_out_gains_are_those_of_fits_without_each_group():
    X, y = simulate_species(240, 600)
    groups, gains = np.arange(len(y)) % 2, []
    for test in (groups == 0, groups == 1):
        model = Maxent("lq").fit(X.loc[~test, ["rain"]], y[~test])
        raw = model.suitability(X[test], "raw")
        gains.append(np.log(raw[y[test] == 1] / raw.mean()).mean())
    table = jackknife(Maxent("lq"), X, y, groups, folds=2)
    assert table.loc["rain", "held_out_only"] == pytest.approx(np.mean(gains), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"together": {"climate": ["heat"]}}, "List some of temperature, rain"),
        ({"folds": 1}, "at least 2"),
        ({"groups": [0] * 20 + [*range(50)]}, "lie in one group"),
        ({"groups": [1, 2]}, "one group for each row"),
        ({"groups": [*range(20), *[0] * 50]}, "without background points"),
        ({"groups": [*range(69), None]}, "first at position 69"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        jackknife(Maxent("l"), *simulate_species(20, 50), **options)


@pytest.mark.parametrize(("fixture", "prior"), [("planted", UNIFORM), ("forested", FOREST)])
def test_with_all_layers_a_study_has_its_own_gains(request, fixture, prior):
    study = request.getfixturevalue(fixture)
    name, point = study.choice.chosen, study.choice.point
    refit = Refit.of_study(study.dataset, study.design, study.problem.prior, study.choice, prior)
    training = fit_jackknife(refit).gains["only"][0]
    assert training == pytest.approx(-study.choice.best.objective, abs=1e-7)
    fold = study.folds[0]
    held_out = fit_jackknife(Refit.of_fold(fold, study.choice, prior)).gains["only"][0]
    assert held_out == pytest.approx(fold.gains(name)[point] - fold.gains(name)[0], abs=1e-4)


def test_a_layer_counts_in_each_of_its_groups(planted):
    heat, wind, slope = planted.dataset.features
    features = replace(heat, other_groups=("Land",)), wind, slope
    dataset, choice = replace(planted.dataset, features=features), planted.choice
    choice = replace(choice, chosen=choice.candidates[0])
    refits = [Refit.of_study(dataset, planted.design, planted.problem.prior, choice, UNIFORM)]
    refits += [Refit.of_fold(replace(f, study=dataset), choice, UNIFORM) for f in planted.folds[:2]]
    lines = join_jackknives(*map(fit_jackknife, refits)).gains.set_index("name").to_dict("index")
    for name in ("heat", "Weather", "Land"):  # a log rate of N(0, 1) has a gain of a half
        assert lines[name]["held_out_only"] == pytest.approx(0.45, abs=0.12)
        assert lines[name]["held_out_lost"] == pytest.approx(0.45, abs=0.12)
    assert lines["wind"]["held_out_lost"] == pytest.approx(0, abs=0.01)
    assert lines["Land"]["training_without"] == lines["wind"]["training_only"]
