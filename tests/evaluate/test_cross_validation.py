from dataclasses import replace

import numpy as np
import pytest
from evaluate.landscape import FOREST, MODELS, RATIOS, UNIFORM, evaluate, landscape
from hypothesis import given
from hypothesis import strategies as st

from firemaxent import InputError, Model
from firemaxent.core.layers import Layers
from firemaxent.evaluate.candidates import Candidate
from firemaxent.evaluate.explain import permutation_importance, response_curves
from firemaxent.evaluate.folds import Recipe, fit_fold
from firemaxent.evaluate.ranking import best_points, verdict
from firemaxent.model import scores
from firemaxent.model.settings import FeatureClasses
from firemaxent.model.splitters import Blocks

DATASET = landscape(1.0)


@given(st.integers(2, 8), st.sampled_from([3000, 5000, 7500]), st.integers(0, 100))
def test_a_block_is_never_split_and_the_folds_are_even(folds, size, seed):
    fold = Blocks(folds, size, seed).split(DATASET).fold
    _, block = np.unique((DATASET.cell_xy - 500) // size, axis=0, return_inverse=True)
    block = block.ravel()
    assert len(set(zip(block, fold, strict=True))) == block.max() + 1
    occupied = (DATASET.counts.reshape(12, -1) > 0).sum(axis=0)
    shares = np.bincount(fold - 1, occupied, folds)
    assert np.ptp(shares) <= np.bincount(block, occupied).max()


def test_folds_that_cannot_be_made_name_the_remedy():
    with pytest.raises(InputError, match=r"Lower `evaluate\.block_size`"):
        Blocks(5, 1e6).split(DATASET)
    with pytest.raises(InputError, match="has them in 3"):
        Blocks(5).split(landscape(1.0, fires=3))
    nowhere = replace(DATASET, cell_xy=DATASET.cell_xy * np.nan)
    with pytest.raises(InputError, match="block_size: 0"):
        Blocks(5).split(nowhere)
    assert set(Blocks(5, 0).split(nowhere).fold) == {1, 2, 3, 4, 5}


def test_nothing_in_the_held_out_cells_reaches_the_fit():
    """Not their fires, in any month, through the prior, t_max or the factors; nor their range."""
    held = Blocks(4).split(DATASET).fold == 1
    rows = np.tile(held, 12)
    counts = np.where(rows, np.roll(DATASET.counts, 7) * 3, DATASET.counts)
    values = Layers.of(np.asarray(DATASET.values) * np.float32(1 + 2 * rows)[:, None], 12)
    classes = FeatureClasses(classes="lqh", knots=4)
    for prior, other in (
        (FOREST, replace(DATASET, counts=counts)),
        (UNIFORM, replace(DATASET, counts=counts, values=values)),
    ):
        one, two = (
            fit_fold(d, rows, Recipe(prior, classes, MODELS, RATIOS)) for d in (DATASET, other)
        )
        assert one.weights.any()
        assert (one.weights == two.weights).all()
        assert (one.log_trees == two.log_trees).all()
        assert (one.gain != two.gain).any()


def test_random_occurrences_score_at_chance_although_the_prior_remembers_them():
    dataset = landscape(0.0, fires=1200)
    with pytest.warns(UserWarning, match="does not clearly beat"):
        run = evaluate(dataset, FOREST)
    prior = run.problem.prior
    assert scores.auc(prior[dataset.counts > 0], prior) > 0.65
    for line in run.lines.values():
        assert line["auc"] == pytest.approx(0.5, abs=0.03)  # 3.5 standard errors
        assert line["gain"] < 0.005
    assert run.choice.ranking["model"][0] == "uniform"


def test_a_planted_effect_is_found_and_scores_as_the_truth_does(planted):
    best, dataset = planted.lines[planted.choice.chosen.name], planted.dataset
    truth, occupied = dataset.values[:, 0] / 5.0, dataset.counts > 0
    assert best["beats_prior"] == "yes"
    assert best["auc"] == pytest.approx(scores.auc(truth[occupied], truth), abs=0.01)
    true_gain = truth[occupied].mean() - np.log(np.exp(truth).mean())
    assert best["gain"] == pytest.approx(true_gain, abs=0.02)
    assert best["omission_10"] == pytest.approx(0.1, abs=0.03)
    assert planted.lines["prior"]["gain"] == pytest.approx(0, abs=1e-12)


def test_the_curves_of_gain_are_those_of_the_folds_models(forested):
    dataset, fold = forested.dataset, forested.folds[0]
    model = fold.model(Candidate("group_lasso"), 6)
    log_rate = model.log_rate(dataset.values, dataset.row_months)[fold.test]
    gain = log_rate[dataset.counts[fold.test] > 0].mean() - np.log(np.exp(log_rate).mean())
    assert fold.gain[1, 6] == pytest.approx(gain, abs=1e-6)


def test_a_fold_is_scored_at_the_t_that_the_others_pick():
    point, by_fold = best_points(np.array([[0, 9.0, 1], [0, 1, 2], [0, 1, 2]]))
    assert (point, by_fold.tolist()) == (1, [2, 1, 1])


@pytest.mark.parametrize(
    ("advantage", "expected"),
    [
        ([1, 1.1, 0.9], "yes"),
        ([1, -0.5, 0.2], "not clearly"),
        ([-1, 0.5], "no"),
        ([1e-9] * 3, "no"),
    ],
)
def test_verdict(advantage, expected):
    assert verdict(np.array(advantage)) == expected


def test_the_path_is_extended_but_never_cut():
    recipe = Recipe(None, None, MODELS, np.array([1, 0.1]))
    extended = recipe.down_to(0.01).ratios
    assert (len(extended), extended[-1]) == (14, 0.01)
    assert recipe.down_to(0.5).ratios.tolist() == [1, 0.1]


def test_the_saved_model_is_the_solvers_distribution(forested, tmp_path):
    forested.model.save(tmp_path / "model.npz")
    model = Model.load(tmp_path / "model.npz")
    weight_of = {feature.name: feature.weight for feature in model.features}
    p = forested.problem.distribution([weight_of.get(name, 0) for name in forested.design.names])
    rate = model.predict(
        np.asarray(forested.dataset.values), "rate", month=forested.dataset.row_months
    )
    assert rate == pytest.approx(p * len(p), rel=1e-5)
    assert model.entropy == pytest.approx(-p @ np.log(p))


def test_importance_finds_the_planted_layer_and_its_group(planted):
    lines = permutation_importance(planted.folds, planted.choice, 0)
    lost = lines.set_index("name")["auc_lost"]
    above_chance = planted.lines[planted.choice.chosen.name]["auc"] - 0.5
    assert [lost["heat"], lost["Weather"]] == pytest.approx([above_chance] * 2, abs=0.02)
    assert [lost["wind"], lost["Land"]] == pytest.approx([0, 0], abs=0.005)


def test_a_response_curve_has_the_models_slope_in_physical_units(planted):
    heat, *_ = response_curves(planted.dataset, planted.model, planted.fold_models, 0)
    slope = np.polyfit(heat.values, np.log(heat.factor), 1)[0]
    cool, warm = planted.model.predict([[20, 0, 0], [21, 0, 0]], "rate")
    assert (heat.unit, slope) == ("°C", pytest.approx(np.log(warm / cool), rel=1e-5))


def test_a_bias_raster_is_scored_with_the_model_and_left_out_of_its_map():
    """The occurrences follow the bias alone, which is zero in some empty cells."""
    dataset = landscape(1.0, months=1, fires=150)
    bias = np.exp(dataset.values[:, 0] / 5.0 - 4)
    bias[np.flatnonzero(dataset.counts == 0)[::40]] = 0
    with pytest.warns(UserWarning, match="does not clearly beat"):
        run = evaluate(replace(dataset, bias=bias[None].astype(float)), UNIFORM)
    assert run.lines["prior"]["gain"] > 0.2
    assert run.model.log_rate(dataset.values).std() < 0.35  # the bias's own is 1
    assert permutation_importance(run.folds, run.choice, 0)["auc_lost"].abs().max() < 0.05
