from dataclasses import fields, replace

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from firemaxent.core.terms import Term
from firemaxent.data.readers import read_dataset
from firemaxent.errors import InputError
from firemaxent.landscape import store
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Entry, Feature
from firemaxent.model.design import Design
from firemaxent.model.forests import Forest, draw_sample, fit_forest
from firemaxent.model.planning import design_study
from firemaxent.model.prior import build_prior, fit_forests, floored
from firemaxent.pipeline.settings import load_study
from firemaxent.study.columns import load_columns, save_columns
from firemaxent.study.settings import ForestSettings, UniformSettings

FOREST = ForestSettings(samples=400, trees=8)


def fit_prior(dataset, settings, seed, train=None):
    return build_prior(dataset, fit_forests(dataset, settings, seed, train))


def test_empirical_weighs_an_occupied_row_by_the_size_of_its_region(make_dataset):
    counts = np.zeros((12, 4), np.int64)
    counts[0, 0], counts[0, 1], counts[7, 3] = 5, 1, 2
    dataset = make_dataset((1, 4), counts=counts.ravel(), region=np.array([9, 0, 0, 0]))
    expected = np.zeros((12, 4))
    expected[0, 0], expected[0, 1], expected[7, 3] = 3 / 5, 1 / 5, 1 / 5
    np.testing.assert_allclose(empirical_distribution(dataset), expected.ravel())
    january = np.arange(48) < 4
    np.testing.assert_allclose(empirical_distribution(dataset, january)[:2], [3 / 4, 1 / 4])
    with pytest.raises(InputError, match="No occurrence"):
        empirical_distribution(dataset, dataset.counts == 0)


def test_the_floor_is_a_tenth_of_the_smallest_positive_prediction():
    np.testing.assert_allclose(floored(np.array([0, 0.5, 0.02])), [0.002, 0.5, 0.02])


@given(st.lists(st.tuples(st.booleans(), st.booleans()), max_size=60), st.integers(2, 40))
def test_the_sample_is_balanced_distinct_and_in_the_training_rows(rows, samples):
    occupied, train = np.array([(True, True), (False, True), *rows]).T
    sample = draw_sample(occupied, train, samples, 0)
    half = min(samples // 2, (occupied & train).sum(), (~occupied & train).sum())
    assert train[sample].all()
    assert len(set(sample)) == len(sample) == 2 * half == 2 * occupied[sample].sum()


def test_the_prior_learns_and_depends_only_on_the_seed(make_dataset):
    dataset = make_dataset()
    prior = fit_prior(dataset, FOREST, 0)
    assert prior.min() > 0
    assert prior.sum() == pytest.approx(1)
    assert np.corrcoef(prior, dataset.values[:, 0])[0, 1] > 0.7
    np.testing.assert_array_equal(prior, fit_prior(dataset, FOREST, 0))
    assert (prior != fit_prior(dataset, FOREST, 1)).any()


def test_the_prior_never_sees_occurrences_outside_the_training_rows(make_dataset):
    dataset = make_dataset()
    train = np.arange(len(dataset.counts)) % 3 > 0
    flipped = replace(dataset, counts=np.where(train, dataset.counts, dataset.counts == 0))
    np.testing.assert_array_equal(*(fit_prior(d, FOREST, 0, train) for d in (dataset, flipped)))


def test_each_season_has_its_own_forest(make_dataset, tmp_path):
    dataset = make_dataset()
    dry = np.repeat(np.isin(np.arange(12), [4, 5, 6, 7, 8]), 120)
    burns = np.where(dry, dataset.values[:, 0], dataset.values[:, 1]) > 0.7
    dataset = replace(dataset, counts=burns.astype(np.int64))
    prior = fit_prior(dataset, FOREST, 0)
    assert np.corrcoef(prior, burns)[0, 1] > 0.9
    fit_forest(dataset, "dry", FOREST, 0).save(tmp_path / "dry.npz")
    forest = Forest.load(tmp_path / "dry.npz")
    assert not forest.predictions[~dry].any()
    np.testing.assert_array_equal(
        forest.trees.predict(dataset.values[dry]), forest.predictions[dry]
    )
    scores = forest.scores
    assert scores.held_out == pytest.approx(0.2 * (scores.presences + scores.absences), abs=1)
    assert scores.f1 == pytest.approx(2 / (1 / scores.precision + 1 / scores.recall))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("rows", [[700], [700, 701], [0, 700], list(range(700, 740))])
def test_few_occurrences_or_none_in_a_season_still_give_a_prior(make_dataset, rows, seed):
    prior = fit_prior(make_dataset(counts=np.bincount(rows, minlength=1440)), FOREST, seed)
    assert prior.min() > 0
    assert prior.sum() == pytest.approx(1)


@pytest.mark.parametrize("settings", [FOREST, UniformSettings()])
def test_a_larger_cell_gets_more_prior(make_dataset, settings):
    area = np.linspace(1, 3, 120)
    expected = fit_prior(make_dataset(), settings, 0) * np.tile(area, 12)
    prior = fit_prior(make_dataset(area=area), settings, 0)
    np.testing.assert_allclose(prior, expected / expected.sum())


@pytest.mark.parametrize("changes", [{"area": np.ones(120)}, {"grid": None, "land": None}])
def test_a_stored_dataset_comes_back_whole(make_dataset, tmp_path, changes):
    extras = {"divisions": {np.int64(3): "Désert"}, "account": (Entry("a", "b", np.int64(1)),)}
    dataset = make_dataset(simulated=True, **extras, **changes)
    store.save_dataset(dataset, tmp_path / "dataset.npz")
    loaded = store.load_dataset(tmp_path / "dataset.npz")
    np.testing.assert_array_equal(loaded.values, dataset.values)
    for field in fields(dataset)[1:]:
        np.testing.assert_equal(getattr(loaded, field.name), getattr(dataset, field.name))


@given(st.text("='+-@ \t\r\n,\"aé"))
def test_any_name_comes_back_from_features_csv(tmp_path_factory, name):
    file = tmp_path_factory.getbasetemp() / "features.csv"
    linear = (Feature(name, name).variable,), (Term("linear", (0,)),)
    save_columns(Design(*linear, np.array([-0.1]), np.array([1 / 3])), [(name,)], file)
    (column,) = load_columns(file)
    assert (column.name, column.group, column.min, column.max) == (name, name, -0.1, 1 / 3)


def test_the_real_study_gives_the_reference_problem(shared_data, root, monkeypatch):
    monkeypatch.chdir(root)
    study = yaml.safe_load((shared_data / "west_us" / "study.yaml").read_text())
    dataset = read_dataset(load_study(study).data, [])
    features = design_study(dataset, None).features(dataset.values, stored=True)
    with np.load(shared_data / "west_us" / "problem.npz") as reference:
        np.testing.assert_array_equal(empirical_distribution(dataset), reference["empirical"])
        assert np.abs(features - reference["features"]).max() < 2e-3
