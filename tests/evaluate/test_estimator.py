import subprocess
import sys
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from firemaxent.errors import InputError
from firemaxent.model.estimator import Maxent
from firemaxent.model.fitted import Model


def samples(presences=40, background=300, seed=0):
    """A species that likes warmth and clay."""
    random = np.random.default_rng(seed)
    y = np.arange(presences + background) < presences
    X = pd.DataFrame({"temp": random.normal(15 + 5 * y, 4), "rain": random.gamma(2, 300, len(y))})
    X["soil"] = np.where(random.random(len(y)) < 0.2 + 0.5 * y, "clay", "sand")
    return X, y.astype(int)


@pytest.fixture(scope="module")
def fitted():
    X, y = samples()
    return X, y, Maxent().fit(X, y)


@pytest.mark.filterwarnings("ignore:y holds")
@parametrize_with_checks([Maxent()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_minimum_is_cvxpys():
    X, y = samples(12, 60)
    model = Maxent("lqp", regularization=0.1).fit(X, y)
    temp, rain, clay = X["temp"], X["rain"], X["soil"] == "clay"
    features = np.array([temp, rain, temp**2, rain**2, clay, ~clay, temp * rain], float).T
    scale = features.max(axis=0)
    w = cp.Variable(7)
    link = (features / scale) @ w
    loss = cp.log_sum_exp(link) - np.log(len(y)) - cp.sum(link[:12]) / 12
    best = cp.Problem(cp.Minimize(loss + (model.penalty_factors_ / scale) @ cp.abs(w))).solve()
    assert model.objective_ == pytest.approx(best, abs=1e-6)
    assert model.objective_ < -0.1


def test_outputs_follow_their_definitions(fitted):
    X, y, model = fitted
    raw = model.suitability(X, "raw")
    assert raw.sum() == pytest.approx(1)
    entropy = -raw @ np.log(raw)
    v = np.exp(entropy) * raw
    assert model.entropy_ == pytest.approx(entropy)
    assert model.predict_proba(X)[:, 1] == pytest.approx(1 - np.exp(-v))
    assert model.suitability(X, "logistic") == pytest.approx(v / (1 + v))
    d = np.count_nonzero(model.coef_)
    aicc = 2 * d - 2 * np.log(raw[y == 1]).sum() + 2 * d * (d + 1) / (40 - d - 1)
    assert model.aicc_ == pytest.approx(aicc)


def test_pipeline_and_grid_search_pick_by_auc():
    X, y = samples()
    pipeline = make_pipeline(StandardScaler(), Maxent())
    grid = {"maxent__feature_classes": ["l", "lqh"], "maxent__regularization": [1, 1000]}
    search = GridSearchCV(pipeline, grid, cv=StratifiedKFold(3)).fit(X[["temp", "rain"]], y)
    assert search.best_params_["maxent__regularization"] == 1
    assert search.best_score_ > 0.75
    assert search.cv_results_["mean_test_score"].min() == 0.5


def test_columns_are_matched_by_name(fitted):
    X, _, model = fitted
    shuffled = X[["soil", "rain", "temp"]].assign(lon=1.0)
    assert (model.predict_proba(shuffled) == model.predict_proba(X)).all()
    with pytest.raises(InputError, match="lacks the column 'rain'"):
        model.predict_proba(X.drop(columns="rain"))
    with pytest.raises(InputError, match="Two columns are named 'rain'"):
        model.predict_proba(pd.concat([X, X["rain"]], axis=1))


def test_every_way_to_give_a_category_gives_the_same_model(fitted):
    X, y, model = fitted
    coded = X.assign(soil=(X["soil"] == "sand") * 7)
    ways = [
        (X.astype({"soil": "category"}), None),
        (coded, "soil"),
        (coded, [False, False, True]),
        (coded.to_numpy(), [-1]),
        (X.to_numpy().tolist(), [2]),
        (pd.DataFrame(coded.to_numpy()), [2]),
    ]
    for table, categorical in ways:
        other = Maxent(categorical=categorical).fit(table, y)
        assert other.predict_proba(table) == pytest.approx(model.predict_proba(X))
    by_code = Maxent(categorical="soil").fit(coded, y)
    assert (by_code.predict_proba(coded.astype(float)) == by_code.predict_proba(coded)).all()


def test_an_unseen_category_warns_and_has_no_weight(fitted):
    X, _, model = fitted
    with pytest.warns(UserWarning, match="'peat'"):
        peat = model.decision_function(X.assign(soil="peat"))
    clay = model.coef_[list(model.feature_names_).index("soil=clay")]
    assert model.decision_function(X.assign(soil="clay")) - peat == pytest.approx(clay)


@pytest.mark.parametrize(
    ("column", "value"), [("temp", np.nan), ("temp", np.inf), ("rain", pd.NA), ("soil", None)]
)
def test_a_missing_value_is_an_error_or_a_nan_in_its_place(fitted, column, value):
    X, y, model = fitted
    holed = X.astype({"rain": "Float64"})
    holed.loc[3, column] = value
    for call in (model.predict_proba, model.predict, lambda table: Maxent().fit(table, y)):
        with pytest.raises(InputError, match=f"position 3, in the column '{column}'"):
            call(holed)
    expected = model.suitability(X)
    expected[3] = np.nan
    assert model.suitability(holed) == pytest.approx(expected, nan_ok=True)


def test_clamping_holds_a_variable_at_its_training_range():
    X, y = samples()
    model = Maxent("l").fit(X, y)
    edge, beyond = (X[:1].assign(temp=X["temp"].max() + more) for more in (0, 10))
    assert model.suitability(beyond, "raw") == model.suitability(edge, "raw")
    free = model.suitability(beyond, "raw", clamp=False) / model.suitability(edge, "raw")
    assert free == pytest.approx(np.exp(10 * model.coef_[0]))


def test_a_response_curve_is_the_prediction_at_typical_presences(fitted):
    X, y, model = fitted
    curve = model.response_curve("temp")
    typical = pd.DataFrame({"temp": curve.index, "rain": X["rain"][y == 1].mean(), "soil": "clay"})
    assert curve.to_numpy() == pytest.approx(model.suitability(typical))
    assert curve.index[[0, -1]].tolist() == [X["temp"].min(), X["temp"].max()]
    assert model.response_curve("soil").idxmax() == "clay"


def test_a_two_valued_predictor_has_the_closed_form():
    """The model's mean must come within β of the presences' mean, and no closer."""
    X = np.r_[np.ones(30), np.zeros(10), np.ones(20), np.zeros(80)][:, None]
    model = Maxent("l").fit(X, np.arange(140) < 40)
    share = 20 * model.suitability([[1.0]], "raw")[0]
    assert share == pytest.approx(0.75 - model.penalty_factors_[0], abs=1e-4)


@pytest.mark.parametrize("classes", ["auto", "lqhtp", "p"])
def test_a_constant_predictor_gives_the_uniform_model(classes):
    model = Maxent(classes).fit(np.full((30, 1), 3.0), np.arange(30) < 20)
    assert model.predict_proba([[3.0], [9.0]])[:, 1] == pytest.approx(1 - np.exp(-1))


@given(
    st.integers(0, 10_000),
    st.sampled_from([1, 2, 3, 12, 90]),
    st.sampled_from(["auto", "lqhtp", "t", "h"]),
)
def test_awkward_predictors_are_certified(seed, presences, classes):
    X, y = samples(presences, 120, seed)
    X = X.assign(flat=1.0, twin=X["temp"], wet=X["rain"] > 500, far=X["temp"] + 1e6, one="level")
    X, y = pd.concat([X, X[-5:], X[:1]]), np.r_[y, y[-5:], y[:1]]
    model = Maxent(classes).fit(X, y)
    assert model.converged_
    assert model.gap_ <= 1e-8
    assert model.score(X, y) >= 0.5


@pytest.mark.parametrize(
    ("settings", "change", "message"),
    [
        ({"regularization": 0}, {}, "above 0"),
        ({"regularization": "1"}, {}, "above 0"),
        ({"categorical": ["Soil"]}, {}, "not a column"),
        ({"categorical": [3]}, {}, "there are 3"),
        ({}, {"rain": ["n/a", *map(str, range(339))]}, "numbers and the text 'n/a'"),
        ({}, {"day": pd.Timestamp("2020-01-01")}, "Convert it"),
    ],
)
def test_bad_input_names_its_cause(settings, change, message):
    X, y = samples()
    with pytest.raises(InputError, match=message):
        Maxent(**settings).fit(X.assign(**change), y)


@pytest.mark.thorough
def test_a_saved_model_predicts_the_same_in_a_new_process(fitted, tmp_path):
    X, _, model = fitted
    model.model_.save(tmp_path / "model.npz")
    X.to_csv(tmp_path / "X.csv")
    script = """
import numpy, pandas
from firemaxent.model.fitted import Model
table = pandas.read_csv("X.csv", float_precision="round_trip")
numpy.save("out.npy", Model.load("model.npz").predict(table))
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (np.load(tmp_path / "out.npy") == model.predict_proba(X)[:, 1]).all()


def test_a_model_in_format_1_opens():
    # It has a hinge of weight 2, a category of weight -1, and a one-split forest a season.
    model = Model.load(Path(__file__).with_name("model_format_1.npz"))
    table = pd.DataFrame({"soil": ["sand", "clay"], "temp": [15.0, 40.0]})
    expected = np.exp(np.array([2 * 0.25, 2 - 1]) - 0.5)
    np.testing.assert_allclose(model.predict(table, "rate", month=7), expected * [0.2, 0.8])
    np.testing.assert_allclose(model.predict(table, "raw", month=1), expected * [0.01, 0.4] / 100)


def test_a_file_that_is_not_this_version_of_a_model_is_refused(fitted, tmp_path):
    file = tmp_path / "model.npz"
    fitted[2].model_.save(file)
    whole, header = file.read_bytes(), str(np.load(file)["model"])
    for damaged in (whole[: len(whole) // 2], b"", b"text"):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="not a saved model"):
            Model.load(file)
    np.savez(file, model=header.replace('"version": 1', '"version": 3'))
    with pytest.raises(InputError, match="version 3"):
        Model.load(file)


def two_of_five():
    """The log rate is 0.8 × the second column's z-score, less half the square of the fourth's."""
    random = np.random.default_rng(0)
    z = random.normal(size=(3000, 5))
    rate = np.exp(0.8 * z[:, 1] - z[:, 3] ** 2 / 2)
    presences = z[random.choice(3000, 300, p=rate / rate.sum())]
    scales = [0.01, 1000, 1, 50, 1]  # weights on these scales would rank the columns wrongly
    return np.vstack([presences, z]) * scales, np.arange(3300) < 300


@pytest.mark.parametrize(
    "selector",
    [
        RFE(Maxent("lq"), n_features_to_select=2),
        SelectFromModel(Maxent("lq")),
        SelectFromModel(Maxent("lqhp"), max_features=2, threshold=0),
    ],
)
def test_scikit_learns_selectors_find_the_columns_that_matter(selector):
    assert selector.fit(*two_of_five()).get_support(indices=True).tolist() == [1, 3]
    assert len(selector.estimator_.coef_) == len(selector.estimator_.feature_names_)


def test_a_linear_terms_importance_is_its_weight_times_its_spread():
    X, y = two_of_five()
    model = Maxent("l").fit(X, y)
    assert model.feature_importances_ == pytest.approx(abs(model.coef_) * X.std(axis=0), rel=0.1)
    with pytest.raises(AttributeError, match="not for each column"):
        RFE(model, importance_getter="coef_").fit(X, y)


def test_a_column_that_the_fit_leaves_out_has_no_importance():
    X, y = two_of_five()
    table = pd.DataFrame({"site_id": np.arange(len(y)), "heat": X[:, 1], "rain": X[:, 3]})
    with pytest.warns(UserWarning, match="site_id"):
        selector = SelectFromModel(Maxent("lq"), threshold=1e-9).fit(table, y)
    assert selector.get_feature_names_out().tolist() == ["heat", "rain"]
