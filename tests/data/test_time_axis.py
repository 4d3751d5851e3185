"""Studies that keep every month or day."""

import datetime
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from affine import Affine
from data.builders import GRID, account, write_netcdf, write_raster
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent.core.kernel import computed
from firemaxent.core.terms import Terms
from firemaxent.data.layers.layer import read_layer
from firemaxent.data.layers.reader import read_bias, read_layers_study
from firemaxent.data.settings import LayerSettings, RasterSettings, TimeSettings
from firemaxent.errors import InputError
from firemaxent.landscape.store import load_dataset, save_dataset
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.forests import season_rows
from firemaxent.model.planning import design_study
from firemaxent.pipeline.settings import load_study
from firemaxent.study.export import export_features

DEGREES = Affine(1, 0, -120, 0, -1, 40)
CELL = np.arange(6.0).reshape(2, 3) / 8
DAYS = pd.date_range("2003-01-01", "2004-12-31")
WINTER = {"step": "day", "start": "2003-12-30", "end": "2004-03-01"}
MONTHS = {"step": "month", "start": "2003-11", "end": 2004}


def planes(levels):
    return np.asarray(levels, float)[:, None, None] + CELL


@pytest.fixture
def files(tmp_path):
    """A layer whose value is the number of the day, and the other ways to give one."""

    class Files:
        def raster(self, name, levels):
            return write_raster(tmp_path / name, planes(levels), DEGREES, "EPSG:4326")

        def netcdf(self, name, dates, levels):
            days = (pd.DatetimeIndex(dates) - DAYS[0]).days.to_numpy()
            axes = {
                "time": (days, {"units": "days since 2003-01-01"}),
                "lat": ([39.5, 38.5], {"units": "degrees_north"}),
                "lon": ([-119.5, -118.5, -117.5], {"units": "degrees_east"}),
            }
            values = levels if np.ndim(levels) == 3 else planes(levels)
            return {"path": write_netcdf(tmp_path / name, axes, {"v": values}), "crs": 4326}

        def read(self, time, layer, records="lon,lat,d\n-119.5,39.5,2004-01-05\n", **columns):
            (tmp_path / "fires.csv").write_text(records)
            data = {
                "kind": "layers",
                "time": time,
                "grid": {"like": "fixed"},
                "occurrences": {"path": str(tmp_path / "fires.csv"), **(columns or {"date": "d"})},
                "layers": {"v": layer, "fixed": self.raster("fixed.tif", [0])},
            }
            study = load_study({"data": data})
            return read_layers_study(study.data, tmp_path / "problem" / "layers.npy")

    return Files()


def levels(dataset):
    """The first layer's level at each step, after a check that every cell is in its place."""
    values = np.asarray(dataset.values).reshape(dataset.steps, 6, 2)
    assert_allclose(values[:, :, 1], np.tile(CELL.ravel(), (dataset.steps, 1)))
    assert_allclose(values[:, :, 0] - values[:, :1, 0], values[:, :, 1], atol=1e-4)
    return values[:, 0, 0]


@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)), st.integers(0, 1500))
def test_the_steps_are_those_of_pandas(first, length):
    last = first + datetime.timedelta(length)
    days = TimeSettings(step="day", start=first, end=last).axis
    assert days.dates() == pd.date_range(first, last).strftime("%Y%m%d").astype(int).tolist()
    months = TimeSettings(step="month", start=str(first)[:7], end=str(last)[:7]).axis
    assert months.dates() == [
        int(f"{m}00".replace("-", "")) for m in pd.period_range(first, last, freq="M")
    ]


@pytest.mark.thorough
@pytest.mark.parametrize("time", [WINTER, MONTHS])
@pytest.mark.parametrize("form", ["one file", "dated years", "undated years", "undated months"])
def test_a_daily_series_is_kept_or_averaged_however_it_is_filed(files, tmp_path, time, form):
    series = pd.Series(np.arange(len(DAYS)), DAYS)
    layer = files.netcdf("all.nc", DAYS[::-1], series[::-1])
    for year, part in series.groupby(DAYS.year):
        files.netcdf(f"{year}.nc", part.index, part)
        files.raster(f"{year}.tif", part)
        for month, days in part.groupby(part.index.month):
            files.raster(f"{year}_{month:02}.tif", days)
    names = {"dated years": "{year}.nc", "undated years": "{year}.tif"}
    if form != "one file":
        layer["path"] = str(tmp_path / names.get(form, "{year}_{month:02}.tif"))
    expected = series["2003-12-30":"2004-03-01"]
    if time is MONTHS:
        expected = series["2003-11":].resample("MS").mean()
    assert_allclose(levels(files.read(time, layer)), expected)


