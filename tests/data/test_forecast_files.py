"""Seasonal forecasts' starts, leads and members; units; and running totals."""

import numpy as np
import pandas as pd
import pytest
import xarray
from data.weather import GRID, PLACE, WEATHER, read, span, write, write_axes
from numpy.testing import assert_allclose

from firemaxent.data.layers.reader import read_landscape
from firemaxent.data.settings import LayerSettings
from firemaxent.data.units import parse_unit
from firemaxent.errors import InputError

SUMMER = span("month", "2004-06", "2004-09")
MONTHLY = WEATHER.resample("MS").mean()
SIX = MONTHLY.loc["2004-05":"2004-10"].to_numpy()
REFERENCE = {"units": "seconds since 1970-01-01", "standard_name": "forecast_reference_time"}
FORECAST_MONTH = {"units": "1", "long_name": "months since forecast_reference_time"}
NMME_START = {"units": "months since 1960-01-01", "calendar": "360"}
NMME_LEAD = {"units": "months", "standard_name": "forecast_period"}


def start(*dates):
    return {"forecast_reference_time": ([pd.Timestamp(d).timestamp() for d in dates], REFERENCE)}


FORMS = {
    "Copernicus": start("2004-05-01") | {"forecastMonth": (np.arange(1, 7), FORECAST_MONTH)},
    "a late start": start("2004-04-25") | {"forecastMonth": (np.arange(1, 7), FORECAST_MONTH)},
    "the months' ends": start("2004-05-01")
    | {"step": (np.cumsum([31, 30, 31, 31, 30, 31]), {"units": "days"})},
    "NMME": {"S": ([532], NMME_START), "L": (np.arange(6) + 0.5, NMME_LEAD)},
    "leads from 0": {"S": ([532], NMME_START), "lead": (np.arange(6), {"units": "months"})},
    "one lead": {"S": (530 + np.arange(6), NMME_START), "L": ([2.5], NMME_LEAD)},
    "valid times": {
        "time": (532 + np.arange(6), {"units": NMME_START["units"], "standard_name": "time"}),
        "L": ([2.5], NMME_LEAD),
    },
    "target months": {"target": (532 + np.arange(6), {"units": NMME_START["units"]})},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_start_and_a_lead_give_the_valid_month(tmp_path, form):
    path = write_axes(tmp_path / "a.nc", FORMS[form], SIX)
    assert_allclose(read(path, SUMMER), SIX[1:5])


def test_a_start_that_is_a_scalar(tmp_path):
    coordinates = {name: (name, *axis) for name, axis in PLACE.items()}
    coordinates["forecastMonth"] = "forecastMonth", np.arange(1, 7), FORECAST_MONTH
    values = {"v": (("forecastMonth", "lat", "lon"), SIX.reshape(6, 2, 3))}
    forecast = xarray.Dataset(values, coordinates)
    forecast.assign_coords(time=pd.Timestamp("2004-05-01")).to_netcdf(tmp_path / "a.nc")
    assert_allclose(read(tmp_path / "a.nc", SUMMER), SIX[1:5])
    forecast.to_netcdf(tmp_path / "b.nc")
    with pytest.raises(InputError, match="does not say when"):
        read(tmp_path / "b.nc", SUMMER)


def test_leads_in_hours_give_days(tmp_path):
    days = WEATHER.loc["2004-06-01":"2004-06-10"].to_numpy()
    axes = start("2004-05-31") | {"forecast_period": (24 * np.arange(1, 11), {"units": "hours"})}
    path = write_axes(tmp_path / "a.nc", axes, days)
    assert_allclose(read(path, span("day", "2004-06-02", "2004-06-10")), days[1:])


def test_starts_that_overlap_are_refused(tmp_path):
    axes = FORMS["NMME"] | {"S": ([531, 532], NMME_START)}
    with pytest.raises(InputError, match="2 starts, which overlap"):
        read(write_axes(tmp_path / "a.nc", axes, [SIX, SIX]), SUMMER)


@pytest.mark.parametrize(
    ("form", "name"), [("Copernicus", "number"), ("NMME", "M"), ("target months", "ensmem")]
)
def test_members_are_read_one_by_one_and_never_averaged(tmp_path, form, name):
    axes = {name: ([1, 2, 3], {})} | FORMS[form]
    path = write_axes(tmp_path / "a.nc", axes, [SIX, SIX + 1, SIX + 2])
    for member in range(3):
        assert_allclose(read(path, SUMMER, member=member), SIX[1:5] + member)
    with pytest.raises(InputError, match="3 members"):
        read(path, SUMMER)


@pytest.mark.parametrize(
    ("stated", "wanted", "scale", "offset"),
    [
        ("K", "degC", 1, 273.15),
        ("Kelvin_scale", "°C", 1, 273.15),
        ("degrees Fahrenheit", "Celsius", 1.8, 32),
        ("degC", "K", 1, -273.15),
        ("K", "degC", 1, 0),  # these are anomalies
        ("kg m-2 s-1", "mm/day", 1 / 86_400, 0),
        ("m s**-1", "mm d-1", 1 / 86_400_000, 0),
        ("m", "mm", 0.001, 0),
        ("m/s", "km/h", 1 / 3.6, 0),
        ("Pa", "kPa", 1000, 0),
        ("1", "%", 0.01, 0),
    ],
)
def test_stated_units_are_converted(tmp_path, stated, wanted, scale, offset):
    path = write(tmp_path / "a.nc", MONTHLY.astype(float) * scale + offset, units=stated)
    assert_allclose(read(path, SUMMER, wanted_unit=wanted), SIX[1:5], atol=1e-4)


def test_units_that_cannot_be_converted_are_not_passed_over(tmp_path, caplog):
    path = write(tmp_path / "a.nc", MONTHLY, units="mm/day")
    with pytest.raises(InputError, match="mm/day, where mm is needed"):
        read(path, SUMMER, wanted_unit="mm")
    assert_allclose(read(path, SUMMER, wanted_unit="mm", scale=30), 30 * SIX[1:5], rtol=1e-6)
    assert parse_unit("buckets") is None
    read(path, SUMMER, wanted_unit="buckets")
    assert "not converted" in caplog.text
    write(tmp_path / "2003.nc", MONTHLY.loc["2003":"2003"], units="degC")
    write(tmp_path / "2004.nc", MONTHLY.loc["2004":"2004"], units="K")
    with pytest.raises(InputError, match="one unit"):
        read(tmp_path / "{year}.nc", span("month", "2003", "2004"))


def hourly_rain(first):
    """Return the rain of the hour up to each time."""
    hours, random = pd.date_range(first, "2004-07-01", freq="h"), np.random.default_rng(0)
    rain = random.exponential(1, (len(hours), 6)) * (random.random((len(hours), 1)) < 0.2)
    return pd.DataFrame(rain, hours)


@pytest.mark.parametrize("first", ["2004-06-01 00:00", "2004-06-01 01:00"])
def test_era5_lands_running_totals_give_each_days_rain(tmp_path, caplog, first):
    rain = hourly_rain(first)
    days = rain.groupby((rain.index - pd.Timedelta(hours=1)).floor("D"))
    path, totals = (
        write(tmp_path / "a.nc", days.cumsum(), "tp", units="m"),
        days.sum().loc["2004-06"],
    )
    assert_allclose(read(path, span("day", "2004-06", "2004-06")), totals, rtol=1e-6)
    june = read(path, span("month", "2004-06", "2004-06"), aggregate="sum")
    assert_allclose(june[0], totals.sum(), rtol=1e-6)
    assert "running totals" in caplog.text


def test_totals_from_the_start_are_refused_and_plain_rain_is_not(tmp_path, caplog):
    june, rain = span("month", "2004-06", "2004-06"), hourly_rain("2004-06-01")
    path = write(tmp_path / "a.nc", WEATHER.cumsum(), "tp", units="m")
    with pytest.raises(InputError, match="running totals"):
        read(path, june, variable="tp")
    path = write(tmp_path / "b.nc", rain, "tp", units="m")
    assert_allclose(read(path, june, aggregate="sum")[0], rain.loc["2004-06"].sum(), rtol=1e-6)
    assert not caplog.text


@pytest.mark.parametrize(
    ("daily", "keys"),
    [
        (False, {"anomaly": [2001, 2003]}),
        (False, {"antecedent": 2}),
        (True, {"window": 7, "aggregate": "max", "anomaly": [2001, 2002], "lag": 1}),
    ],
)
def test_a_layers_forecast_goes_on_from_its_record_with_each_member(tmp_path, daily, keys):
    frame, time = WEATHER if daily else MONTHLY, span("month", "2003", "2004-05")
    coming = frame.loc["2004-05" : "2004-09-10" if daily else "2004-08"]
    hours = (coming.index - coming.index[0]) / pd.Timedelta(hours=1)
    axes = {"number": ([0, 1], {}), "time": (hours, {"units": "hours since 2004-05-01"})}
    forecast = write_axes(tmp_path / "f.nc", axes, [coming + 274.15, coming + 275.15], units="K")
    record = write(tmp_path / "a.nc", frame.loc[:"2004-06"], units="degC")
    settings = LayerSettings(path=record, known_ahead=True, forecast=forecast, **keys)
    later = read_landscape({"a": settings}, None, GRID, time)[0].later["a"]
    assert later.shape == (2, 3, 6)
    for member, warmer in zip(later, (1, 2), strict=True):
        joined = frame.add(warmer * (frame.index >= "2004-06"), axis=0)
        assert_allclose(
            member, read(joined, span("month", "2004-06", "2004-08"), **keys), atol=1e-3
        )


def test_a_monthly_forecast_serves_a_daily_record_unless_it_is_over(tmp_path):
    forecast = write_axes(tmp_path / "f.nc", FORMS["Copernicus"], SIX)
    layer = LayerSettings(
        path=write(tmp_path / "a.nc", WEATHER), known_ahead=True, forecast=forecast
    )
    landscape = read_landscape({"a": layer}, None, GRID, span("month", "2003", "2004-05"))[0]
    assert_allclose(landscape.later["a"], SIX[1:])
    with pytest.raises(InputError, match="ends before 2004-11"):
        read_landscape({"a": layer}, None, GRID, span("month", "2003", "2004-10"))
