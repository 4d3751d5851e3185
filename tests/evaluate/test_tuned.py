"""`MaxentCV`: its folds, its table, its choice and its trees."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ttest_rel
from sklearn import config_context
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.utils.estimator_checks import parametrize_with_checks

from firemaxent import InputError, Maxent, MaxentCV, Model, simulate_species
from firemaxent.core.layers import Layers
from firemaxent.model import search
from firemaxent.model.samples import samples_table, with_samples_added
from firemaxent.model.search import Candidate, FoldScores, Scored, Split
from firemaxent.model.splitters import Groups, RandomRows
from firemaxent.model.training import fit_table

ENMEVAL = (
    "fc rm tune.args auc.train cbi.train auc.diff.avg auc.diff.sd auc.val.avg auc.val.sd "
    "cbi.val.avg cbi.val.sd or.10p.avg or.10p.sd or.mtp.avg or.mtp.sd AICc delta.AICc w.AIC ncoef"
)


def small(**parameters):
    return MaxentCV(**{"feature_classes": ["l", "lq"], "regularization": [1, 4]} | parameters)


@pytest.fixture(scope="module")
def species():
    return simulate_species(60, 400)


@pytest.fixture(scope="module")
def pooled(species):
    return small(trees=True).fit(*species)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore:y holds", "ignore:The presences or the background lie")
@parametrize_with_checks([MaxentCV("l", [1, 2], folds=2, trees=True)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_table_is_that_of_maxent_fitted_fold_by_fold(species, monkeypatch):
    monkeypatch.setattr(search, "TOLERANCE", 1e-10)
    X, y = species
    tuned = small(folds=3).fit(X, y)
    assert list(tuned.cv_results_)[:19] == ENMEVAL.split()
    for _, line in tuned.cv_results_.iterrows():
        whole, found = Maxent(line["fc"], line["rm"]).fit(X, y), []
        for test in (tuned.folds_ == k for k in range(3)):
            rate = Maxent(line["fc"], line["rm"]).fit(X[~test], y[~test]).decision_function(X)
            omitted = np.mean(rate[test & (y == 1)] < rate[~test & (y == 1)].min())
            aucs = (roc_auc_score(y[rows], rate[rows]) for rows in (test, test | (y == 0)))
            found.append([*aucs, omitted])
        names = ["auc.fold", "auc.val", "or.mtp"]
        assert_allclose([line[f"{n}.avg"] for n in names], np.mean(found, 0), atol=2e-4)
        assert_allclose([line[f"{n}.sd"] for n in names], np.std(found, 0, ddof=1), atol=2e-4)
        assert line["auc.train"] == pytest.approx(whole.score(X, y), abs=1e-4)
        assert line["AICc"] == pytest.approx(whole.aicc_, abs=0.01)
        assert line["ncoef"] == np.count_nonzero(whole.coef_)
    assert tuned.cv_results_["w.AIC"].sum() == pytest.approx(1)


def test_the_final_model_is_maxents_with_the_chosen_settings(species):
    X, y = species
    tuned = small().fit(X, y)
    line = tuned.cv_results_.loc[tuned.best_index_]
    assert (line["fc"], line["rm"]) == ("LQ", tuned.regularization_)
    assert tuned.converged_
    assert tuned.gap_ <= 1e-8
    assert_array_equal(tuned.suitability(X), Maxent("lq", line["rm"]).fit(X, y).suitability(X))


def test_it_leaves_the_default_for_a_clearly_better_candidate(species):
    tuned = MaxentCV(["lqp", "l"], [1000, 0.0005]).fit(*species)  # the first is nearer to 1
    assert (tuned.feature_classes_, tuned.regularization_) == ("lqp", 0.0005)


@settings(deadline=None, derandomize=True, max_examples=40)
@given(st.integers(2, 8), st.floats(-0.02, 0.04), st.integers(0, 1000))
def test_the_choice_is_a_paired_t_test(folds, lead, seed):
    random = np.random.default_rng(seed)
    usual = random.uniform(0.6, 0.9, folds)
    other = usual + random.normal(lead, 0.02, folds)
    default, rival = Candidate("l", 1), Candidate("l", 2)
    pairs = (default, usual), (rival, other)
    scored = {
        key: Scored(None, [FoldScores(0, 0, 0, 0, 0, x) for x in auc], []) for key, auc in pairs
    }
    clear = ttest_rel(other, usual, alternative="greater").pvalue < 0.1
    assert search.choose(scored, default) == (rival if clear else default)


def test_a_folds_rows_have_no_say_in_its_maxent_or_its_trees(species, monkeypatch):
    X, y = species
    groups, rates, score = np.arange(len(y)) % 3, [], search.Split.score

    def record(split, log_rate):
        if split.test[0]:
            rates.append(log_rate[groups > 0])
        return score(split, log_rate)

    monkeypatch.setattr(search.Split, "score", record)
    other = X.copy()
    other.loc[groups == 0, ["temperature", "rain"]] *= 1.5  # beyond the range, too
    for table in X, other:
        MaxentCV("lqh", 1, trees=True, background=100).fit(table, y, groups)
    assert_allclose(rates[2:], rates[:2], atol=1e-12)
    assert np.ptp(rates[1] - 0.35 * rates[0]) > 1  # the trees are in it


def test_noise_scores_as_chance_though_each_presence_is_there_thrice():
    random = np.random.default_rng(0)
    X = np.vstack([np.tile(random.random((80, 6)), (3, 1)), random.random((600, 6))])
    tuned = MaxentCV("lq", 1, trees=True).fit(X, np.arange(840) < 240)
    line = tuned.cv_results_.iloc[-1]
    assert line["auc.train"] > 0.7
    assert abs(line["auc.fold.avg"] - 0.5) < 0.1


def test_presences_of_one_common_class_are_not_taken_for_one_place():
    values, is_presence = Layers.of(np.float64([np.arange(100) % 2]).T), np.arange(100) < 20
    fold = RandomRows(5).split(samples_table(values, (), is_presence)).fold
    assert np.bincount(fold[:20] - 1).tolist() == [4] * 5


def test_a_drawn_background_stands_for_the_whole():
    X, y = simulate_species(100, 4000)
    table = Maxent()._read(X, y)
    drawn = Split.of(table, np.zeros(len(y), bool), "missing", 800, 0).train
    assert (len(drawn.values), drawn.area.sum()) == (900, 4100)
    whole = with_samples_added(table, "missing")
    objectives = [fit_table(rows, "lq", [1])[1].objective[0] for rows in (drawn, whole)]
    assert objectives[0] == pytest.approx(objectives[1], abs=0.1)


@settings(deadline=None, derandomize=True, max_examples=40)
@given(st.integers(1, 30), st.integers(1, 12), st.integers(2, 6), st.integers(0, 1000))
def test_groups_stay_whole_and_every_fold_has_both_labels(presences, count, most, seed):
    occupied = np.random.default_rng(seed).integers(count, size=presences)
    groups = np.concatenate([occupied, np.arange(60) % 15])  # some have no presence
    is_presence = np.arange(len(groups)) < presences
    table = samples_table(Layers.of([groups]), (), is_presence)
    fold = Groups(groups, most, seed).split(table).fold - 1
    assert (pd.Series(fold).groupby(groups).nunique() == 1).all()
    expected = set(range(min(most, len(set(occupied)))))
    assert set(fold[is_presence]) == set(fold[~is_presence]) == expected


@pytest.mark.parametrize("routing", [False, True])
def test_an_outer_cross_validation_keeps_the_groups_whole_in_the_inner_one(species, routing):
    """As the manual calls it."""
    (X, y), blocks = species, np.arange(460) % 12
    given = {"params": {"groups": blocks}} | ({} if routing else {"groups": blocks})
    kept = {"return_estimator": True, "return_indices": True, "error_score": "raise"}
    with config_context(enable_metadata_routing=routing):
        found = cross_validate(MaxentCV("l", 1), X, y, cv=GroupKFold(2), **given, **kept)
    for model, rows in zip(found["estimator"], found["indices"]["train"], strict=True):
        assert pd.Series(model.folds_).groupby(blocks[rows]).nunique().tolist() == [1] * 6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("presences", [2, 3, 5])
def test_very_few_presences(presences):
    X, y = simulate_species(presences, 200)
    tuned = MaxentCV(["l", "lqh"], [1, 4], trees=True).fit(X, y)
    assert tuned.folds_.max() + 1 == presences
    assert tuned.converged_
    assert tuned.suitability(X, "raw").sum() == pytest.approx(1)
    assert tuned.cv_results_["auc.val.avg"].notna().all()


@pytest.mark.parametrize(("presences", "grouped"), [(1, False), (12, True)])
def test_with_nothing_to_hold_out_it_warns_and_gives_the_defaults(presences, grouped):
    X, y = simulate_species(presences, 100)
    groups = np.where(y == 1, 0, np.arange(len(y)) % 3) if grouped else None
    with pytest.warns(UserWarning, match="none can be held out.*without trees") as caught:
        tuned = small(trees=True).fit(X, y, groups)
    assert [warning.filename for warning in caught] == [__file__]
    assert tuned.share_ == 0
    assert tuned.cv_results_["auc.val.avg"].isna().all()
    assert_array_equal(tuned.suitability(X), Maxent().fit(X, y).suitability(X))


def test_the_pool_is_the_geometric_mean_of_maxent_and_the_trees(species, pooled):
    X, y = species
    alone = Maxent(pooled.feature_classes_, pooled.regularization_).fit(X, y)
    values = np.column_stack([X.iloc[:, :3], pd.get_dummies(X["cover"])]).astype(float)
    trees = pooled.model_.prior.trees.total(values) / 5
    raw = np.exp(0.65 * trees) * alone.suitability(X, "raw") ** 0.35
    assert_allclose(pooled.suitability(X, "raw"), raw / raw.sum())
    assert_allclose(pooled.predict_proba(X)[:, 1], pooled.suitability(X))
    assert (pooled.objective_, pooled.gap_) == (alone.objective_, alone.gap_)
    line = pooled.cv_results_.loc[pooled.best_index_]
    assert (line["share"], line["auc.train"]) == (0.65, pytest.approx(pooled.score(X, y)))


def test_response_curves_hold_the_trees(species, pooled):
    X, y = species
    curve = pooled.response_curve("temperature")
    typical = {name: X[name][y == 1].mean() for name in ("rain", "slope")}
    table = curve.index.to_frame().assign(**typical, cover=X["cover"][y == 1].mode()[0])
    assert_allclose(curve, pooled.suitability(table))


def test_trees_find_what_the_features_cannot():
    random = np.random.default_rng(0)
    X = random.uniform(-1, 1, (2400, 8))
    y = np.arange(2400) % 6 == 0
    X[y, 0] = random.choice([-0.6, 0, 0.6], 400) + random.uniform(-0.1, 0.1, 400)
    fits = (small(trees=trees).fit(X[:1200], y[:1200]) for trees in (False, True))
    without, with_trees = (fit.score(X[1200:], y[1200:]) for fit in fits)
    assert with_trees > without + 0.1


@pytest.mark.parametrize(("scale", "shift"), [(1e45, 0), (1e-40, 0), (1, 1e10)])
def test_trees_refuse_what_single_precision_cannot_hold(species, scale, shift):
    X, y = species
    with pytest.raises(InputError, match=r"'rain' runs from .* Centre and rescale"):
        small(trees=True).fit(X.assign(rain=X["rain"] * scale + shift), y)


def test_it_saves_pickles_and_repeats(species, pooled, tmp_path):
    X, y = species
    pooled.model_.save(tmp_path / "model.npz")
    expected = pooled.suitability(X)
    assert_array_equal(Model.load(tmp_path / "model.npz").predict(X), expected)
    assert_array_equal(pickle.loads(pickle.dumps(pooled)).suitability(X), expected)
    assert_array_equal(small(trees=True).fit(X, y).suitability(X), expected)
    assert pooled.suitability(X[:0]).shape == (0,)
    assert (small(random_state=1).fit(X, y).folds_ != pooled.folds_).any()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("regularization", []),
        ("regularization", [1, 0]),
        ("regularization", "1"),
        ("feature_classes", []),
        ("feature_classes", ["l", "x"]),
        ("trees", 100),
        ("share", 1),
        ("folds", 1),
        ("background", 0.5),
    ],
)
def test_a_bad_parameter_is_named(species, name, value):
    with pytest.raises(InputError, match=name.replace("_", ".")):
        MaxentCV(**{name: value}).fit(*species)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (np.arange(60), r"shape \(60,\), and X has 460 rows"),
        (["a", None] * 230, "missing values, first at position 1"),
        ([1, 2] * 30 + [0] * 400, "group [12] falls in a fold without background"),
    ],
)
def test_bad_groups_are_explained(species, groups, message):
    with pytest.raises(InputError, match=message):
        small().fit(*species, groups)


def test_the_table_is_enmevals_on_its_folds(shared_data):
    files = (shared_data / "maxnet_fits" / f"{name}.csv" for name in ("occs", "bg", "results"))
    presences, background, theirs = map(pd.read_csv, files)
    rows = pd.concat([presences, background])
    tuned = MaxentCV(["l", "lq", "h", "lqh"], [1, 2, 3, 4, 5], add_samples="all")
    tuned.fit(rows.iloc[:, 2:-1], np.arange(len(rows)) < len(presences), rows["fold"])
    assert list(theirs) == ENMEVAL.split()
    ours, theirs = (table.set_index("tune.args") for table in (tuned.cv_results_, theirs))
    # glmnet stops early. One presence of a fold is 0.011 of a mean omission rate.
    limits = {"auc.train": 0.005, "auc.val.avg": 0.005, "auc.diff.avg": 0.005}
    for column, limit in (limits | {"or.10p.avg": 0.012, "or.mtp.avg": 0.012}).items():
        assert_allclose(ours.loc[theirs.index, column], theirs[column], atol=limit, err_msg=column)
