from dataclasses import replace

import numpy as np
import pytest
from evaluate.landscape import landscape
from hypothesis import given
from hypothesis import strategies as st

from firemaxent.core.layers import Layers
from firemaxent.core.terms import Term
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Feature
from firemaxent.landscape.variables import Variable
from firemaxent.model.design import plan_design
from firemaxent.model.feature_classes import penalty_factors, resolve_classes
from firemaxent.model.planning import design_study, groups_of, load_design, save_design
from firemaxent.model.samples import add_samples
from firemaxent.model.settings import FeatureClasses
from firemaxent.study import export


def planned(values, classes, knots=50, presences=(0,)):
    """A design, and its features before they are scaled."""
    variables = [Variable(name, 0, 0) for name in "ab"[: values.shape[1]]]
    design = plan_design(Layers.of(values), variables, np.array(presences), classes, knots)
    return design, design.scaled.expand(values) * design.spans + design.minimum


@pytest.mark.parametrize(
    ("presences", "classes"),
    [(1, "l"), (9, "l"), (10, "lq"), (14, "lq"), (15, "lqh"), (79, "lqh"), (80, "lqhp")],
)
def test_automatic_classes(presences, classes):
    assert resolve_classes("auto", presences) == classes


@pytest.mark.parametrize("classes", ["", "lx", "linear", None, ["l"]])
def test_unknown_classes_are_refused(classes):
    with pytest.raises(InputError, match="letters of l"):
        resolve_classes(classes, 50)


def test_each_class_by_hand():
    values = np.array([[0.0, 2.0], [1.0, 3.0], [4.0, -1.0]])
    design, features = planned(values, "lqhtp", knots=3)
    columns = dict(zip(design.names, features.T.tolist(), strict=True))
    assert columns["a^2"] == [0, 1, 16]
    assert columns["a*b"] == [0, 3, -4]
    assert columns["hinge(a, 2, 4)"] == [0, 0, 1]
    assert columns["hinge(a, 0, 2)"] == [0, 0.5, 1]
    assert [name for name in columns if name.startswith("threshold(a")] == [
        f"threshold(a, {knot})" for knot in (1, 2, 3)
    ]
    assert columns["threshold(a, 1)"] == [0, 1, 1]


def test_a_range_one_rounding_wide_gives_finite_hinges():
    values = np.array([[1.0], [np.nextafter(1.0, 2.0)]])
    assert planned(values, "h")[1].tolist() == [[0, 0], [1, 1]]


def test_factors_of_products_and_thresholds_by_hand():
    """The published fits have neither class. With 4 presences c is 2.2 and 1.96."""
    terms = [Term("linear", (0,)), Term("product", (0, 1))]
    terms += [Term("threshold", (0,), (knot,)) for knot in (1.5, -1.0)]
    spread = np.array([(5 / 3) ** 0.5, 0, 3**-0.5, 0])  # with x from 0 to 3, and y at 0
    factors = penalty_factors(terms, 4, spread, np.array([3.0, 70.0, 1.0, 1.0]))
    assert factors == pytest.approx([2.2 * (5 / 3) ** 0.5 / 2, 0.07, 1.96 * 3**-0.5 / 2, 1.0])


def test_only_presences_that_the_background_lacks_are_added():
    values, is_sample = Layers.of(np.array([[0.0, 1, -0.0, 5, 0, 5]]).T), np.arange(6) >= 2
    kept, presences = add_samples(values, is_sample, "missing")
    assert (np.flatnonzero(kept).tolist(), presences.tolist()) == ([0, 1, 3, 5], [0, 3, 0, 5])
    kept, presences = add_samples(values, is_sample, "all")
    assert (kept.all(), presences.tolist()) == (True, [2, 3, 4, 5])


@given(st.integers(0, 1000), st.sampled_from(["l", "lq", "h", "lqhtp"]))
def test_a_design_is_scaled_and_its_penalty_is_maxnets(seed, classes):
    random = np.random.default_rng(seed)
    values = random.normal(50, 20, (60, 2)).astype(np.float32)
    design, raw = planned(values, classes, 5, range(12))
    matrix = design.features(Layers.of(values), stored=True)
    assert (matrix.min(axis=0) == 0).all()
    assert (matrix.max(axis=0) == 1).all()
    expected = penalty_factors(design.terms, 12, raw[:12].std(axis=0, ddof=1), design.spans)
    assert design.factors * design.spans == pytest.approx(expected)


def test_a_class_is_an_indicator_and_products_get_their_own_group(tmp_path):
    values = np.array([[0, 1, 0, 7], [1, 3, 1, 7], [2, 2, 0, 7]], dtype=np.float32)
    layers = Feature("a", "x"), Feature("b", "y"), Feature("c", "y", levels=("5", "7", "9"))
    dataset = replace(
        landscape(0.0, months=1),
        values=Layers.of(values),
        features=(*layers, Feature("flat", "y")),
        counts=np.array([1, 1, 0]),
    )
    save_design(design_study(dataset, FeatureClasses(classes="lp")), tmp_path / "design.npz")
    design = load_design(tmp_path / "design.npz")
    named = list(zip(design.names, (g for [g] in groups_of(design, dataset)), strict=True))
    assert named == [("a", "x"), ("b", "y"), ("c=5", "y"), ("c=7", "y"), ("a*b", "x × y")]


def test_features_are_exported_unless_they_are_too_many(tmp_path, monkeypatch):
    dataset, file = landscape(0.0), tmp_path / "features.npy"
    design = design_study(dataset, FeatureClasses(classes="lqh", knots=20))
    export.export_if_small(design, dataset, tmp_path / "note.txt")
    assert (np.load(file) == design.features(dataset.values, stored=True)).all()
    monkeypatch.setattr(export, "MOST_VALUES", 10**6)
    export.export_if_small(design, dataset, tmp_path / "note.txt")
    assert not file.exists() and "is not written" in (tmp_path / "note.txt").read_text()
    with pytest.raises(InputError, match="fewer classes or knots"):
        export.export_features(design, dataset, file)
