"""The Hessian's sample: its size, and when it is drawn again."""

import numpy as np
import pytest
from scipy.special import logsumexp

from firemaxent import ElasticNet, Problem, fit_path
from firemaxent.core.curvature import Curvature
from firemaxent.core.kernel import Kernel
from firemaxent.core.layers import Layers
from firemaxent.landscape.variables import Variable
from firemaxent.model.design import plan_design

ROWS = 80_000


@pytest.fixture(scope="module")
def hinges():
    """Long upper tails, so that some hinges are zero in all but a few rows."""
    rng = np.random.default_rng(0)
    x = rng.gamma(2.0, size=(ROWS, 8))
    p = np.exp(np.sin(2 * x).sum(axis=1) / 2 + x[:, 0] / 2)
    counts, layers = rng.multinomial(3000, p / p.sum()), Layers.of(x)
    variables = [Variable(f"x{i}", 0.0, 1.0) for i in range(8)]
    design = plan_design(layers, variables, np.repeat(np.arange(ROWS), counts), "lh")
    return Problem(design.features(layers), counts), ElasticNet(1.0, design.factors), design, x


def start(problem, penalty):
    kernel, reach, _ = problem.for_solver()
    [point] = kernel.evaluate([np.zeros(kernel.columns)])
    return Curvature(kernel, penalty, reach), point


def test_each_doubt_doubles_the_sample_until_it_is_all_the_rows():
    x = np.random.default_rng(0).random((200_000, 2))
    curvature, point = start(Problem(x, x[:, 0]), ElasticNet(1.0))
    sizes = [curvature.hessian(point, np.arange(2), doubts).kernel.rows for doubts in range(4)]
    assert sizes == pytest.approx([2**13, 2**14, 2**15, len(x)], rel=0.01)


def test_a_sample_serves_working_sets_of_other_sizes(hinges):
    curvature, point = start(*hinges[:2])
    first, *others = (curvature.hessian(point, np.arange(m)).kernel for m in (300, 20, 400))
    assert first.rows < ROWS / 8
    assert all(kernel is first for kernel in others)


def test_hundreds_of_columns_need_no_hessian_of_every_row(hinges, monkeypatch):
    problem, penalty, design, x = hinges
    scatter, taken = Kernel.scatter, []
    monkeypatch.setattr(
        Kernel, "scatter", lambda *a: taken.append((a[0].rows, len(a[2]))) or scatter(*a)
    )
    path = fit_path(problem, penalty, ratios=np.geomspace(0.3, 0.003, 6))
    assert path.gap.max() <= 1e-8
    wide = [rows for rows, columns in taken if columns > 100]
    assert np.median(wide) < ROWS / 5

    used = np.flatnonzero(w := path.weights[-1])
    scores = design.scaled.select(used).expand(x) @ w[used]
    loss = logsumexp(scores) - np.log(ROWS) - problem.empirical @ scores
    assert path.objective[-1] == pytest.approx(loss + path.t[-1] * penalty.value(w), abs=1e-10)
