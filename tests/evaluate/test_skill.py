"""The test's scores and intervals, against closed forms and by simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from firemaxent.evaluate import skill
from firemaxent.model.counts import clustering


@given(st.integers(0, 999), st.floats(0.3, 3))
def test_the_score_is_the_poisson_likelihood_over_a_uniform_rates(seed, error):
    random = np.random.default_rng(seed)
    area, rate = random.uniform(0.5, 2, 20), random.lognormal(0, 1, (6, 20))
    observed, expected = random.poisson(rate * area), error * rate * area
    [sums] = skill.yearly_sums(expected, observed, area, np.zeros(6, int))
    uniform = area * observed.sum() / (6 * area.sum())
    ratio = stats.poisson.logpmf(observed, expected) - stats.poisson.logpmf(observed, uniform)
    assert skill.score(sums) == pytest.approx(ratio.sum() / observed.sum())


def simulated_years(random, count):
    """The yearly sums of a forecast and of its rival, where years differ in size and in pattern."""
    usual, weather, unseen = np.linspace(-1.5, 1.5, 400), *random.normal(0, 0.7, (2, count, 400))
    heeded = random.normal(1, 0.3, (count, 1))  # how far each year follows its weather
    size = random.lognormal(0, 0.4, (count, 1))
    observed = random.poisson(0.3 * size * np.exp(usual + heeded * weather + 0.5 * unseen))
    forecasts = 0.37 * np.exp(usual + weather), np.broadcast_to(0.47 * np.exp(usual), weather.shape)
    return [skill.yearly_sums(e, observed, np.ones(400), np.arange(count)) for e in forecasts]


@pytest.mark.parametrize("count", [3, 5, 8])
@pytest.mark.parametrize("statistic", [skill.gain, skill.score])
def test_the_interval_covers_nine_tests_in_ten(count, statistic):
    random = np.random.default_rng(count)
    ours, rival = simulated_years(random, 600 * count)
    truth = skill.interval(statistic, ours, rival).estimate
    tests = zip(np.split(ours, 600), np.split(rival, 600), strict=True)
    _, low, high = np.array([skill.interval(statistic, *test) for test in tests]).T
    assert 0.85 <= np.mean((low <= truth) & (truth <= high)) <= 0.95


def test_with_equal_years_it_is_students_interval():
    values = np.array([1.0, 4, 2, 7])
    found = skill.interval(
        lambda sums: sums[:, 1] / sums[:, 0], np.column_stack([np.ones(4), values])
    )
    assert found[1:] == pytest.approx(stats.t.interval(0.9, 3, values.mean(), stats.sem(values)))


def test_one_year_gives_no_interval():
    ours, rival = simulated_years(np.random.default_rng(0), 2)
    ours[1, :2] = rival[1, :2] = 0  # the second year has no occurrence
    estimate, low, high = skill.interval(skill.gain, ours, rival)
    assert np.isfinite(estimate) and np.isnan([low, high]).all()


@pytest.mark.parametrize("size", [1, 2, 5])
def test_clustering_is_one_over_the_mean_size_of_a_cluster(size):
    random = np.random.default_rng(size)
    expected = random.lognormal(-1, 1, 100_000)
    clusters = random.poisson(expected / size)
    counts = clusters + random.poisson((size - 1) * clusters)
    found = clustering(expected, np.count_nonzero(counts))
    assert found == pytest.approx(1 / size, rel=0.03)
    high = expected > 2
    assert -np.expm1(-found * expected[high]).mean() == pytest.approx(
        (counts[high] > 0).mean(), abs=0.02
    )
