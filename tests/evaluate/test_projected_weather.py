"""Projections of a dated study on forecasts: members, units and the baseline of an anomaly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from data.weather import DAYS, WEATHER, write, write_axes
from numpy.testing import assert_allclose

from firemaxent import Forecaster
from firemaxent.data.layers.reader import read_layers_study
from firemaxent.pipeline.settings import load_study
from firemaxent.study.projection import project
from firemaxent.study.target import read_targets

SUMMER = {"start": "2005-06", "end": "2005-08"}
MONTHLY = WEATHER.resample("MS").mean()


def study_of(folder, layer, forecast, **more):
    random = np.random.default_rng(0)
    odds = np.exp(0.5 * MONTHLY.loc["2002":"2004"].to_numpy(float))
    step, cell = np.divmod(random.choice(odds.size, 600, p=odds.ravel() / odds.sum()), 6)
    fires = {"lon": -119.5 + cell % 3, "lat": 39.5 - cell // 3}
    fires["date"] = MONTHLY.index[12 + step] + pd.to_timedelta(random.integers(0, 28, 600), "D")
    pd.DataFrame(fires).to_csv(folder / "fires.csv", index=False)
    data = {
        "kind": "layers",
        "time": {"step": "month", "start": "2002", "end": "2004"},
        "grid": {"like": "heat"},
        "occurrences": {"path": str(folder / "fires.csv"), "date": "date"},
        "layers": {"heat": layer},
    }
    projection = {"time": SUMMER, "layers": {"heat": forecast}, **more}
    study = load_study({"data": data, "project": {"p": projection}})
    return read_layers_study(study.data), study.project["p"]


def projected_values(*arguments, **more):
    [target] = read_targets(*study_of(*arguments, **more))
    return np.asarray(target.values)[:, 0].reshape(3, 6)


@pytest.mark.parametrize("name", ["all.nc", "{year}.nc"])
def test_a_replaced_layer_keeps_its_keys_and_the_studys_baseline(tmp_path, name):
    write(tmp_path / "all.nc", WEATHER, units="degC")
    for year, part in WEATHER.groupby(DAYS.year):
        write(tmp_path / f"{year}.nc", part, units="degC")
    keys = {"window": 3, "aggregate": "max", "anomaly": [2001, 2003], "lag": 1}
    kelvin = write(tmp_path / "warm.nc", WEATHER.loc["2005":] + 275.15, units="K")
    peaks = WEATHER.rolling(3).mean().resample("MS").max()
    usual = peaks[:36].to_numpy().reshape(3, 12, 6).mean(axis=0)
    found = projected_values(tmp_path, {"path": str(tmp_path / name), **keys}, kelvin)
    assert_allclose(found, peaks.loc["2005-05":"2005-07"] + 2 - usual[4:7], atol=1e-3)


def test_a_conversion_by_hand_is_not_made_twice(tmp_path):
    present = write(tmp_path / "a.nc", MONTHLY, units="degC")
    kelvin = write(tmp_path / "b.nc", MONTHLY + 273.15, units="K")
    for forecast, more in [
        ({"path": kelvin, "offset": -273.15}, {}),
        (kelvin, {"add": {"heat": -273.15}}),
    ]:
        found = projected_values(tmp_path, present, forecast, **more)
        assert_allclose(found, MONTHLY.loc["2005-06":"2005-08"], atol=1e-3)


@pytest.mark.thorough
def test_the_model_is_applied_to_each_member(tmp_path, caplog):
    present, summer = write(tmp_path / "a.nc", MONTHLY), MONTHLY.loc["2005-06":"2005-08"]
    members = [summer.to_numpy().clip(9.5, 10.5) + shift for shift in (-1, 0, 1)]
    axes = {"number": ([0, 1, 2], {}), "time": ([5, 6, 7], {"units": "months since 2005-01-01"})}
    landscape, settings = study_of(tmp_path, present, write_axes(tmp_path / "b.nc", axes, members))
    landscape = replace(landscape, history=True)
    model = Forecaster().fit(landscape).model_

    def on(path):
        layers = {"heat": settings.layers["heat"].replace(path=path)}
        return project(model, landscape, {"rate": np.ones(6)}, "p", settings.replace(layers=layers))

    axes.pop("number")
    whole = on(settings.layers["heat"].path)
    each = [on(write_axes(tmp_path / f"{n}.nc", axes, x)) for n, x in enumerate(members)]
    for field in "expected", "probability", "rate":
        mean = np.mean([getattr(one, field) for one in each], axis=0)
        assert_allclose(getattr(whole, field), mean, rtol=1e-5)
    assert_allclose(whole.member_totals, [one.expected.sum(axis=1) for one in each], rtol=1e-5)
    assert whole.expected.sum() > 1.01 * each[1].expected.sum()  # which has the mean weather
    assert each[0].member_totals is None
    assert "range" not in caplog.text
    on(write_axes(tmp_path / "unstated.nc", axes, summer + 273.15))
    assert "heat leaves the study's range in 100% of the cells" in caplog.text
