"""Features that a pass computes from the layers, against the same features written out."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent import ElasticNet, GroupLasso, LInf, Problem, fit_path
from firemaxent.core.kernel import pairs
from firemaxent.core.layers import Layers
from firemaxent.landscape.variables import Variable
from firemaxent.model.design import plan_design
from firemaxent.model.fitted import Model

KNOTS = 7
DRAWS = {
    "smooth": lambda random, shape: random.normal(3, 2, shape),
    "skewed": lambda random, shape: random.gamma(0.2, 50, shape),
    "far from zero": lambda random, shape: 1000 + random.random(shape),
    "on hinges' knots": lambda random, shape: random.integers(0, KNOTS, shape) - 2.0,
    "on thresholds": lambda random, shape: random.integers(0, KNOTS + 2, shape) / 4,
    "constant": lambda random, shape: np.full(shape, 2.5),
    "categorical": lambda random, shape: random.integers(0, 4, shape) * 1.0,
}
CLASSES = st.sets(st.sampled_from("lqhtp"), min_size=1).map("".join) | st.none()


def landscape(seed, kinds, cells, steps):
    """Simulated layers that are fixed, follow a cycle of three steps, or change at every step."""
    random = np.random.default_rng(seed)
    counts = random.choice([1, min(3, steps), steps], len(kinds))
    planes = tuple(
        DRAWS[kind](random, (count, cells)).astype(random.choice(["f4", "f8"]))
        for kind, count in zip(kinds, counts, strict=True)
    )
    variables = [
        Variable(f"x{i}", 0, 4, levels=tuple("abcde") if kind == "categorical" else None)
        for i, kind in enumerate(kinds)
    ]
    return Layers(planes, np.arange(steps)[:, None] % counts), variables


def written_out(design, values):
    """The scaled features, from their definitions."""
    columns = []
    for kind, variables, knots in design.terms:
        x, y = (values[:, variables[i]].astype(float) for i in (0, -1))
        if kind == "hinge":
            columns.append(np.interp(x, knots, [0, 1]))
        elif kind in ("threshold", "categorical"):
            columns.append(1.0 * (x >= knots[0] if kind == "threshold" else x == knots[0]))
        else:
            centre = knots or (0, 0)
            columns.append(x if kind == "linear" else (x - centre[0]) * (y - centre[-1]))
    raw = np.reshape(columns, (-1, len(values))).T
    return raw, (raw - design.minimum) / np.where(design.spans > 0, design.spans, np.inf)


def both(seed, kinds, classes, cells, steps, masked=False):
    layers, variables = landscape(seed, ["smooth", *kinds], cells, steps)
    random = np.random.default_rng(seed)
    rows = np.tile(np.arange(cells) < (0.6 if masked else 1) * cells, steps)
    presences = random.choice(np.flatnonzero(rows), 40, p=_favouring(layers, rows))
    mask, at_presences = rows if masked else None, seed % 3 == 2
    design = plan_design(layers, variables, presences, classes, KNOTS, mask, at_presences)
    raw, stored = written_out(design, np.asarray(layers))
    weights = np.bincount(presences, minlength=len(rows)), rows * random.gamma(2, size=len(rows))
    assert_array_equal(design.minimum, raw[rows].min(axis=0))
    assert_array_equal(design.maximum, raw[rows].max(axis=0))
    if not design.terms:
        return design, layers, None, None
    return design, layers, Problem(design.features(layers), *weights), Problem(stored, *weights)


def _favouring(layers, rows):
    odds = np.exp(np.asarray(layers)[rows, 0].astype(float) / 2)
    return odds / odds.sum()


@pytest.mark.thorough
@settings(max_examples=150)
@given(
    seed=st.integers(0, 2**32),
    kinds=st.lists(st.sampled_from(list(DRAWS)), max_size=5),
    classes=CLASSES,
    cells=st.integers(4, 400),
    steps=st.sampled_from([1, 2, 7]),
    masked=st.booleans(),
)
def test_every_sum_over_the_rows_agrees(seed, kinds, classes, cells, steps, masked):
    design, _, computed, stored = both(seed, kinds, classes, cells, steps, masked)
    if computed is None:
        return
    random, m = np.random.default_rng(seed), len(design.terms)
    weights = random.normal(0, 0.5, (3, m)) * (random.random((3, m)) < 0.5)
    found = []
    for problem in (computed, stored):
        kernel = problem.for_solver().kernel
        points = kernel.evaluate(weights)
        scatter = kernel.scatter(points[0], np.arange(m))
        repaired = kernel.repair(scatter, points[:1], 0.1 * weights[1:2])
        found.append(
            [
                *([point.loss for point in points], [point.gradient for point in points]),
                *(scatter.matrix, *repaired, kernel.variances(points[0])),
                problem.distribution(weights[2]),
            ]
        )
    for ours, theirs in zip(*found, strict=True):
        assert_allclose(ours, theirs, rtol=0, atol=2e-11)


@given(seed=st.integers(0, 2**32), classes=CLASSES, clamp=st.booleans())
def test_a_model_scores_new_rows_as_its_features_written_out_do(seed, classes, clamp):
    design, layers, _, _ = both(seed, list(DRAWS), classes, cells=60, steps=7, masked=True)
    weights = np.random.default_rng(seed).normal(size=len(design.terms))
    values = np.asarray(layers, np.float64)
    values[:, -1] -= 1  # to −1, which is a class that was never seen
    held = values.copy()
    for column, variable in zip(held.T, design.variables, strict=True):
        if clamp and not variable.levels:
            column.clip(variable.minimum, variable.maximum, out=column)
    features = written_out(design, held)[1]
    expected = (features.clip(0, 1) if clamp else features) @ weights
    model = Model.of(design, weights, len(values))
    assert_allclose(model.link(values, clamp), expected, rtol=1e-10, atol=1e-10)


@pytest.mark.thorough
@pytest.mark.parametrize("penalty", ["lasso", "elastic net", "group lasso", "linf"])
@pytest.mark.parametrize("cells", [100, 20_000])  # the second is large enough to be sampled
def test_both_reach_the_same_certified_minimum(penalty, cells):
    kinds = ["skewed", "on hinges' knots", "constant", "categorical"]
    design, layers, _, stored = both(3, kinds, "lqhtp", cells, steps=7)
    varying = np.flatnonzero(design.spans)
    design = design.select(varying)
    weights = stored.empirical, stored.prior
    computed = Problem(design.features(layers), *weights)
    stored = Problem(stored.features[:, varying], *weights)
    chosen = {
        "lasso": ElasticNet(1, design.factors),
        "elastic net": ElasticNet(0.5, design.factors),
        "group lasso": GroupLasso([term.variables for term in design.terms], design.factors),
        "linf": LInf(design.factors),
    }[penalty]
    ours, theirs = (fit_path(p, chosen, ratios=[0.7, 0.3, 0.1]) for p in (computed, stored))
    assert ours.converged.all() and ours.gap.max() <= 1e-8
    assert ours.t_max == pytest.approx(theirs.t_max, rel=1e-11)
    assert (ours.objective - ours.gap <= theirs.objective + 1e-12).all()
    assert (theirs.objective - theirs.gap <= ours.objective + 1e-12).all()
    alone = fit_path(computed, chosen, ratios=[0.7, 0.3, 0.1], threads=1)
    assert_array_equal(alone.weights, ours.weights)


@pytest.mark.parametrize("scale", [1e3, 1e8])
def test_huge_scores_do_not_overflow(scale):
    design, _, computed, stored = both(0, ["skewed"], "lqhp", cells=3000, steps=7)
    w = scale * np.random.default_rng(0).normal(size=len(design.terms))
    [ours], [theirs] = (p.for_solver().kernel.evaluate([w]) for p in (computed, stored))
    assert ours.loss == pytest.approx(theirs.loss, rel=1e-12)
    assert_allclose(ours.gradient, theirs.gradient, atol=1e-9)


def test_a_pass_does_less_where_layers_repeat():
    design, layers, computed, _ = both(1, ["smooth"] * 9, "lqh", cells=50, steps=70)
    flat = design.features(Layers.of(np.asarray(layers)))
    changing = sum(len(planes) == 70 for planes in layers.planes)
    assert computed.features.work < flat.work * (changing + 2) / 10


def test_features_that_were_sent_elsewhere_read_their_own_layers():
    _, layers, computed, _ = both(2, ["skewed"], "lh", cells=50, steps=2)
    coefficients = np.ones((1, computed.features.basis.size))
    before = computed.features.scores(coefficients, 1)
    copy = pickle.loads(pickle.dumps(computed.features))
    layers.planes[0][:] = 0
    assert_array_equal(copy.scores(coefficients, 1), before)


@pytest.mark.parametrize("seed", range(4))
def test_a_hessian_from_pairs_of_variables_is_that_of_the_features(seed, monkeypatch):
    design, layers, computed, stored = both(seed, list(DRAWS), "lqht", 90, 1 + seed, seed % 2 == 1)
    random, m = np.random.default_rng(seed), len(design.terms)
    columns = np.flatnonzero(random.random(m) < 0.8)
    weights = np.zeros(m)
    weights[columns] = random.normal(0, 0.5, len(columns))
    features = written_out(design, np.asarray(layers))[1][:, columns]
    expected = np.cov(features.T, aweights=stored.distribution(weights), ddof=0)
    monkeypatch.setattr(pairs, "pays", lambda features, columns: True)
    monkeypatch.setattr(pairs, "BLOCK", 1000)  # several slices of rows
    kernel = computed.for_solver().kernel
    found = kernel.scatter(kernel.evaluate([weights])[0], columns).matrix
    assert_allclose(found, expected, rtol=0, atol=1e-11)
    assert np.linalg.eigvalsh(found)[0] > 0  # though the hinges are collinear


def test_a_path_is_certified_with_hessians_from_pairs(monkeypatch):
    design, _, computed, stored = both(0, ["skewed", "categorical"], "lqh", 500, 2)
    monkeypatch.setattr(pairs, "pays", lambda features, columns: True)
    for penalty in ElasticNet(1), GroupLasso(design.scaled.x), LInf():
        ours, plain = (fit_path(p, penalty, ratios=[0.5, 0.1, 0.001]) for p in (computed, stored))
        assert ours.gap.max() <= 1e-8
        assert_allclose(ours.objective, plain.objective, rtol=0, atol=1e-8)
