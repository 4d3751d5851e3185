"""A target-group background, on a simulated landscape where people look only in the heat."""

from dataclasses import replace

import numpy as np
import pytest
from evaluate.landscape import UNIFORM, evaluate, landscape

from firemaxent.evaluate.explain import permutation_importance


def test_a_target_group_cancels_the_bias_and_is_all_that_is_scored():
    """Of the rows visited, the value is found in more where the wind is strong."""
    whole = landscape(1.0, fires=3000)
    visited, wind = whole.counts > 0, whole.values[:, 1]
    found = visited & (np.random.default_rng(1).random(len(wind)) < 0.15 * np.exp(0.6 * wind))
    dataset, lasso = replace(whole, counts=1 * found), ["elastic_net_1"]
    plain = evaluate(dataset, UNIFORM, models=lasso)
    own = evaluate(replace(dataset, target_group=visited), UNIFORM, models=lasso)

    def slopes(model):
        """For a standard deviation of heat, and of wind."""
        found = {f.name: f.weight / (f.maximum - f.minimum) for f in model.features}
        return 5 * found.get("heat", 0), found["wind"]

    assert slopes(plain.model)[0] > 0.6
    assert slopes(own.model) == pytest.approx((0, 0.6), abs=0.1)
    for rival in "prior", "uniform":
        assert (own.lines[rival]["gain"], own.lines[rival]["auc"]) == pytest.approx((0, 0.5))
    # For a normal layer, the true model gains half the square of its slope.
    line = own.lines["elastic_net_1"]
    assert (line["gain"], line["gain_at_ratio"]) == pytest.approx((0.18, 0.18), abs=0.05)
    top = permutation_importance(own.folds, own.choice, 0).iloc[0]
    assert (top["name"], top["auc_lost"]) == ("wind", pytest.approx(line["auc"] - 0.5, abs=0.03))
