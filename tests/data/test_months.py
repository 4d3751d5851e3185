import calendar

import numpy as np
import pytest
import rasterio.shutil
from affine import Affine
from data.builders import GRID, cell_centres, planes, write_netcdf, write_raster

from firemaxent.errors import InputError

MONTHS = np.arange(1.0, 13)
LAT = np.arange(30.0, 45), {"units": "degrees_north"}
LON = np.arange(230.0, 250), {"units": "degrees_east"}
DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
STARTS = np.cumsum([0, *DAYS, *DAYS])


def flat(values, shape=GRID.shape):
    return np.asarray(values, np.float32)[:, None, None] * np.ones(shape, np.float32)


def series(tmp_path, times, about, values, axis="time"):
    axes = {axis: (times, about), "lat": LAT, "lon": LON}
    return write_netcdf(tmp_path / "a.nc", axes, {"tas": flat(values, (15, 20))})


def test_twelve_bands_and_twelve_files(tmp_path):
    np.testing.assert_allclose(planes(write_raster(tmp_path / "a.tif", flat(MONTHS))), flat(MONTHS))
    files = [write_raster(tmp_path / f"t{m:02}.tif", flat([m])) for m in range(1, 13)]
    np.testing.assert_allclose(planes(files), flat(MONTHS))
    np.testing.assert_allclose(planes(str(tmp_path / "t{month:02}.tif")), flat(MONTHS))


@pytest.mark.parametrize(
    "label",
    [lambda m: calendar.month_abbr[m], lambda m: f"wc2.1_tmax_{m}", lambda m: f"X2001.{m:02}.15"],
)
def test_named_bands_may_start_in_october(tmp_path, label):
    order = np.roll(np.arange(1, 13), 3)

    def name(file):
        file.descriptions = [label(month) for month in order]

    np.testing.assert_allclose(
        planes(write_raster(tmp_path / "a.tif", flat(order), edit=name)), flat(MONTHS)
    )


@pytest.mark.parametrize(
    ("times", "about"),
    [
        (STARTS[:-1], {"units": "days since 2001-01-01"}),
        (24.0 * STARTS[:-1] + 885360, {"units": "hours since 1900-01-01 00:00:00.0"}),
        (STARTS[:-1] + 365 * 151, {"units": "days since 1850-1-1", "calendar": "noleap"}),
        (30 * np.arange(24) + 360 * 151, {"units": "days since 1850-1-1", "calendar": "360_day"}),
        (np.arange(24) + 492.5, {"units": "months since 1960-01-01"}),
        (STARTS[1:], {"units": "days since 2001-01-01", "bounds": np.c_[STARTS[:-1], STARTS[1:]]}),
    ],
    ids=["days", "hours", "noleap", "360 days", "months", "stamped at the end"],
)
def test_a_time_axis_is_averaged_by_calendar_month(tmp_path, times, about):
    path = series(tmp_path, times, about, np.r_[MONTHS, MONTHS + 10])
    np.testing.assert_allclose(planes(path), flat(MONTHS + 5))
    np.testing.assert_allclose(planes(path, years=[2002, 2002]), flat(MONTHS + 10))


def test_a_series_that_starts_in_july(tmp_path):
    path = series(tmp_path, STARTS[6:18], {"units": "days since 2001-01-01"}, np.roll(MONTHS, 6))
    np.testing.assert_allclose(planes(path), flat(MONTHS))


def test_a_yearly_series_has_no_months(tmp_path):
    path = series(tmp_path, [0, 365, 730], {"units": "days since 2001-01-01"}, [1, 2, 6])
    np.testing.assert_allclose(planes(path), flat([3]))


def test_a_study_without_months_averages_them_and_says_so(tmp_path, caplog):
    np.testing.assert_allclose(
        planes(write_raster(tmp_path / "a.tif", flat(MONTHS)), months=1), flat([6.5])
    )
    assert "months are averaged" in caplog.text


def test_antecedent_months_wrap_around_the_year(tmp_path):
    found = planes(write_raster(tmp_path / "a.tif", flat(MONTHS)), antecedent=2)
    np.testing.assert_allclose(found[:4, 0, 0], [11.5, 6.5, 1.5, 2.5])


@pytest.mark.parametrize("north_first", [False, True])
@pytest.mark.parametrize("lon_first", [False, True])
def test_netcdf_is_the_right_way_up_unpacked_and_masked(tmp_path, north_first, lon_first):
    lat = LAT[0][::-1] if north_first else LAT[0]
    stored = (100 * lat[:, None] + LON[0]).astype(np.int16)
    axes = {"lat": (lat, LAT[1]), "lon": LON}
    if lon_first:
        axes, stored = dict(reversed(axes.items())), stored.T
    variables = {"a": stored, "gap": np.full_like(stored, -2)}
    about = {"scale_factor": 0.5, "add_offset": 3.0, "_FillValue": np.int16(-1)}
    path = write_netcdf(tmp_path / "a.nc", axes, variables, missing_value=np.int16(-2), **about)
    x, y = cell_centres(to=4326)
    np.testing.assert_allclose(
        planes(path, variable="a")[0], 0.5 * (100 * y + x + 360) + 3, atol=0.5
    )
    with pytest.raises(InputError, match="no value in any cell"):
        planes(path, variable="gap")
    with pytest.raises(InputError, match="must name one of 'a', 'gap'"):
        planes(path)


def test_grib_steps_have_their_own_times(tmp_path):
    order = np.roll(np.arange(1, 13), 3)
    place = Affine(1, 0, -130, 0, -1, 45)
    source = write_raster(tmp_path / "a.tif", flat(order), place, "EPSG:4326")
    times = {f"BAND_{i}_IDS": f"REF_TIME=2001-{m:02}-01T00:00:00Z" for i, m in enumerate(order, 1)}
    rasterio.shutil.copy(source, tmp_path / "a.grb2", driver="GRIB", **times)
    np.testing.assert_allclose(planes(str(tmp_path / "a.grb2")), flat(MONTHS))


def test_bands_that_are_not_months_are_refused(tmp_path):
    path = write_raster(tmp_path / "a.tif", flat([4, 5, 6]))
    with pytest.raises(InputError, match="3 bands and no time axis"):
        planes(path)
    np.testing.assert_allclose(planes(path, band=2), flat([5]))
    with pytest.raises(InputError, match="run over level"):
        planes(series(tmp_path, 50 * MONTHS, {"units": "hPa"}, MONTHS, "level"))
    with pytest.raises(InputError, match=r"lacks the months \[11, 12\]"):
        planes(series(tmp_path, STARTS[:10], {"units": "days since 2001-01-01"}, MONTHS[:10]))


def test_twelve_named_variables_are_not_months(tmp_path):
    def name(file):
        file.descriptions = ["elev", "slope", "clay", "sand", "silt", "ph", *"uvwxyz"]

    path = write_raster(tmp_path / "a.tif", flat(MONTHS), edit=name)
    with pytest.raises(InputError, match="'elev', 'slope'"):
        planes(path)
    np.testing.assert_allclose(planes(path, variable="clay"), flat([3]))
