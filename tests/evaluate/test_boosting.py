"""The stored trees against LightGBM's own predictions."""

import lightgbm
import numpy as np
import pytest
from numpy.testing import assert_allclose

from firemaxent.model.boosting import Counted, _as_arrays, fit_booster


@pytest.mark.thorough
@pytest.mark.parametrize("leaves", [2, 31, 32, 80])
@pytest.mark.parametrize("rows", [1, 513, 3000])
def test_the_leaves_sum_to_lightgbms_raw_score(leaves, rows):
    random = np.random.default_rng(leaves)
    values = np.float32(np.hstack([random.normal(size=(3000, 3)), random.poisson(1, (3000, 2))]))
    counts = random.poisson(np.exp(np.sin(3 * values).sum(axis=1)))
    parameters = {"objective": "poisson", "num_leaves": leaves, "verbose": -1, "num_threads": 1}
    booster = lightgbm.train(parameters, lightgbm.Dataset(values, counts), 12)
    trees = _as_arrays(booster.model_to_string())
    splits = np.flatnonzero(trees.column >= 0)  # values at thresholds are the hard case
    values[np.arange(len(splits)), trees.column[splits]] = trees.value[splits]
    expected = booster.predict(values[:rows].astype(float), raw_score=True)
    assert_allclose(trees.total(values[:rows]), expected, atol=1e-12)


@pytest.mark.parametrize("columns", [2, 3, 4, 6])
def test_with_few_columns_the_trees_still_learn_an_interaction(columns):
    random = np.random.default_rng(columns)
    values = np.float32(random.normal(size=(20_000, columns)))
    truth = np.exp(np.clip(values[:, 0] * values[:, 1], -2, 2))
    rows = np.split(values, 2), np.split(random.poisson(0.3 * truth) * 1.0, 2), np.ones((2, 10_000))
    rate = np.exp(fit_booster(*map(Counted, *rows), 0).total(values))
    found, there = (np.average(np.log(x / x.mean()), weights=truth) for x in (rate, truth))
    assert found > 0.9 * there
