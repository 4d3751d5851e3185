"""`Forecaster` and `Landscape` as a notebook uses them, on simulated years."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from evaluate.years import GRID, as_table, years
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent import Forecaster, InputError
from firemaxent.core.layers import Layers
from firemaxent.landscape.landscape import Feature
from firemaxent.landscape.time_axis import NO_TIME, TimeAxis, written

LAND, TRUTH = years(time=TimeAxis("month", 20010100, 20061200), mean=0.15)


@pytest.fixture(scope="module")
def model():
    return Forecaster(folds=2).fit(LAND.during(end="2004"))


@pytest.mark.parametrize(
    ("start", "end", "span"),
    [
        (2003, None, ("2003-01", "2006-12")),
        (None, "2004", ("2001-01", "2004-12")),
        ("1990", "2002-06-15", ("2001-01", "2002-06")),
        (pd.Timestamp("2006-11-01"), np.datetime64("2030"), ("2006-11", "2006-12")),
    ],
)
def test_during_takes_whole_years_months_and_dates(start, end, span):
    time = LAND.during(start, end).time
    assert (written(time.first), written(time.last)) == span


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LAND.during(2007), "runs from 2001-01 to 2006-12"),
        (lambda: LAND.during(end="June"), "end is June"),
        (lambda: years(time=NO_TIME)[0].during(2001), "needs a time axis"),
        (lambda: Forecaster().fit(as_table(LAND)), "use `MaxentCV`"),
        (lambda: Forecaster(folds=1).fit(LAND), "at least 2"),
        (lambda: Forecaster().predict(LAND), "Call `fit` first"),
    ],
)
def test_a_mistake_names_its_remedy(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_it_predicts_the_true_counts_on_a_labelled_grid(model):
    maps = pickle.loads(pickle.dumps(model)).predict(LAND.during(start="2005"))
    assert maps["expected"].dims == maps["probability"].dims == ("time", "y", "x")
    assert (maps.rio.crs.to_epsg(), str(maps["time"].values[0])[:7]) == (5070, "2005-01")
    expected = maps["expected"].values.ravel()
    assert expected.sum() == pytest.approx(TRUTH[48:].sum(), rel=0.1)
    assert np.corrcoef(np.log(expected), np.log(TRUTH[48:]).ravel())[0, 1] > 0.9


def test_a_prediction_goes_by_the_layers_names_and_ignores_the_occurrences(model):
    other = replace(
        LAND,
        values=LAND.values.select([1, 0]),
        features=LAND.features[::-1],
        counts=0 * LAND.counts,
    )
    assert_array_equal(model.predict(other)["expected"], model.predict(LAND)["expected"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"features": (Feature("warmth", ""), LAND.features[1])}, "needs the layers heat"),
        ({"features": (Feature("heat", "", "K"), LAND.features[1])}, "is in K"),
        ({"grid": replace(GRID, crs="EPSG:3035")}, "other cells"),
    ],
)
def test_another_landscape_is_refused(model, changes, message):
    with pytest.raises(InputError, match=message):
        model.predict(replace(LAND, **changes))


def test_classes_are_matched_by_name():
    cover = Feature("cover", "", levels=("5", "7", "9"))
    codes = Layers.of(np.float32([[0], [1], [2]]))
    landscape = replace(LAND, values=codes, features=(cover,))
    matched = landscape.with_features([replace(cover, levels=("7", "2", "5"))])
    assert_allclose(matched.values[:, 0], [2, 0, -1])
