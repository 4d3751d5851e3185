"""The real problem, against reference paths that three other programs agree with."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp

from firemaxent import ElasticNet, GroupLasso, LInf, Problem, fit_path

MODELS = [f"elastic_net_{alpha}" for alpha in (0.95, 0.4, 0.15, 0.05)] + ["group_lasso", "linf"]


@pytest.fixture(scope="module")
def fit(shared_data):
    data = dict(np.load(shared_data / "west_us" / "problem.npz"))
    reference = np.load(shared_data / "west_us" / "reference_paths.npz")
    problem = Problem(data["features"], data["empirical"], data["prior"])
    a, log_q = data["features"].astype(float), np.log(data["prior"])

    def fit(model, **options):
        """The path, and its excess over the reference with F computed here."""
        others = {"group_lasso": GroupLasso(data["groups"]), "linf": LInf()}
        penalty = others.get(model) or ElasticNet(float(model.split("_")[-1]))
        path = fit_path(problem, penalty, **options)
        assert_allclose(path.t, reference[f"{model}_t"], rtol=1e-10)
        losses = logsumexp(path.weights @ a.T + log_q, axis=1) - path.weights @ (
            data["empirical"] @ a
        )
        objective = losses + path.t * [penalty.value(w) for w in path.weights]
        excess = objective - reference[f"{model}_objective"]
        assert path.converged.all()
        assert (excess > -1e-12).all()
        assert (path.gap >= excess - 1e-13).all()
        print(f"{model}: {path.passes.sum()} passes, excess {excess.max():.2g}")
        return path, excess

    return fit


@pytest.mark.parametrize("model", MODELS)
def test_newton_certifies_the_path_in_few_passes(fit, model):
    path, _ = fit(model)
    assert path.gap.max() <= 1e-8
    assert path.passes.sum() <= 500


@pytest.mark.parametrize(
    "model", [pytest.param(m, marks=[] if m.endswith("0.4") else pytest.mark.slow) for m in MODELS]
)
def test_npdhg_under_the_papers_rule_is_near_the_reference(fit, model):
    _, excess = fit(model, solver="npdhg", stopping="paper")
    assert excess.max() <= 2e-4