def test_a_file_for_each_day(files, tmp_path):
    for day in range(1, 32):
        files.raster(f"2004-1-{day:02}.tif", [day])
    pattern = str(tmp_path / "{year}-{month}-{day:02}.tif")
    time = {"step": "day", "start": "2004-01-04", "end": "2004-01-06"}
    assert_allclose(levels(files.read(time, pattern)), [4, 5, 6])
    time = {"step": "month", "start": "2004-01", "end": "2004-01"}
    assert_allclose(levels(files.read(time, pattern)), [16])


def test_coarser_layers_are_held_and_calendar_months_repeat(files, tmp_path):
    monthly = files.netcdf("m.nc", pd.date_range("2003", periods=24, freq="MS"), range(24))
    lengths = [2, 31, 29, 1]
    assert_allclose(levels(files.read(WINTER, monthly)), np.repeat([11, 12, 13, 14], lengths))
    before = files.read(WINTER, monthly | {"antecedent": 2})
    assert_allclose(levels(before), np.repeat([9.5, 10.5, 11.5, 12.5], lengths))
    means = files.read(WINTER, monthly | {"years": [2003, 2004]})
    assert_allclose(levels(means), np.repeat([17, 6, 7, 8], lengths))
    yearly = files.netcdf("y.nc", ["2003-07-01", "2004-07-01"], [3, 4])
    assert_allclose(levels(files.read(WINTER, yearly)), np.repeat([3, 4], [2, 61]))
    usual = files.raster("usual.tif", range(1, 13))
    dataset = files.read(MONTHS, usual)
    assert_allclose(levels(dataset), [11, 12, *range(1, 13)])
    assert_array_equal(dataset.months, levels(dataset))
    assert_allclose(read_bias(RasterSettings(path=usual), dataset), dataset.values[:, 0])
    assert_array_equal(season_rows(dataset, "dry", [12]), dataset.values[:, 0] // 1 == 12)


def test_a_gap_on_one_day_costs_the_cell_unless_it_is_filled(files):
    values = planes(np.zeros(len(DAYS)))
    values[370, 1, 2] = values[0, 0, 1] = np.nan  # the second is before the study starts
    layer = files.netcdf("gappy.nc", DAYS, values)
    assert account(files.read(WINTER, layer))["v", "cells without a value"] == 1
    filled = files.read(WINTER, layer | {"fill": -1})
    assert np.flatnonzero(filled.values[:, 0] < 0).tolist() == [6 * (370 - 363) + 5]


def test_classes_that_come_later_get_a_column(files):
    classes = np.ones((2, 2, 3))
    classes[1, 0, 0] = 7
    layer = files.netcdf("cover.nc", ["2003-01-01", "2004-01-01"], classes)
    dataset = files.read(MONTHS, layer | {"categorical": True})
    assert [feature.levels for feature in dataset.features] == [("1", "7"), ()]
    assert np.flatnonzero(dataset.values[:, 0]).tolist() == list(range(12, 84, 6))


@pytest.mark.parametrize("columns", [{"date": "d"}, {"year": "Y", "month": "M", "day": "D"}])
def test_each_record_lands_on_its_day_or_is_accounted_for(files, columns):
    dates = ["2004-02-29", "2003-12-30", "2004-03-02", "2004-02", "2004", "2001", "", "2003-02-29"]
    lines = [f"-118.5,38.5,{d},{','.join([*d.split('-'), '', ''][:3])}\n" for d in dates]
    records = "lon,lat,d,Y,M,D\n" + "".join(lines)
    dataset = files.read(WINTER, files.raster("a.tif", [1]), records, **columns)
    assert np.flatnonzero(dataset.counts).tolist() == [4, 6 * 61 + 4]
    assert {k[1]: n for k, n in account(dataset).items() if k[0] == "occurrences"} == {
        "read": 8,
        "dropped: unreadable month or date": 1,
        "dropped: no date": 1,
        "dropped: outside 2003-12-30 to 2004-03-01": 2,
        "dropped: no month": 1,
        "dropped: no day": 1,
        "used": 2,
    }


def test_what_cannot_be_placed_in_time_is_refused(files, tmp_path):
    series = files.netcdf("short.nc", DAYS[:400], range(400))
    files.raster("2003.tif", range(5))
    files.raster("2004.tif", range(5))
    for time, layer, more, message in [
        (WINTER, series, {}, "lacks 26 of the 63 steps .* first 2004-02-05"),
        (MONTHS, series | {"antecedent": 11}, {}, "first 2002-12"),
        (MONTHS, str(tmp_path / "{year}.tif"), {}, "5 bands without dates"),
        (MONTHS | {"end": 2005}, str(tmp_path / "{year}.tif"), {}, "2005.tif: no such file"),
        (WINTER, series, {"month": "d"}, "needs either the column `date`"),
        (WINTER, series, {"records": "lon,lat,d\n-119.5,39.5,13/01/04\n"}, "`date_order"),
        (WINTER | {"step": "month"}, series, {}, "Give whole months"),
        (WINTER | {"start": "2004-02-30"}, series, {}, "`data.time.start` is 2004-02-30"),
        (WINTER | {"start": 2005}, series, {}, "ends before it starts"),
    ]:
        with pytest.raises(InputError, match=message):
            files.read(time, layer, **more)
    assert not list(tmp_path.glob("problem/*"))


@pytest.mark.thorough
def test_features_are_never_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(computed, "BLOCK", 50_000)
    random, layers = np.random.default_rng(0), {}
    for name in "abcdefghijklmnopqrst":
        values = random.random((12, 30, 30), np.float32)
        layers[name] = write_raster(tmp_path / f"{name}.tif", values, DEGREES, "EPSG:4326")
    (tmp_path / "fires.csv").write_text("lon,lat,d\n-119.5,39.5,2004-01-05\n")
    data = {"grid": {"like": "a"}, "layers": layers, "time": WINTER | {"start": 2003}}
    data["occurrences"] = {"path": str(tmp_path / "fires.csv"), "date": "d"}
    Terms.of([]).expand(np.zeros((1, 1)))  # loads the compiled code
    tracemalloc.start()
    save_dataset(read_layers_study(data, tmp_path / "layers.npy"), tmp_path / "dataset.npz")
    dataset = load_dataset(tmp_path / "dataset.npz")
    export_features(design_study(dataset, None), dataset, tmp_path / "features.npy")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (dataset.steps, dataset.time) == (426, TimeAxis("day", 2003_01_01, 2004_03_01))
    assert peak < 4 * np.prod(dataset.values.shape) / 3
    assert np.load(tmp_path / "layers.npy").shape == (20 * 12, 900)  # a plane a calendar month
    values = np.array(dataset.values, float)
    scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    assert_allclose(np.load(tmp_path / "features.npy"), scaled, atol=1e-7)


@pytest.mark.parametrize("count", [1, 2, 5, 12, 24])
@pytest.mark.parametrize("dated", [True, False])
def test_antecedent_is_the_mean_of_the_months_before(tmp_path, count, dated):
    values = np.random.default_rng(0).random((72 if dated else 12, *GRID.shape), np.float32)
    values[-7, 0, 0] = np.nan
    names = [f"{2000 + n // 12}-{n % 12 + 1:02d}" if dated else "" for n in range(len(values))]
    path = write_raster(
        tmp_path / "a.tif", values, edit=lambda f: setattr(f, "descriptions", names)
    )
    time = TimeAxis("month", 2002_04_00, 2005_12_00)
    layer = read_layer("a", LayerSettings(path=path, antecedent=count), GRID, time, tmp_path)
    expected = [values[np.arange(n - count, n) % len(values)].mean(axis=0) for n in range(27, 72)]
    assert_allclose([layer.planes[at] for at in layer.order], expected, rtol=1e-5)
