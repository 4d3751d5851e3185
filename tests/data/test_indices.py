"""Indices from files, against the values that xclim's own tests publish."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
import yaml
from affine import Affine
from data.builders import write_raster
from data.weather import DAYS, GRID, WEATHER, read, span, table, write
from numpy.testing import assert_allclose

from firemaxent.data.layers import indices
from firemaxent.data.layers.layer import check_layer, read_layers
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import CALENDAR_MONTHS
from firemaxent.pipeline.timed_study import with_periods

pytestmark = pytest.mark.thorough  # xclim takes seconds to import


def files(folder, first, **variables):
    """Write each variable's days, which are the same in every cell, and return a layer's keys."""
    paths = {}
    for name, (values, units) in variables.items():
        days = pd.date_range(first, periods=len(values))
        frame = pd.DataFrame(np.outer(values, np.ones(6)), days)
        paths[name] = write(folder / f"{name}.nc", frame, units=units)
    time = span("day", first, str(days[-1].date()))
    return {"source": paths.pop("heat"), "time": time, "weather": paths}


def test_the_canadian_indices_of_van_wagner_and_picketts_first_day(tmp_path):
    """This is 13 April of cffdrs's example, which xclim is tested against, in other units."""
    keys = files(
        tmp_path,
        "2004-04-13",
        heat=([290.15, 293.15], "K"),
        humidity=([0.42, 0.21], "1"),
        wind=([25 / 3.6] * 2, "m s-1"),
        rain=([0, 0.0024], "m"),
    )
    published = {"ffmc": 87.69298, "dmc": 8.54505, "dc": 19.014, "isi": 10.85366, "bui": 8.49043}
    for index, value in (published | {"fwi": 10.09637}).items():
        assert_allclose(read(derive=index, **keys)[0], value, rtol=1e-5)


@pytest.mark.parametrize(("annual", "published"), [(1, 7.10174), (100, 8.45569)])
def test_kbdi(tmp_path, annual, published):
    heat = [20, 30, 20, 30, 30, 25, 40, 35, 20, 20]
    rain = [10, 0, 0.1, 6, 0, 0, 0.5, 0.3, 0, 1]
    keys = files(tmp_path, "2004-06-01", heat=(heat, "degC"), rain=(rain, "mm"))
    with pytest.raises(InputError, match="`annual_rain`"):
        read(derive="kbdi", **keys)
    place = Affine(1, 0, -120, 0, -1, 40), "EPSG:4326"
    keys["weather"]["annual_rain"] = write_raster(
        tmp_path / "a.tif", np.full((2, 3), annual, "f4"), *place
    )
    assert_allclose(read(derive="kbdi", **keys)[-1], published, atol=1e-5)


def test_the_vapour_pressure_deficit_from_humidity_or_the_dew_point(tmp_path):
    heat, saturation = ([10, 20, 25, 30, 40], "degC"), np.array([1.228, 2.339, 3.169, 4.247, 7.385])
    keys = files(tmp_path, "2004-06-01", heat=heat, humidity=([25] * 5, "%"))
    assert_allclose(read(derive="vpd", **keys)[:, 0], 0.75 * saturation, rtol=1e-3)
    keys = files(tmp_path, "2004-06-01", heat=heat, humidity=([283.15] * 5, "K"))
    assert_allclose(read(derive="vpd", **keys)[:, 0], saturation - 1.228, rtol=2e-3, atol=1e-5)


@pytest.mark.parametrize("index", ["fwi", "kbdi"])
def test_blocks_and_yearly_files_give_what_xclim_gives_at_once(
    tmp_path, monkeypatch, caplog, index
):
    from xclim import indices as xclim

    monkeypatch.setattr(indices, "_BLOCK", 6 * 50)
    base = WEATHER.loc["2003":"2004"].astype(float)
    given = {
        "heat": (10 + base, "degC"),
        "humidity": (100 / (1 + base / 8), "%"),
        "wind": (base.iloc[:, ::-1], "km/h"),
        "rain": ((12 - base).clip(0), "mm/d"),
    }
    arrays = {}
    for name, (frame, units) in given.items():
        for year, part in frame.groupby(frame.index.year):
            write(tmp_path / f"{name}_{year}.nc", part, units=units)
        arrays[name] = xarray.DataArray(
            frame.to_numpy(), {"time": base.index}, ("time", "cell"), attrs={"units": units}
        )
    heat, humidity, wind, rain = arrays.values()
    if index == "fwi":
        latitude = xarray.DataArray(np.repeat([39.5, 38.5], 3), dims="cell", attrs={"units": ""})
        daily = xclim.cffwis_indices(heat, rain, wind, humidity, latitude)[-1]
    else:
        annual = (365.25 * rain[:730].mean("time")).assign_attrs(units="mm/year")
        daily = xclim.keetch_byram_drought_index(rain, heat, annual)
    weather = {name: str(tmp_path / f"{name}_{{year}}.nc") for name in list(given)[1:]}
    keys = {"derive": index, "weather": weather, "window": 7, "aggregate": "max"}
    found = read(tmp_path / "heat_{year}.nc", span("month", "2004-02", "2004"), **keys)
    expected = daily.transpose("time", ...).to_pandas().rolling(7).mean().resample("MS").max()
    assert_allclose(found, expected.loc["2004-02":], rtol=1e-4)
    assert not caplog.text


