"""Layers from xarray and records from data frames, against the same data in files."""

import warnings

import dask.array
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from data.builders import account
from numpy.testing import assert_allclose, assert_array_equal

from firemaxent import InputError, Landscape, Maxent, annotate
from firemaxent.data.arrays import variable
from firemaxent.data.layers.reader import read_layers_study
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RANDOM = np.random.default_rng(0)
LON, LAT = -119.75 + 0.5 * np.arange(8), 41.75 - 0.5 * np.arange(6)
MONTHS, DAYS = (
    pd.date_range("2001", "2002-12", freq="MS"),
    pd.date_range("2003-12-20", "2004-04-10"),
)
HEIGHT = RANDOM.uniform(0, 2000, (6, 8)).round(1)
HEIGHT[0, :2] = np.nan
HEAT = RANDOM.uniform(0, 40, (24, 6, 8)).round(2)
LAYERS = xr.Dataset(
    {"height": (("lat", "lon"), HEIGHT), "heat": (("time", "lat", "lon"), HEAT, {"units": "degC"})},
    {
        "time": MONTHS,
        "lat": ("lat", LAT, {"units": "degrees_north"}),
        "lon": ("lon", LON, {"units": "degrees_east"}),
    },
)
DAILY = xr.DataArray(RANDOM.random((len(DAYS), 6, 8)), {"time": DAYS, "lat": LAT, "lon": LON})
STEP, ROW, COLUMN = (RANDOM.integers(0, size, 300) for size in HEAT.shape)
FIRES = gpd.GeoDataFrame(
    {"date": MONTHS[STEP] + pd.to_timedelta(RANDOM.integers(0, 28, 300), "D")},
    geometry=shapely.points(LON[COLUMN] + 0.2, LAT[ROW] - 0.2),
    crs=4326,
)
LAND = ~np.isnan(HEIGHT)


def assert_same(land, heat=HEAT):
    assert land.time == TimeAxis("month", 20010100, 20021200)
    assert_array_equal(land.land, LAND)
    values = np.asarray(land.values).reshape(24, -1, 2)
    assert_allclose(values[5, :, 0], HEIGHT[LAND], 1e-6)
    assert_allclose(values[..., 1], heat[:, LAND], 1e-6)
    counts = np.zeros(HEAT.shape, int)
    np.add.at(counts, (STEP, ROW, COLUMN), 1)
    assert_array_equal(land.counts, counts[:, LAND].ravel())


def packed(layers):
    about = {"scale_factor": 0.01, "add_offset": 10.0, "_FillValue": -32768}
    heat = ((layers["heat"] - 10) * 100).round().astype("i2").assign_attrs(about)
    return layers.assign(heat=heat, height=layers["height"].fillna(-1).assign_attrs(_FillValue=-1))


def stamped_at_the_end(layers):
    ends = MONTHS.shift(1)
    layers = layers.assign_coords(time=("time", ends, {"bounds": "time_bnds"}))
    return layers.assign(time_bnds=(("time", "nv"), np.column_stack([MONTHS, ends])))


def by_year_and_month(layers):
    heat = ("year", "month", "lat", "lon"), HEAT.reshape(2, 12, 6, 8)
    layers = layers.drop_dims("time").assign(heat=heat)
    return layers.assign_coords(year=[2001, 2002], month=np.arange(1, 13))


