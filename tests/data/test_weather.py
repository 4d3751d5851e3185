"""`window`, `aggregate`, `anomaly`, `antecedent` and `lag`, against pandas."""

import numpy as np
import pandas as pd
import pytest
from data.weather import DAYS, GRID, WEATHER, Frame, layer, read, span, table, write, write_axes
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent.data.layers.layer import read_layers
from firemaxent.data.raster.source import Raster
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import CALENDAR_MONTHS

MONTHS, WINTER = span("month", "2004-11", "2005-04"), span("day", "2004-12-20", "2005-03-05")
KEYS = st.fixed_dictionaries(
    {},
    optional={
        "window": st.integers(1, 40),
        "aggregate": st.sampled_from(["mean", "sum", "min", "max"]),
        "anomaly": st.sampled_from([[2001, 2002], [2002, 2002], [2002, 2005]]),
        "antecedent": st.integers(1, 13),
        "lag": st.integers(0, 14),
    },
)


def by_pandas(frame, step, window=1, aggregate="mean", anomaly=None, antecedent=None, lag=0):
    def combine(groups):
        return groups.sum(min_count=1) if aggregate == "sum" else groups.agg(aggregate)

    days = combine(frame.astype(float).resample("D")).rolling(window).mean()
    steps = days
    if step == "month" or antecedent:
        steps = combine(days.resample("MS"))
        if aggregate == "sum":
            steps = steps.mask(days.isna().resample("MS").max().astype(bool))
    if anomaly:
        years = steps.loc[str(anomaly[0]) : str(anomaly[1])]
        steps = steps - years.groupby(years.index.month).mean().loc[steps.index.month].to_numpy()
    if antecedent:
        steps = steps.rolling(antecedent).mean().shift()
        steps = steps if step == "month" else steps.reindex(days.index, method="ffill")
    return steps.shift(lag)


def expected(frame, time, **keys):
    ends = ("2004-11", "2005-04") if time is MONTHS else ("2004-12-20", "2005-03-05")
    return by_pandas(frame, time.step, **keys).loc[slice(*ends)]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from([MONTHS, WINTER]), KEYS)
def test_derived_layers_agree_with_pandas(time, keys):
    gappy = WEATHER.copy()
    gappy.loc["2004-12-03", 4] = np.nan
    assert_allclose(read(gappy, time, **keys), expected(gappy, time, **keys), atol=2e-4)


@pytest.mark.parametrize("time", [MONTHS, WINTER])
@pytest.mark.parametrize("name", ["all.nc", "{year}.nc"])
def test_files_for_each_period_reach_back_as_far_as_needed(tmp_path, time, name):
    write(tmp_path / "all.nc", WEATHER)
    for year, part in WEATHER.groupby(DAYS.year):
        write(tmp_path / f"{year}.nc", part)
    for keys in (
        {"window": 7, "aggregate": "max", "anomaly": [2001, 2001]},
        {"aggregate": "sum", "antecedent": 12, "lag": 12},
        {"window": 400},
    ):
        found = read(tmp_path / name, time, tmp_path, **keys)
        assert_allclose(found, expected(WEATHER, time, **keys), atol=2e-4)


@pytest.mark.parametrize("aggregate", ["mean", "sum", "max"])
def test_hours_are_aggregated_to_days_before_the_window(aggregate):
    hours = pd.date_range("2004-10-01", "2005-04-30 18:00", freq="6h")
    frame = pd.DataFrame(np.random.default_rng(1).random((len(hours), 6)), hours)
    keys = {"window": 3, "aggregate": aggregate}
    for time in MONTHS, WINTER:
        assert_allclose(read(frame, time, **keys), expected(frame, time, **keys), rtol=1e-5)


def test_calendar_months_are_the_mean_of_each_years_aggregate():
    keys = {"window": 7, "aggregate": "max"}
    monthly = by_pandas(WEATHER, "month", **keys)
    for years, part in (
        (None, monthly.loc["2001-02":]),
        ([2002, 2003], monthly.loc["2002":"2003"]),
    ):
        usual = part.groupby(part.index.month).mean().to_numpy()
        assert_allclose(read(WEATHER, CALENDAR_MONTHS, years=years, **keys), usual, rtol=1e-5)
    earlier = read(WEATHER, CALENDAR_MONTHS, years=years, lag=2, **keys)
    assert_allclose(earlier, np.roll(usual, 2, axis=0), rtol=1e-5)
    assert_allclose(
        read(WEATHER, MONTHS, years=years, lag=1, **keys), usual[np.arange(-3, 3)], 1e-5
    )


def test_a_file_is_read_once_and_in_blocks_for_all_its_layers(tmp_path, monkeypatch):
    path, blocks, decode = write(tmp_path / "a.nc", WEATHER), [], Raster._read_into

    def counted(raster, values, bands, window):
        blocks.append(bands)
        decode(raster, values, bands, window)

    monkeypatch.setattr(Raster, "_read_into", counted)
    keys = [
        {},
        {"aggregate": "max", "window": 7},
        {"aggregate": "sum", "lag": 2},
        {"antecedent": 3},
    ]
    given = {str(at): LayerSettings(path=path, **each) for at, each in enumerate(keys)}
    for found, each in zip(read_layers(given, GRID, MONTHS, tmp_path), keys, strict=True):
        assert_allclose(table(found), expected(WEATHER, MONTHS, **each), rtol=1e-5)
    assert [len(bands) for bands in blocks] == [len(WEATHER.loc["2004-08":"2005-04"])]


