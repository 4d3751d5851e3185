"""Forecasts at leads, on SIMULATED landscapes whose rates are known."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from outlook.known_rates import simulate
from scipy.stats import nbinom

from firemaxent import InputError
from firemaxent.core.layers import Layers
from firemaxent.evaluate.outlook import counts, scores, terms
from firemaxent.evaluate.outlook.forecasts import hindcast, outlook
from firemaxent.evaluate.outlook.issuing import issue
from firemaxent.model.chance import Chance
from firemaxent.model.climatology import Climatology
from firemaxent.model.counts import clustering
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.fitted import OutlookModel
from firemaxent.model.outlook.fitting import fit_outlook
from firemaxent.model.outlook.known import KnownLayers, timings
from firemaxent.model.outlook.spread import Counts
from firemaxent.model.past import Past

FIRST, SHOCK = 15 * 12, 0.1  # the first step of the test; the variance of the shared shocks


@pytest.fixture(scope="module")
def known():
    return simulate("1980", "2009", shock=SHOCK)


@pytest.fixture(scope="module")
def model(known):
    return fit_outlook(known.landscape.between_steps(0, FIRST), 2)


@pytest.fixture(scope="module")
def past(model, known):
    return hindcast(model, known.landscape, FIRST)


def with_layer(landscape, planes, order=None, **settings):
    """The landscape with other values or settings of `Drought`."""
    order = np.arange(landscape.steps) if order is None else order
    values = landscape.values.replaced([1], Layers((planes,), order[:, None]))
    features = landscape.features[0], replace(landscape.features[1], **settings)
    return replace(landscape, values=values, features=features)


def test_the_expected_counts_are_the_true_ones(past, known):
    truth, expected = known.mean[FIRST:], past.expected[0]
    assert expected.sum() / truth.sum() == pytest.approx(1, abs=0.06)
    assert np.average(np.log(expected / truth) ** 2, weights=truth) ** 0.5 < 0.25
    table = scores.map_scores(past).set_index(["lead", "model"])
    # Last month's drought is all that climatology lacks, and it tells nothing of the month after.
    assert table.loc[(1, "forecast"), "verdict"] == "beats climatology"
    assert abs(table.loc[(2, "forecast"), "over_climatology"]) < 0.02


def test_the_intervals_are_those_of_the_shared_shocks(past, known):
    table = counts.by_step(past).query("lead == 1")
    whole, truth = table.query("region == 'All'"), known.mean[FIRST:].sum(axis=1)
    low, high = nbinom(1 / SHOCK, 1 / (1 + SHOCK * truth)).ppf([[0.05], [0.95]])
    assert (whole["q95"] - whole["q05"]).sum() / (high - low).sum() == pytest.approx(1, abs=0.15)
    for each in (table, counts.together(past)):
        skill = scores.count_scores(each, ("region",))
        assert skill["region"].tolist() == ["All", "West", "East"]
        assert skill["coverage"].between(0.84, 0.96).all()
    assert (scores.count_scores(table)["quantile_skill"] > 0.1).all()
    regions = table.query("region != 'All'").groupby("time")[["expected", "observed"]].sum()
    np.testing.assert_allclose(regions.astype(float), whole[["expected", "observed"]].astype(float))


def test_the_probabilities_are_reliable(past):
    table = scores.reliability(past)
    np.testing.assert_allclose(table["observed"], table["forecast"], atol=0.05)


def test_clusters_lower_the_probability_as_they_should():
    random = np.random.default_rng(0)
    expected = random.gamma(1, 0.5, 20_000)
    chance = Chance.fit(expected, 3 * random.poisson(expected / 3), np.ones(len(expected)))
    np.testing.assert_allclose(chance(expected), -np.expm1(-expected / 3), atol=0.02)


def test_unsure_rates_lower_the_highest_probabilities():
    random = np.random.default_rng(0)
    expected = random.gamma(1, 0.5, 40_000)
    fires = random.poisson(expected * random.gamma(0.5, 2, len(expected)))
    chance = Chance.fit(expected, fires, np.ones(len(expected)))
    np.testing.assert_allclose(
        chance(expected), nbinom(0.5, 1 / (1 + 2 * expected)).sf(0), atol=0.03
    )
    assert clustering(expected, np.count_nonzero(fires), 2) == pytest.approx(1, abs=0.03)


def test_the_quantiles_are_scipys():
    random = np.random.default_rng(0)
    expected, dispersion = np.exp(random.uniform([[-5], [-9]], [[9], [2]], (2, 500)))
    peer = nbinom(1 / dispersion, 1 / (1 + dispersion * expected))
    for level in counts.QUANTILES.values():
        ours = Counts(expected[None], dispersion[None]).quantile(level)
        np.testing.assert_array_equal(ours, peer.ppf(level))


def test_an_ensemble_is_forecast_member_by_member(known):
    landscape = known.landscape.between_steps(0, 78)
    drought = np.roll(known.landscape.values.planes[1], 1, axis=0)
    landscape = with_layer(landscape, drought, known_ahead=True)
    model, weather = fit_outlook(landscape, 1), np.full((2, 1, 144), [[[-1.5]], [[1.5]]], "f4")
    wet, dry, mean, both = (
        outlook(model, replace(landscape, later={"Drought": planes}))
        for planes in (*weather, weather.mean(axis=0), weather)
    )
    np.testing.assert_allclose(both.expected, (wet.expected + dry.expected) / 2, rtol=1e-5)
    rows = [counts.by_step(each).iloc[0] for each in (wet, dry, mean, both)]
    assert rows[3]["chance_high"] == pytest.approx((rows[0] + rows[1])["chance_high"] / 2)
    assert rows[3]["q05"] < rows[2]["q05"] and rows[3]["q95"] > rows[2]["q95"]


def test_the_usual_counts_are_those_of_the_same_month_in_earlier_years(past, known):
    row = counts.by_step(past).query("region == 'All' and time == '2000-07' and lead == 2").iloc[0]
    julys = known.landscape.counts.reshape(-1, 12, 144).sum(axis=2)[:, 6]
    assert (row["issue"], row["observed"]) == ("2000-05", julys[20])
    assert row["usual"] == pytest.approx(julys[:20].mean())
    assert row["high"] == pytest.approx(np.quantile(julys[:20], 2 / 3))
    assert (row["chance_high"] > 0.5) == (row["q50"] > row["high"])


def test_nothing_after_its_issue_moves_a_hindcast(model, past, known):
    landscape, issue, random = known.landscape, FIRST + 30, np.random.default_rng(1)
    drought, fires = landscape.values.planes[1].copy(), landscape.counts.copy()
    drought[issue + 1 :] = random.normal(size=drought[issue + 1 :].shape)
    fires[(issue + 1) * 144 :] = random.poisson(3, len(fires) - (issue + 1) * 144)
    changed = hindcast(model, replace(with_layer(landscape, drought), counts=fires), FIRST)
    same = (changed.expected == past.expected).all(axis=2)
    np.testing.assert_array_equal(same, past.steps - [[1], [2]] <= issue)
    before = [counts.by_step(x).query("issue <= '1997-07'") for x in (past, changed)]
    assert before[0].drop(columns="observed").equals(before[1].drop(columns="observed"))


def test_an_outlook_is_the_hindcast_of_its_issue(model, past, known, tmp_path):
    model.save(tmp_path / "model.npz")
    issued = outlook(
        OutlookModel.load(tmp_path / "model.npz"), known.landscape.between_steps(0, FIRST + 7)
    )
    np.testing.assert_allclose(issued.expected[:, 0], past.expected[[0, 1], [7, 8]], rtol=1e-5)
    table = counts.by_step(issued)
    earlier = counts.by_step(past).query("issue == '1995-07'")
    assert table["time"].tolist() == ["1995-08", "1995-09"] * 3
    np.testing.assert_array_equal(table[list(counts.QUANTILES)], earlier[list(counts.QUANTILES)])
    np.testing.assert_allclose(
        counts.together(issued)["expected"], table.groupby("region", sort=False)["expected"].sum()
    )


def test_the_running_climatology_is_that_of_the_steps_so_far(model, known):
    landscape = known.landscape.between_steps(0, 100)
    [target, _] = outlook(model, landscape).targets
    rates = Climatology.rates(model.climatology, Past.of(landscape).tally())
    np.testing.assert_allclose(target.climatology, rates[100 % 12], rtol=1e-4)


def test_the_terms_name_the_layer_that_matters(model, known):
    landscape = known.landscape.between_steps(0, FIRST)
    drought = landscape.values.planes[1].copy()
    drought[FIRST - 1] = np.where(landscape.region == 1, 1, -1)
    issued = outlook(model, with_layer(landscape, drought))
    table = terms.contributions(issued).query("lead == 1 and part == 'where'")
    factors = table.pivot(index="layer", columns="region", values="log_factor")
    assert (factors["West"] - factors["East"]).idxmax() == "Drought"
    assert terms.fits(issued)["gap"][0] <= 1e-8
    assert "Drought" in terms.weights(issued)["feature"].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_fires_placed_at_random_gain_nothing(seed):
    landscape = simulate("1990", "2003", seed=seed, count=20, shock=0, skill=0).landscape
    model = fit_outlook(landscape.between_steps(0, 120), 1)
    forecast = scores.map_scores(hindcast(model, landscape, 120)).iloc[0]
    assert abs(forecast["gain"]) < 0.015 and abs(forecast["score"]) < 0.015


def test_the_level_follows_a_record_that_drifts():
    landscape = simulate("1990", "2009", shock=0.02).landscape
    kept = np.repeat(np.geomspace(1, 0.25, landscape.steps), 144)
    landscape = replace(landscape, counts=np.random.default_rng(0).binomial(landscape.counts, kept))
    model = fit_outlook(landscape.between_steps(0, 168), 1)
    totals = scores.map_scores(hindcast(model, landscape, 168)).set_index("model")["total"]
    assert totals["climatology"] > 1.7 and totals["forecast"] == pytest.approx(1, abs=0.1)


def test_steps_without_records_are_not_steps_without_fires(model, known):
    landscape, recorded = known.landscape, np.arange(360) // 12 != 29
    empty = replace(landscape, counts=landscape.counts * np.repeat(recorded, 144))
    marked, also, unmarked = (
        outlook(model, each).expected.sum()
        for each in (
            replace(empty, recorded=recorded),
            replace(landscape, recorded=recorded),
            empty,
        )
    )
    assert unmarked < marked == also
    table = counts.by_step(hindcast(model, replace(empty, recorded=recorded), 330))
    assert table["observed"].isna().equals(table["time"].str.startswith("2009"))


def test_a_nearly_empty_last_step_is_noticed(model, known):
    landscape = known.landscape.between_steps(0, FIRST + 7)
    with warnings.catch_warnings(action="error"):
        issue(model, landscape)
    fires = landscape.counts.copy()
    fires[-140:] = 0
    with pytest.warns(UserWarning, match="1995-07, is nearly empty"):
        issue(model, replace(landscape, counts=fires))


@pytest.mark.parametrize(
    ("planes", "settings", "step"),
    [
        (lambda steps: steps, {}, 29),
        (lambda steps: steps, {"antecedent": True}, 30),
        (lambda steps: steps, {"known_ahead": True}, 32),
        (lambda steps: steps % 12, {}, 32),  # normals of the calendar months
        (lambda steps: steps // 12, {}, 23),  # a year's value is known once the year is over
    ],
)
def test_each_kind_of_layer_is_read_as_late_as_it_is_known(planes, settings, step):
    landscape = simulate("1990", "1993").landscape
    order, drought = planes(np.arange(48)), landscape.values.planes[1]
    landscape = with_layer(landscape, drought, order, **settings)
    for each in (landscape, landscape.between_steps(0, 30)):  # a hindcast, and an outlook
        known = KnownLayers(each, timings(each), Calendar.of(each.time, 3))
        np.testing.assert_array_equal(known.at(29, 3)[1], drought[order[step]])


@pytest.mark.thorough
def test_daily_outlooks_learn_the_day_of_the_week_and_the_weather_known_ahead():
    landscape, mean = simulate("2001", "2004", "day", count=5, shock=0)
    sunday = Calendar.of(landscape.time, 0).dates.astype(object)
    mean = mean * np.array([[2 if day.weekday() == 6 else 1] for day in sunday])
    landscape = with_layer(landscape, np.roll(landscape.values.planes[1], 1, 0), known_ahead=True)
    landscape = replace(landscape, counts=np.random.default_rng(0).poisson(mean).ravel())
    model = fit_outlook(landscape.between_steps(0, 1096), 2)
    totals = hindcast(model, landscape, 1096).expected[1].sum(axis=1)
    assert np.log(totals / mean[1096:].sum(axis=1)).std() < 0.2
    with pytest.raises(InputError, match=r"Drought is `known_ahead`.*2005-01-01"):
        outlook(model, landscape)


def test_a_study_with_few_fires_and_no_dated_layer_gets_climatology():
    landscape = simulate("1990", "1992", count=0.3).landscape
    landscape = replace(
        landscape, values=landscape.values.select([0]), features=landscape.features[:1]
    )
    issued = outlook(fit_outlook(landscape, 3), landscape)
    assert terms.fits(issued)["trees"].tolist() == [0, 0, 0]
    assert counts.by_step(issued).query("region == 'All'")["expected"].between(0.03, 1).all()


def test_what_cannot_be_forecast_is_refused(model, known):
    landscape = known.landscape
    with pytest.raises(InputError, match="2 years of records"):
        fit_outlook(landscape.between_steps(0, 20), 1)
    with pytest.raises(InputError, match="`leads` is 0"):
        fit_outlook(landscape, 0)
    with pytest.raises(InputError, match="a year of records before"):
        hindcast(model, landscape, 5)
    with pytest.raises(InputError, match="is `unrecorded`"):
        hindcast(model, replace(landscape, recorded=np.arange(360) < 350), 350)
    with pytest.raises(InputError, match="Drought"):
        outlook(model, with_layer(landscape, landscape.values.planes[1], name="Rain"))
