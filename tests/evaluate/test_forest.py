import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from firemaxent.errors import InputError
from firemaxent.model.trees import ForestPrior, Trees


@pytest.fixture(scope="module")
def forest():
    random = np.random.default_rng(0)
    X = random.integers(0, 20, (400, 3)).astype(np.float32)
    y = X[:, 0] + random.normal(0, 3, 400) > 10
    return RandomForestClassifier(12, min_samples_leaf=2, random_state=0).fit(X, y)


def test_predictions_are_scikit_learns_even_on_the_thresholds(forest):
    X = np.random.default_rng(1).integers(-2, 44, (5000, 3)) / 2
    trees = Trees.from_arrays(Trees.from_sklearn(forest).arrays())
    assert trees.predict(X) == pytest.approx(forest.predict_proba(X)[:, 1], abs=1e-15)


def test_a_child_outside_the_forest_is_refused(forest):
    arrays = Trees.from_sklearn(forest).arrays()
    arrays["children"][0, 1] = len(arrays["value"])
    with pytest.raises(InputError, match="damaged"):
        Trees.from_arrays(arrays)


def test_each_month_takes_its_seasons_forest_and_zero_takes_the_floor():
    def leaf(chance):
        return Trees(np.int32([0]), np.int32([[0, 0]]), np.int32([-1]), np.array([chance]))

    prior = ForestPrior((leaf(0.5), leaf(0.0)), np.arange(12) // 6, 0.01)
    prior = ForestPrior.from_arrays(prior.arrays())
    assert prior.predict(np.zeros((3, 1)), prior.seasons([1, 6, 7], 3)).tolist() == [0.5, 0.5, 0.01]
    for month in (None, 0, 13, 1.5, [1, 2]):
        with pytest.raises(InputError, match="Give `month`"):
            prior.seasons(month, 3)


@pytest.mark.parametrize(("trees", "rows"), [(1, 1), (7, 300), (121, 1030)])
def test_small_trees_predict_as_scikit_learn_however_many_thresholds(trees, rows):
    random = np.random.default_rng(trees)
    values = random.normal(size=(2000, 3)).astype(np.float32)
    fitted = RandomForestClassifier(trees, max_leaf_nodes=32, random_state=0)
    ours = Trees.from_sklearn(fitted.fit(values, random.random(2000) < 0.5))
    assert (len(ours._tables) > 1) == (trees > 100)  # a byte cannot rank all their thresholds
    on_thresholds = random.choice(ours.value[ours.column >= 0], (rows, 3)).astype(np.float32)
    for given in values[:rows], on_thresholds, np.nextafter(on_thresholds, np.float32(np.inf)):
        assert ours.predict(given) == pytest.approx(fitted.predict_proba(given)[:, 1], abs=1e-12)