def test_an_array_is_read_once_for_all_its_layers():
    series = Frame(WEATHER)
    given = {how: LayerSettings(path="a", aggregate=how) for how in ("min", "max", "sum")}
    read_layers(given, GRID, MONTHS, sources=dict.fromkeys(given, series))
    assert series.count == len(WEATHER.loc["2004-11":"2005-04"])


@pytest.mark.parametrize(
    ("frame", "keys", "message"),
    [
        (WEATHER.loc["2004-11":], {"window": 7}, "lacks 6 of the 187 days .* first 2004-10-26"),
        (WEATHER.loc["2004-11":], {"lag": 1}, "first 2004-10;"),
        (WEATHER, {"anomaly": [2000, 2003]}, "first 2000-01;"),
        (WEATHER.resample("MS").mean(), {"window": 7}, "not for each day"),
        (WEATHER.drop("2005-01-09"), {"aggregate": "sum"}, "97% of 2005-01, so the sum"),
        (WEATHER.drop("2005-01-09"), {"window": 2}, "first 2005-01-09"),
        (WEATHER, {"categorical": False, "anomaly": [2003, 2001]}, "a first and a last year"),
    ],
)
def test_what_the_record_cannot_give_is_refused(frame, keys, message):
    with pytest.raises(ValueError, match=message):
        read(frame, MONTHS, **keys)


def test_a_step_with_little_weather_does_not_pass_for_a_whole_one(tmp_path, caplog):
    with pytest.raises(InputError, match="only 7% of 2005-04"):
        read(WEATHER.loc[:"2005-04-02"], MONTHS)
    with pytest.raises(InputError, match="only 3% of"):  # two days, which are in two months
        read(WEATHER.loc["2004-12-31":"2005-01-01"], span("month", "2004-12", "2005-01"))
    padded = WEATHER.copy()
    padded.loc["2005-04-03":] = np.nan
    hours = WEATHER.loc["2004-12":"2005-03-05"].resample("6h").ffill()  # it ends at midnight
    for source, time, said in [
        (WEATHER.loc[:"2005-04-24"], MONTHS, "80% of 2005-04"),
        (padded, MONTHS, "7% of 2005-04"),
        (write(tmp_path / "a.nc", padded), MONTHS, "7% of 2005-04"),
        (WEATHER.loc[:"2005-04-09":8], MONTHS, "of 2005-04"),
        (hours, WINTER, "25% of 2005-03-05"),
        (write(tmp_path / "b.nc", WEATHER.loc[["2004-11-01"]]), MONTHS, "one band, for 2004-11-01"),
    ]:
        caplog.clear()
        read(source, time)
        assert said in caplog.text


def test_whole_steps_draw_no_warning(tmp_path, caplog):
    for every in 1, 5, 8, 16:
        read(WEATHER[::every], MONTHS)
    single = write(tmp_path / "a.nc", WEATHER.loc[["2004-11-01"]])
    read(single, span("month", "2004-11", "2004-11"))
    read(single, MONTHS, band=1)
    assert not caplog.text


@pytest.mark.parametrize(
    ("calendar", "length", "filled"),
    [
        ("daymet", 365, ["2004-12-31"]),
        ("noleap", 365, ["2004-02-29"]),
        ("360_day", 360, [f"2004-{month:02}-31" for month in (1, 3, 5, 7, 8, 10, 12)]),
    ],
)
def test_a_day_that_the_calendar_lacks_is_the_day_before(
    tmp_path, caplog, calendar, length, filled
):
    about = {"units": "days since 2004-01-01", "calendar": calendar.replace("daymet", "standard")}
    counted = np.arange(length)
    path = write_axes(tmp_path / "a.nc", {"time": (counted + 0.5, about)}, counted.repeat(6))
    found = layer(path, span("day", "2004", "2004"))
    values = pd.Series(table(found)[:, 0], pd.date_range("2004", "2004-12-31"))
    assert values.index[values.diff() == 0].strftime("%Y-%m-%d").tolist() == filled
    assert values.iloc[-1] == length - 1
    assert filled[0] in caplog.text
    assert [entry.count for entry in found.account] == [len(filled)]
    totals = read(path, span("month", "2004", "2004"), aggregate="sum")
    assert_array_equal(totals[:, 0], values.resample("MS").sum())
    caplog.clear()
    read(path, span("month", "2004", "2004"))
    assert not caplog.text


def test_a_gap_is_not_taken_for_another_calendar():
    for day in "2004-12-30", "2005-01-31":
        with pytest.raises(InputError, match=f"first {day}"):
            read(WEATHER.drop(day), WINTER)


@pytest.mark.parametrize("time", [MONTHS, WINTER, CALENDAR_MONTHS])
def test_a_season_without_values_is_named_and_can_be_filled(time):
    index = WEATHER.copy()
    index[DAYS.month == 1] = np.nan
    with pytest.raises(InputError, match=r"(2005-01\S*|month 1) has no values .* `fill`") as error:
        read(index, time)
    assert "crs" not in str(error.value)
    january = np.array(time.months) == 1
    assert_array_equal((read(index, time, fill=0) == 0).all(axis=1), january)
