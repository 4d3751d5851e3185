"""Fire years, on simulated records: no season leaks into its own history or folds."""

from dataclasses import replace

import numpy as np
import pytest
from evaluate.years import SIDE, forecast, years
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent import InputError
from firemaxent.landscape.fire_years import fire_years, quietest_month, whole_years
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.history import History, predictors
from firemaxent.model.splitters import FireYears
from firemaxent.pipeline.settings import load_study

NORTH, SOUTH = TimeAxis("month", 20010100, 20071200), TimeAxis("month", 20010700, 20080600)


def seasons(time):
    """Each year has ten new clusters, which burn in its sixth and seventh months."""
    random, counts = np.random.default_rng(0), np.zeros((7, 12, SIDE**2), np.int64)
    for year in counts:
        year[5:7, random.choice(SIDE**2, 10, replace=False)] = 1 + random.poisson(3, (2, 10))
    return replace(years(time=time)[0], counts=counts.ravel())


@given(st.integers(1, 12), st.integers(1, 9), st.integers(0, 99))
def test_a_fire_year_never_starts_within_a_season(first, length, seed):
    months = np.tile(np.arange(1, 13), 5)
    burning = (months - first) % 12 < length
    start = quietest_month(months, burning * np.random.default_rng(seed).poisson(30, 60))
    assert not burning[start - 1]


def test_records_without_a_season_mostly_go_by_calendar_years():
    months, random = np.tile(np.arange(1, 13), 5), np.random.default_rng(0)
    starts = [quietest_month(months, random.poisson(30, 60)) for _ in range(200)]
    assert starts.count(1) > 160


@pytest.mark.parametrize(
    ("start", "name"), [(1, 2004), (4, 2004), (7, 2004), (8, 2005), (12, 2005)]
)
def test_a_fire_year_is_named_for_the_year_that_holds_most_of_it(start, name):
    time = TimeAxis("month", 20040000 + 100 * start, 20061200)
    assert fire_years(time, start)[:13].tolist() == [name] * 12 + [name + 1]


def test_a_short_piece_of_a_year_is_no_unit():
    time = TimeAxis("month", 20010100, 20031200)
    assert np.bincount(whole_years(time, fire_years(time, 3))).tolist() == [14, 12, 10]
    assert np.bincount(whole_years(time, fire_years(time, 12))).tolist() == [11, 12, 13]


def test_a_southern_season_has_the_history_and_the_folds_of_a_northern_one():
    north, south = (replace(seasons(time), history=True) for time in (NORTH, SOUTH))
    summer = np.repeat(np.isin(np.arange(84) % 12, (5, 6)), SIDE**2)
    assert_allclose(*(predictors(each).values[summer] for each in (north, south)), atol=1e-5)
    assert_array_equal(*(FireYears(3).split(each).fold[5::12] for each in (north, south)))
    assert_array_equal(*(FireYears(3).split(each).fold[6::12] for each in (north, south)))
    leaking = predictors(replace(south, fire_year_start=1)).values[summer]
    occupied = south.counts[summer] > 0
    assert leaking[occupied, -3].mean() > predictors(south).values[summer][occupied, -3].mean() + 1


def test_the_start_comes_from_the_training_records_or_from_its_key():
    south = seasons(SOUTH)
    counts = south.counts.reshape(84, -1).copy()
    counts[72:] = 50 * (south.months[72:, None] != 12)
    assert replace(south, counts=counts.ravel(), test_steps=12).year_start == south.year_start
    assert replace(south, fire_year_start=9).fire_years[:3].tolist() == [2001, 2001, 2002]
    with pytest.raises(InputError, match=r"`fire_year_start` needs a time axis"):
        load_study({"data": {"kind": "simulated"}, "fire_year_start": 7})


def test_a_test_that_starts_within_a_season_does_not_see_that_season():
    south = replace(seasons(SOUTH), test_steps=6)  # from the last season's January
    counts = south.counts.reshape(84, -1).copy()
    counts[77] *= 5
    test = south.during(start="2008-01").time
    layers = (History.fit(x).layers(test) for x in (south, replace(south, counts=counts.ravel())))
    assert_array_equal(*map(np.asarray, layers))


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore:The chosen model")
def test_the_tables_go_by_fire_year_and_the_folds_promise_no_more_than_the_test():
    run = forecast(seasons(SOUTH), "2006-07")
    assert (
        run.record.by_year["observed"].tolist()
        == seasons(SOUTH).counts.reshape(7, -1).sum(1)[5:].tolist()
    )
    # Only the season can be known, and it is a sixth of the year.
    assert 1.4 < run.choice.best.gain < run.scores["elastic_net_1"]["gain"] + 0.1 < np.log(6) + 0.15
