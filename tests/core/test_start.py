"""A fit from given weights ends where one from zero does."""

import numpy as np
import pytest

from firemaxent import ElasticNet, GroupLasso, InputError, LInf, Problem, fit_path


@pytest.fixture(scope="module")
def problem():
    rng = np.random.default_rng(0)
    features = rng.random((3000, 70))
    return Problem(features, rng.poisson(np.exp(6 * features[:, :3].sum(axis=1) - 12)))


@pytest.mark.parametrize("penalty", [ElasticNet(1), GroupLasso(np.arange(70) // 5), LInf()])
@pytest.mark.parametrize("ratios", [[0.02], [0.01, 1.5, 0.02, 0.015]])
def test_a_good_start_saves_passes_and_a_bad_one_does_no_harm(problem, penalty, ratios):
    cold = fit_path(problem, penalty, ratios=ratios)
    near = fit_path(problem, penalty, ratios=[0.021]).weights[0]
    warm, *others = (
        fit_path(problem, penalty, ratios=ratios, start=s * near) for s in (1, -1, 1e300)
    )
    for path in warm, *others:
        assert path.gap.max() <= 1e-8
        np.testing.assert_allclose(path.objective, cold.objective, rtol=0, atol=1e-8)
    assert warm.passes.sum() < cold.passes.sum()


def test_the_papers_solvers_take_a_start_too(problem):
    best = fit_path(problem, ElasticNet(0.5), ratios=[0.1]).weights[0]
    cold, warm = (fit_path(problem, ElasticNet(0.5), "fbs", [0.1], start=s) for s in (None, best))
    assert warm.converged.all() and warm.passes.sum() < cold.passes.sum()


@pytest.mark.parametrize("start", [np.zeros(3), np.full(70, np.nan), "zero"])
def test_a_start_must_be_a_weight_for_each_feature(problem, start):
    with pytest.raises(InputError, match="start"):
        fit_path(problem, ElasticNet(1), start=start)