def test_the_drought_code_starts_again_after_a_winter_without_weather(tmp_path, caplog):
    summers = pd.DataFrame(np.full((len(DAYS), 6), 20.0), DAYS).loc["2003":"2004"]
    summers[~summers.index.month.isin([6, 7])] = np.nan
    for frame, keys in (summers, {"fill": 0}), (summers.dropna(), {}):
        heat = write(tmp_path / "heat.nc", frame, units="degC")
        rain = {"rain": write(tmp_path / "rain.nc", 0 * frame, units="mm")}
        first, second = (
            read(heat, span("day", f"{year}-06", f"{year}-07"), derive="dc", weather=rain, **keys)
            for year in (2003, 2004)
        )
        assert_allclose(first, second)
        assert 15 < first[0, 0] < 25 < first[2, 0]
    assert "starts on 2004-06-01" in caplog.text


def test_an_index_by_calendar_month_is_the_mean_over_the_years(tmp_path):
    heat = write(tmp_path / "heat.nc", WEATHER.loc["2001":"2002"], units="degC")
    keys = {"derive": "vpd", "weather": {"humidity": write(tmp_path / "rh.nc", WEATHER, units="%")}}
    months = read(heat, span("month", "2001", "2002"), **keys)
    assert_allclose(read(heat, CALENDAR_MONTHS, **keys), (months[:12] + months[12:]) / 2, rtol=1e-6)


def test_what_an_index_lacks_is_named(tmp_path, monkeypatch):
    keys = files(tmp_path, "2004-06-01", heat=([20] * 3, "degC"), humidity=([20] * 3, " "))
    with pytest.raises(InputError, match="Give its `unit`"):
        read(derive="vpd", **keys)
    settings = LayerSettings(path="a.nc", derive="fwi", weather=keys["weather"])
    with pytest.raises(InputError, match="needs `wind` and `rain` under `weather`"):
        check_layer("a", settings, keys["time"])
    monkeypatch.setattr(indices, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"firemaxent\[weather\]"):
        check_layer("a", settings.replace(derive="vpd"), keys["time"])


def test_the_manuals_layers_are_what_it_says(tmp_path, monkeypatch):
    from xclim import indices as xclim

    page = (Path(__file__).parents[2] / "docs" / "weather.md").read_text()
    blocks = [yaml.safe_load(block) for block in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)]
    layers = {name: keys for block in blocks for name, keys in block.get("layers", {}).items()}
    heat, rh, rain = 10 + WEATHER, 100 / (1 + WEATHER / 8), (12 - WEATHER).clip(0)
    given = {"tmax": heat, "rh": rh, "rain": rain, "swe": WEATHER, "wind": WEATHER / 3}
    units = {"tmax": "degC", "rh": "%", "rain": "mm", "swe": "mm", "wind": "none"}
    monkeypatch.chdir(tmp_path)
    for name, frame in given.items():
        for year, part in frame.groupby(DAYS.year):
            write(f"{name}_{year}.nc", part, units=units[name])
    vpd = xclim.vapor_pressure_deficit(
        *(xarray.DataArray(given[name], attrs={"units": units[name]}) for name in ("tmax", "rh"))
    )
    vpd = (vpd.to_pandas() / 1000).astype(float)
    monthly, totals = heat.resample("MS").mean(), rain.resample("MS").sum()
    expected = {
        "Tmax": monthly,
        "Prec": totals,
        "SWE_max": WEATHER.resample("MS").max(),
        "Tmax_max7": heat.rolling(7).mean().resample("MS").max(),
        "RH_min3": rh.rolling(3).mean().resample("MS").min(),
        "VPD_max3": vpd.rolling(3).mean().resample("MS").max(),
        "AvgVPD_3mo": vpd.resample("MS").mean().rolling(3).mean().shift(),
        "Avgprec_4mo": totals.rolling(4).mean().shift(),
        "Antprec_lag1": totals.rolling(12).mean().shift(),
        "Antprec_lag2": totals.rolling(12).mean().shift(13),
        "Tmax_anomaly": monthly
        - np.tile(monthly[:36].to_numpy().reshape(3, 12, 6).mean(0), (5, 1)),
    }
    time = span("month", "2005-01", "2005-03")
    settings = {name: LayerSettings(**keys) for name, keys in layers.items()}
    read_all = read_layers(with_periods(settings, time), GRID, time)
    found = dict(zip(layers, map(table, read_all), strict=True))
    for name, frame in expected.items():
        assert_allclose(found.pop(name), frame.loc["2005-01":"2005-03"], 1e-4, 1e-4, err_msg=name)
    assert list(found) == ["FWI_max7", "KBDI"]  # their values are tested above
    assert all((values > 0).all() for values in found.values())