FORMS = {
    "plain": lambda d: d,
    "x and y": lambda d: d.rename(lon="x", lat="y").drop_attrs().assign_attrs(crs="EPSG:4326"),
    "named by attributes": lambda d: d.rename(lon="i", lat="j").assign_coords(
        j=("j", LAT, {"axis": "Y"})
    ),
    "transposed": lambda d: d.transpose("lon", "time", "lat"),
    "reversed": lambda d: d.isel({dim: slice(None, None, -1) for dim in d.dims}),
    "0 to 360": lambda d: d.assign_coords(lon=(LON % 360).astype("f4")),
    "lazy": lambda d: d.chunk(time=5, lon=3),
    "packed": packed,
    "a band": lambda d: d.assign(height=d["height"].expand_dims(band=[1])),
    "360 days": lambda d: d.convert_calendar("360_day", align_on="date"),
    "months since": lambda d: d.assign_coords(
        time=("time", np.arange(24), {"units": "months since 2001-01-01"})
    ),
    "text": lambda d: d.assign_coords(time=MONTHS.strftime("%Y-%m")),
    "valid_time": lambda d: d.rename(time="valid_time"),
    "time zone": lambda d: d.assign_coords(time=MONTHS.tz_localize("Asia/Tokyo")),
    "bounds": stamped_at_the_end,
    "years and months": by_year_and_month,
    "GDAL's notes": lambda d: d.assign(heat=d["heat"].assign_attrs(NETCDF_DIM_EXTRA="{time}")),
    "a stale range": lambda d: d.assign(heat=d["heat"].assign_attrs(valid_range=[200, 330])),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_layers_gives_the_same_values(form):
    layers = FORMS[form](LAYERS.copy(deep=True))
    before = layers.copy(deep=True)
    assert_same(Landscape.from_xarray(layers, FIRES))
    on_land = LAND[ROW, COLUMN]
    table = annotate(FIRES[on_land], layers)
    assert_allclose(table["heat"], HEAT[STEP, ROW, COLUMN][on_land], 1e-12)
    assert_array_equal(table["height"], HEIGHT[ROW, COLUMN][on_land])
    xr.testing.assert_identical(layers, before)


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.to_crs(5070),
        lambda f: f.assign(date=f["date"].dt.strftime("%d %b %Y")),
        lambda f: f.assign(date=f["date"].dt.date),
        lambda f: f.assign(date=f["date"].dt.tz_localize("Asia/Tokyo")),
        lambda f: f.assign(date=f["date"].dt.to_period("M")),
        lambda f: f.set_index("date").rename_geometry("place"),
        lambda f: pd.DataFrame({"Lon": f.geometry.x, "Lat": f.geometry.y, "Date": f["date"]}),
    ],
)
def test_every_form_of_the_records_gives_the_same_counts(change):
    assert_same(Landscape.from_xarray(LAYERS, change(FIRES)))


def test_arrays_and_files_give_the_same_landscape_account_and_messages(tmp_path, caplog):
    cover = ("lat", "lon"), RANDOM.choice([11, 41, 71], (6, 8)).astype("i2")
    layers = LAYERS.assign(cover=cover, height=LAYERS["height"].fillna(-9999))
    layers.to_netcdf(file := tmp_path / "a.nc", engine="scipy")
    fires = FIRES.assign(presence=np.arange(300) > 4, date=FIRES["date"].mask(FIRES.index == 9))
    fires.to_file(tmp_path / "fires.gpkg")
    regions = gpd.GeoDataFrame(
        {"name": ["w"]}, geometry=[shapely.box(-121, 30, -118, 50)], crs=4326
    )
    regions.to_file(tmp_path / "regions.gpkg")
    options = {
        "height": {"variable": "height", "group": "Terrain"},
        "heat": {"variable": "heat"},
        "cover": {"variable": "cover", "categorical": True},
        "before": {"variable": "heat", "antecedent": 2, "lag": 1},
        "unusual": {"variable": "heat", "anomaly": [2001, 2002]},
    }
    theirs = read_layers_study(
        {
            "grid": {"like": "height"},
            "time": {"step": "month", "start": "2001-04", "end": 2002},
            "occurrences": {
                "path": f"{tmp_path}/fires.gpkg",
                "date": "date",
                "unrecorded": ["2002-02"],
            },
            "regions": {"path": f"{tmp_path}/regions.gpkg", "column": "name"},
            "layers": {name: keys | {"path": str(file)} for name, keys in options.items()},
        }
    )
    said = [message[-60:] for message in caplog.messages]
    given = xr.Dataset({n: layers[k.pop("variable")].assign_attrs(k) for n, k in options.items()})
    with pytest.warns(UserWarning) as caught:
        ours = Landscape.from_xarray(given, fires, regions=regions, unrecorded=["2002-02"])
    assert all(end in str(warning.message) for warning, end in zip(caught, said, strict=True))
    assert len(said) == 2 and caught[0].filename == __file__
    assert account(ours) == account(theirs)
    assert (ours.grid, ours.time, ours.features) == (theirs.grid, theirs.time, theirs.features)
    assert ours.region_names == theirs.region_names == {1: "w"}
    for name in "values", "counts", "region", "land", "area", "recorded", "points":
        assert_array_equal(getattr(ours, name), getattr(theirs, name), name)


