"""Expected counts and their test where the fit is not a plain one, on simulated years."""

from dataclasses import replace

import numpy as np
import pytest
from evaluate.years import SIDE, years

from firemaxent import InputError, Model
from firemaxent.core.layers import Layers
from firemaxent.evaluate.folds import Recipe
from firemaxent.evaluate.forecaster import cross_validate
from firemaxent.evaluate.prediction import predict_study
from firemaxent.evaluate.verification import verify
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.counts import expected_counts
from firemaxent.model.settings import BoostedSettings
from firemaxent.model.splitters import FireYears
from firemaxent.study.evaluation_settings import ProjectionSettings
from firemaxent.study.preparation import prepare, warn_if_crowded
from firemaxent.study.projection import project

pytestmark = pytest.mark.filterwarnings("ignore:The chosen model")
BASE = years(time=TimeAxis("month", 20010100, 20061200))[0]
HEAT = BASE.values[:, 0].reshape(72, -1)
RATE = 0.08 * np.exp(0.8 * (HEAT - 20) / 5)
WEST_TO_EAST = np.tile(np.linspace(-1.5, 1.5, SIDE), SIDE)


def burned(rate, **changes):
    return replace(BASE, counts=np.random.default_rng(1).poisson(rate).ravel(), **changes)


def fitted(landscape, empirical="counts", history=False, trees=None):
    """The study with its test, its models and its choice."""
    whole = prepare(landscape, empirical, history, "2005")
    recipe, seen = Recipe(trees, None, ["elastic_net_1"], np.geomspace(1, 0.001, 7)), whole.training
    return whole, *cross_validate(seen, FireYears(2).split(seen).tests(seen), recipe)[:2]


def projected(whole, model, start, end):
    settings = ProjectionSettings(time={"start": start, "end": end})
    return project(model, whole, predict_study(model, whole.training), "p", settings).expected


def with_layer(landscape, column):
    """The wind's place goes to a layer that never changes."""
    layer = Layers((np.float32(column)[None],), np.zeros((72, 1), np.int64))
    return replace(landscape, values=landscape.values.replaced([1], layer))


def test_under_the_regions_weights_expected_is_still_a_count(tmp_path):
    small = np.arange(SIDE**2) < 2 * SIDE
    landscape = with_layer(burned(RATE, region=1 + small), small)
    whole, [model], _ = fitted(landscape, "regions")
    assert predict_study(model, whole.training)["rate"][small].mean() > 2  # as the weights ask
    model.save(tmp_path / "model.npz")
    model = Model.load(tmp_path / "model.npz")
    truth = [RATE[48:, ~small].sum(), RATE[48:, small].sum()]
    assert verify(whole, [model]).by_region["expected"].tolist() == pytest.approx(truth, rel=0.2)
    assert projected(whole, model, 2005, 2006)[:, small].sum() == pytest.approx(truth[1], rel=0.2)
    with pytest.raises(InputError, match=r"regions' weights.*`empirical: counts`"):
        model.predict([[20, 1]], "expected")


def test_counting_a_crowded_row_once_is_warned_of():
    with pytest.warns(UserWarning, match="too low where they crowd"):
        warn_if_crowded(burned(20 * RATE, empirical="rows"))


@pytest.mark.parametrize("history", [False, True])
def test_the_test_includes_a_bias_that_the_maps_leave_out(history):
    bias = np.exp(WEST_TO_EAST)
    whole, models, choice = fitted(burned(RATE * bias, bias=7 * bias[None]), history=history)
    ours, usual = verify(whole, models).scores.itertuples()
    true = (RATE * bias)[48:].ravel()
    assert ours.gain == pytest.approx(true @ np.log(true / true.mean()) / true.sum(), abs=0.06)
    assert ours.gain == pytest.approx(choice.best.gain, abs=0.1)
    assert (ours.total, usual.gain) == pytest.approx((1, 0.35), abs=0.15)
    rate = predict_study(models[0], whole.training)["rate"]
    assert np.polyfit(WEST_TO_EAST, np.log(rate), 1)[0] == pytest.approx(0, abs=0.1)


def test_the_test_of_a_target_group_is_among_its_rows():
    """People look mostly where it is hot, and what they find has nothing to do with the heat."""
    visited = np.random.default_rng(2).random(RATE.shape) < np.minimum(3 * RATE, 1)
    wind = BASE.values[:, 1].reshape(RATE.shape)
    landscape = burned(0.3 * visited * np.exp(0.6 * wind), target_group=visited.ravel())
    whole, models, _ = fitted(landscape)
    ours, usual = verify(whole, models).scores.itertuples()
    # For a normal layer, the true model gains half the square of its slope.
    assert (ours.gain, usual.gain) == pytest.approx((0.18, 0), abs=0.05)
    assert ours.total == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("trees", [None, BoostedSettings(samples=3000)], ids=["plain", "trees"])
def test_steps_without_records_lower_no_forecast_and_are_not_scored(trees):
    recorded = ~np.isin(np.arange(72), [*range(12, 24), *range(66, 72)])
    whole, models, _ = fitted(
        burned(RATE * recorded[:, None], recorded=recorded), "counts", True, trees
    )
    test = verify(whole, models)
    assert test.scores["total"][0] == pytest.approx(1, abs=0.12)
    assert test.by_year["expected"].sum() == pytest.approx(RATE[48:66].sum(), rel=0.1)
    assert projected(whole, models[0], 2002, 2002).sum() == pytest.approx(
        RATE[12:24].sum(), rel=0.1
    )


def test_a_projection_over_a_training_year_does_not_see_that_years_occurrences():
    hidden = np.random.default_rng(3).lognormal(0, 1, SIDE**2)
    whole, [model], _ = fitted(burned(RATE * hidden), history=True)
    counts = whole.counts.copy()
    counts[12 * SIDE**2 : 24 * SIDE**2] += 3
    before, after = (
        projected(x, model, 2001, 2002) for x in (whole, replace(whole, counts=counts))
    )
    assert (before[12:] == after[12:]).all() and (before[:12] != after[:12]).all()
    in_the_fit = expected_counts(model, model.history.added_to(whole.during(end=2002)))
    assert before == pytest.approx(in_the_fit, rel=1e-5)


def test_a_test_of_one_month_has_no_interval():
    whole, models, _ = fitted(burned(RATE).during(end="2005-01"))
    test = verify(whole, models)
    assert test.scores["over_climatology"][0] > 0
    assert test.scores[["over_climatology_low", "score_lead_high"]].isna().all(axis=None)
    assert test.reliability["observed_low"].isna().all()


def test_where_the_trees_take_the_whole_share_maxent_keeps_its_own_best_t():
    wind = BASE.values[:, 1].reshape(RATE.shape)
    rate = 0.5 * np.exp(1.5 * np.sign((HEAT - 20) * wind) + 0.01 * HEAT)
    _, (model, alone), choice = fitted(burned(rate), trees=BoostedSettings(samples=3000))
    assert (choice.best.share, model.features) == (1, ())
    assert choice.best.ratio == choice.maxent.ratio == alone.about["ratio"] < 1
