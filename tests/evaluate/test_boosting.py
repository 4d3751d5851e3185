import lightgbm
import numpy as np
import pytest

from firemaxent.model.boosting import _as_arrays


@pytest.mark.parametrize("fewest", [5, 5000])  # the second allows no split
def test_the_trees_read_from_lightgbm_predict_as_it_does(fewest):
    random = np.random.default_rng(0)
    values = random.normal(size=(2000, 4)).astype(np.float32)
    values[:, 3] = values[:, 3] > 1
    counts = random.poisson(np.exp(values[:, 0] * values[:, 1] / 2 + values[:, 3]))
    parameters = {"objective": "poisson", "min_data_in_leaf": fewest, "verbose": -1}
    booster = lightgbm.train(parameters | {"num_threads": 1}, lightgbm.Dataset(values, counts), 9)
    ours = _as_arrays(booster.model_to_string()).total(values)
    assert ours == pytest.approx(booster.predict(values, raw_score=True), abs=1e-12)