def test_daily_layers_give_days_or_whole_months():
    fires = FIRES.assign(date=DAYS[20 + np.arange(300) % 80])
    hottest = DAILY.assign_attrs(window=7, aggregate="max")
    days = Landscape.from_xarray(xr.Dataset({"a": DAILY, "b": hottest}), fires)
    assert days.time == TimeAxis("day", 20031226, 20040410)
    months = Landscape.from_xarray(hottest, fires, step="month")
    expected = DAILY.rolling(time=7).mean().resample(time="MS").max()[1:-1]
    assert months.time == TimeAxis("month", 20040100, 20040300)
    assert_allclose(np.asarray(months.values).ravel(), expected.values.ravel(), 1e-6)


def test_without_dated_layers_the_records_give_the_time():
    normals = LAYERS.assign(heat=LAYERS["heat"].groupby("time.month").mean()).drop_vars("time")
    assert_same(Landscape.from_xarray(normals, FIRES), np.tile(normals["heat"], (2, 1, 1)))
    monthly = FIRES.assign(month=FIRES["date"].dt.month).drop(columns="date")
    assert Landscape.from_xarray(normals, monthly).time == CALENDAR_MONTHS
    assert Landscape.from_xarray(LAYERS["height"], FIRES.geometry).time == NO_TIME
    land = Landscape.from_xarray(normals, FIRES, start=2002, end="2002-06")
    assert land.time == TimeAxis("month", 20020100, 20020600)


def test_years_of_weather_beyond_the_records_are_not_years_without_fire():
    heat = xr.DataArray(np.tile(HEAT, (3, 1, 1)), dims=LAYERS["heat"].dims)
    layers = LAYERS.drop_dims("time").assign(heat=heat)
    layers["time"] = pd.date_range("1999", "2004-12", freq="MS")
    with pytest.warns(
        UserWarning, match="start in 2001-01|2003-01/2004-12 is taken as unrec"
    ) as said:
        land = Landscape.from_xarray(layers, FIRES)
    assert len(said) == 2
    assert_array_equal(land.recorded, np.arange(48) < 24)
    assert_same(Landscape.from_xarray(layers, FIRES, start=2001, end=MONTHS[-1]))
    with pytest.warns(UserWarning, match="seem to be missing.*all of 1999 to 2000"):
        Landscape.from_xarray(layers, FIRES, start=1999, end=2002)


def test_a_layer_that_is_known_ahead_keeps_its_steps_after_the_end():
    land = Landscape.from_xarray(LAYERS["heat"].assign_attrs(known_ahead=1), FIRES, end="2002-09")
    assert_allclose(land.later["heat"], HEAT[21:].reshape(3, -1), 1e-6)


def test_a_lazy_record_is_loaded_once_and_in_blocks(monkeypatch):
    monkeypatch.setattr(variable, "_BLOCK", 4 * 48)
    loads = []

    def counted(chunk):
        loads[-1] += len(chunk)
        return chunk

    def load(graph, keys, **options):
        loads.append(0)
        return dask.get(graph, keys)

    lazy = dask.array.from_array(HEAT, (3, 6, 8)).map_blocks(counted, meta=HEAT)
    heat = LAYERS["heat"].copy(data=lazy)
    with dask.config.set(scheduler=load):
        Landscape.from_xarray(xr.Dataset({"a": heat, "b": heat.assign_attrs(lag=0)}), FIRES)
    assert loads == [6] * 4


@pytest.mark.parametrize(("west", "east"), [(-2, 360), (178, 180)])
def test_a_region_may_lie_across_the_ends_of_the_longitudes(west, east):
    lon = (west + 0.25 + 0.5 * np.arange(8) - east) % 360 + east - 360
    layers = LAYERS.assign_coords(lon=lon).sortby("lon")
    fires = FIRES.set_geometry(FIRES.translate(west + 120))
    assert_same(Landscape.from_xarray(layers, fires))


def test_kilometres_and_a_crs_that_is_a_variable():
    from pyproj import CRS

    layers = LAYERS.rename(lon="x", lat="y").assign(albers=((), 0, CRS(5070).to_cf()))
    layers = layers.assign_coords(x=("x", LON, {"units": "km"}), y=("y", LAT, {"units": "km"}))
    fires = FIRES.set_geometry(FIRES.set_crs(5070, allow_override=True).scale(1e3, 1e3, 1, (0, 0)))
    assert_same(Landscape.from_xarray(layers, fires))


XY = LAYERS.rename(lon="x", lat="y").drop_attrs()


