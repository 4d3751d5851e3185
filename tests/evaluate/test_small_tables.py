"""Small tables are fitted and predicted in NumPy, and must get what the kernel gives."""

import numpy as np
import pytest

from firemaxent import Maxent, simulate_species
from firemaxent.core.kernel import lookup, moments
from firemaxent.model import design, training


@pytest.mark.parametrize("classes", ["l", "lqh", "lqpt"])
def test_numpy_and_the_kernel_agree_on_a_fit_and_beyond_its_range(classes, monkeypatch):
    X, y = simulate_species(80, 700, seed=len(classes))
    beyond = X.assign(rain=3 * X["rain"] - 900, slope=-X["slope"], temperature=X["temperature"] + 9)
    with monkeypatch.context() as without_the_kernel:
        without_the_kernel.delattr(lookup, "pass_blocks")
        without_the_kernel.delattr(moments, "gram_blocks")
        small = Maxent(classes).fit(X, y).model_
        rates = [small.predict(beyond, "rate", clamp=clamp) for clamp in (True, False)]
    monkeypatch.setattr(training, "SMALL", 0)
    monkeypatch.setattr(design, "_FEW_VALUES", 0)
    large = Maxent(classes).fit(X, y).model_
    assert small.about["objective"] == pytest.approx(large.about["objective"], abs=1e-8)
    assert small.about["gap"] <= 1e-8
    assert np.allclose(small.predict(X), large.predict(X), atol=1e-3)
    for rate, clamp in zip(rates, (True, False), strict=True):
        assert small.predict(beyond, "rate", clamp=clamp) == pytest.approx(rate, rel=1e-10)
