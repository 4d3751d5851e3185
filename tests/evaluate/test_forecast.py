"""The forecast recipe on simulated years: no leak, and the true rates."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray
from evaluate.years import GRID, SIDE, as_table, forecast, years
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent import InputError
from firemaxent.evaluate.prediction import predict_study
from firemaxent.landscape.labelled import labelled
from firemaxent.landscape.time_axis import NO_TIME, TimeAxis
from firemaxent.model.boosted import fit_without, sample_rows
from firemaxent.model.history import predictors
from firemaxent.output.netcdf import write_netcdf
from firemaxent.pipeline.settings import load_study
from firemaxent.study.projection import project

pytestmark = pytest.mark.workflow
DATASET, TRUTH = years()
CELLS, BEFORE, POOLED = SIDE**2, 9 * 12, "elastic_net_1"


@pytest.fixture(scope="module")
def run():
    return forecast(DATASET)


def projected(run, model=None, start="2010", end="2012", **more):
    data = {"kind": "simulated", "time": {"step": "month"}}
    given = {"time": {"start": start, "end": end}, **more}
    settings = load_study({"data": data, "project": {"p": given}}).project["p"]
    model = model or run.model
    return project(model, run.whole, predict_study(model, run.whole.training), "p", settings)


@pytest.mark.parametrize("change", [np.zeros_like, np.random.default_rng(0).permutation])
def test_the_records_of_the_test_do_not_reach_the_forecast(run, change):
    counts = DATASET.counts.copy()
    counts[BEFORE * CELLS :] = change(counts[BEFORE * CELLS :])
    other = forecast(replace(DATASET, counts=counts))
    for key in "expected", "probability":
        assert_array_equal(getattr(projected(other), key), getattr(projected(run), key))
    assert not other.scores[POOLED]["gain"] > 0 < run.scores[POOLED]["gain"]


@pytest.mark.filterwarnings("ignore:The chosen model")
def test_occurrences_placed_at_random_gain_nothing():
    noise = forecast(years(effect=0)[0])
    for name in noise.models:
        assert noise.ranking[name]["gain"] == pytest.approx(0, abs=0.01)
        assert noise.scores[name]["gain"] == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("name", [POOLED, POOLED + "_alone"])
def test_the_expected_counts_are_the_true_ones(run, name):
    expected, truth = projected(run, run.models[name]).expected, TRUTH[BEFORE:]
    assert truth.mean() > 1.2 * TRUTH[:BEFORE].mean()  # so that normalising again would show
    assert expected.sum() == pytest.approx(truth.sum(), rel=0.08)
    for rows in np.array_split(np.argsort(expected, axis=None), 4):
        assert expected.ravel()[rows].sum() == pytest.approx(truth.ravel()[rows].sum(), rel=0.2)
    observed = DATASET.counts[BEFORE * CELLS :]
    gains = [observed @ np.log(e / e.mean()).ravel() / observed.sum() for e in (expected, truth)]
    assert run.scores[name]["gain"] == pytest.approx(gains[0], abs=1e-5)
    assert run.scores[name]["total"] == pytest.approx(expected.sum() / observed.sum(), rel=1e-5)
    assert gains[0] > gains[1] - 0.06
    assert run.scores[name]["over_climatology_low"] > 0.1
    assert run.models[name].about["gap"] <= 1e-8


def test_the_probabilities_are_reliable(run):
    assert len(run.record.reliability) == 10
    for line in run.record.reliability.to_dict("records"):
        error = np.sqrt(line["forecast"] * (1 - line["forecast"]) / line["rows"])
        assert line["observed"] == pytest.approx(line["forecast"], abs=4 * error)


def test_no_history_holds_its_own_year_or_a_held_out_one(run):
    seen, counts = run.whole.training, run.whole.training.counts.copy()
    counts[: 12 * CELLS] += 3
    other = replace(seen, counts=counts)
    before, after = (np.asarray(predictors(each).values) for each in (seen, other))
    assert_array_equal(before[: 12 * CELLS], after[: 12 * CELLS])
    assert (after[12 * CELLS :, 2:] > before[12 * CELLS :, 2:]).all()
    known = ~run.folds[0].test
    assert not known[: 12 * CELLS].any()
    assert_array_equal(*(np.asarray(predictors(d, known).values) for d in (seen, other)))


def test_no_booster_learns_from_the_rows_that_it_rates(run):
    seen, booster = run.whole.training, fit_without(run.whole.training, run.folds[0].test, 3000, 0)
    counts = np.where(booster.test, np.roll(seen.counts, 5), seen.counts)
    other = fit_without(replace(seen, counts=counts), booster.test, 3000, 0).trees
    shared = min(len(other.value), len(booster.trees.value))  # the fold says when to stop
    assert shared > 10
    assert_array_equal(other.value[:shared], booster.trees.value[:shared])


def test_a_sample_stands_for_all_the_rows(run):
    seen, rows = predictors(run.whole.training), ~run.folds[0].test
    drawn, weights = sample_rows(seen, rows, 3000, 1)
    assert rows[drawn].all() and len(drawn) < rows.sum() / 2
    assert weights @ seen.counts[drawn] == seen.counts[rows].sum()
    assert weights.sum() == pytest.approx(rows.sum(), rel=0.05)


def test_the_saved_model_gives_the_same_numbers_in_a_new_process(run, tmp_path):
    model = replace(run.model, prior=run.folds[0].trees)  # with trees, whatever share was chosen
    model.save(tmp_path / "model.npz")
    step = BEFORE + 6
    values = np.asarray(DATASET.values)[step * CELLS : (step + 1) * CELLS]
    table = pd.DataFrame(np.hstack([values, DATASET.cell_xy]), columns=["heat", "wind", "x", "y"])
    table.to_pickle(tmp_path / "july.pkl")
    script = (
        "import firemaxent, numpy, pandas; model = firemaxent.Model.load('model.npz');"
        "numpy.save('out', model.predict(pandas.read_pickle('july.pkl'), 'expected', month=7))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert_allclose(np.load(tmp_path / "out.npy"), projected(run, model).expected[6], rtol=1e-6)
    assert np.isnan(model.predict(table.assign(x=0.0), "expected", month=7)).all()
    with pytest.raises(InputError, match="`x` and `y`"):
        model.predict(table.drop(columns="x"), month=7)


def test_a_warmer_season_has_more_fires(run):
    usual, warm = (projected(run, add={"heat": more}).expected.sum() for more in (0, 1))
    assert warm / usual == pytest.approx(np.exp(0.8 / 5), rel=0.05)


def test_steps_without_layers_are_refused(run):
    with pytest.raises(InputError, match="heat, wind"):
        projected(run, end="2013")


def test_xarray_and_gdal_find_the_crs_and_the_dates(run, tmp_path):
    made, file = projected(run, start="2011-12", end="2012-02"), tmp_path / "forecast.nc"
    fields = {name: getattr(made, name) for name in ("expected", "probability")}
    write_netcdf(file, labelled(run.whole, fields, time=made.time))
    with xarray.open_dataset(file) as opened:
        assert [*opened["time"].dt.strftime("%F")] == ["2011-12-01", "2012-01-01", "2012-02-01"]
        assert str(opened["time_bounds"].values[-1, 1]).startswith("2012-03-01")
        x, y = DATASET.cell_xy[17]
        assert_array_equal(opened["probability"].sel(x=x, y=y), made.probability[:, 17])
        assert "simulated" in opened["expected"].long_name
    with rasterio.open(f"netcdf:{file}:expected") as opened:
        assert opened.crs.to_epsg() == 5070
        assert tuple(opened.bounds) == pytest.approx(GRID.bounds)
        assert_array_equal(opened.read().reshape(3, -1), made.expected)


@pytest.mark.parametrize(
    ("dataset", "start", "by"),
    [
        (years(time=TimeAxis("day", 20010601, 20010815))[0], "2001-08-01", "blocks"),
        (years(time=NO_TIME, mean=1)[0], None, "blocks"),
        (as_table(years(time=NO_TIME, mean=2)[0]), None, "blocks"),
    ],
    ids=["by day", "without time", "table"],
)
@pytest.mark.filterwarnings("ignore:The chosen model")
def test_the_recipe_learns_from_any_kind_of_study(dataset, start, by):
    other = forecast(dataset, start, by)
    assert other.ranking[POOLED]["gain"] > other.ranking["climatology"]["gain"] + 0.05
    assert not start or other.scores[POOLED]["over_climatology"] > 0.1
    assert other.model.about["converged"]


def test_a_path_that_stops_early_picks_the_t_of_the_whole_path(run, monkeypatch):
    stopped = [(fold.weights[0, -1] == fold.weights[0, -2]).all() for fold in run.folds]
    monkeypatch.setattr("firemaxent.evaluate.folds.SURELY", 0)
    whole = forecast(DATASET).choice
    assert any(stopped)
    assert (run.choice.point, run.choice.maxent.point) == (whole.point, whole.maxent.point)