@pytest.mark.parametrize(
    ("layers", "fires", "cause"),
    [
        (XY, FIRES, "no CRS.*write_crs"),
        (XY.assign_coords(x=LON * 1e4).assign_attrs(crs=4326), FIRES, "do not suit their CRS"),
        (LAYERS.drop_vars("lon"), FIRES, "coordinates of x"),
        (LAYERS.drop_isel(lat=2), FIRES, "steps of lat run from 0.5 to 1"),
        (LAYERS.drop_isel(time=3), FIRES, "lacks 1 of the 24 steps.*2001-04"),
        (LAYERS.sel(time=slice("2010", None)), FIRES, "'heat' is empty"),
        (LAYERS["heat"].expand_dims(level=[500, 850]), FIRES, "run over level and time"),
        (LAYERS["heat"].expand_dims(number=[0, 1, 2]), FIRES, "members"),
        (LAYERS["heat"].assign_attrs(lag=-1), FIRES, "attribute `lag` is -1"),
        (LAYERS["heat"].assign_attrs(anomaly=[2002, 2001]), FIRES, "`anomaly`.*first and a last"),
        (LAYERS["heat"].assign_attrs(categorical=True), FIRES, "whole numbers"),
        (HEAT, FIRES, "Give an xarray Dataset"),
        (LAYERS, FIRES.set_crs(None, allow_override=True), "fires: they have no CRS"),
        (LAYERS, FIRES.drop(columns="date"), "need a column `date`"),
        (LAYERS, FIRES[:0], "fires is empty"),
        (LAYERS, FIRES.set_geometry(shapely.points(LAT[ROW], LON[COLUMN]), crs=4326), "swapped"),
        (LAYERS, FIRES.assign(date="01/02/2001"), "do not settle it"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_cause(layers, fires, cause):
    with pytest.raises(InputError, match=cause):
        Landscape.from_xarray(layers, fires)


@pytest.mark.parametrize(
    ("layers", "said"),
    [
        (LAYERS["heat"].assign_attrs(antecedant=3), "Did you mean `antecedent`"),
        (LAYERS.assign(enso=("time", np.arange(24))), "'enso' is no map.*left out"),
    ],
    ids=["a misspelt option", "no map"],
)
def test_what_is_passed_over_draws_a_warning(layers, said):
    with pytest.warns(UserWarning, match=said):
        Landscape.from_xarray(layers, FIRES)


def test_annotate_keeps_every_row_and_counts_those_without_values():
    points = gpd.GeoDataFrame(
        {"presence": [0, 1, 0, 1]},
        geometry=[*shapely.points([LON[3], 10, LON[0]], [LAT[2], 10, LAT[0]]), None],
        index=[7, 7, 3, 1],
        crs=4326,
    )
    with pytest.warns(UserWarning, match="3 have NaN.*1: outside the grid"):
        table = annotate(points, LAYERS["height"])
    expected = pd.DataFrame({"height": [HEIGHT[2, 3], *[np.nan] * 3]}, points.index)
    pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize("dated", [False, True])
def test_the_map_is_the_suitability_of_each_cell(dated, tmp_path):
    random = np.random.default_rng(1)
    layers = LAYERS.assign(
        soil=(("lat", "lon"), random.choice(["sand", "clay", "loam"], (6, 8))),
        cover=(("lat", "lon"), random.choice([11, 41, 71], (6, 8)), {"categorical": True}),
    )
    layers = (layers if dated else layers.isel(time=0)).sortby("lat").transpose("lon", ...)
    table = annotate(FIRES[LAND[ROW, COLUMN]], layers)
    assert list(table.select_dtypes("category")) == ["soil", "cover"]
    model = Maxent("lq").fit(table, (table["heat"] > 30) | (table["soil"] == "clay"))
    made = model.predict_map(layers.assign(unused=layers["height"] * np.nan))
    assert made.dims == ("time", "lat", "lon")[not dated :]
    with warnings.catch_warnings(action="ignore"):
        cells = layers.to_dataframe(made.dims)
    assert_allclose(made.values.ravel(), model.suitability(cells), 1e-12)
    assert_array_equal(made["lat"], layers["lat"])
    assert made.rio.crs.to_epsg() == 4326
    assert_allclose(made.sortby("lat", ascending=False).rio.bounds(), (-120, 39, -116, 42))
    assert Landscape.from_xarray(layers, FIRES).features[2].levels == ("clay", "loam", "sand")
    with pytest.raises(InputError, match="lack 'soil'"):
        model.predict_map(layers.drop_vars("soil"))
