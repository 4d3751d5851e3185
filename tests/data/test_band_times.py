"""Which band, or which file, is for which time."""

import calendar
import zipfile

import h5py
import numpy as np
import pytest
from data.builders import write_netcdf
from data.landscapes import (
    AXES,
    DAYS_SINCE,
    NAMES,
    TAGS,
    WARMTH,
    WATER_YEAR,
    XY,
    day,
    days,
    geotiff,
    grib,
    in_order,
    layer,
    netcdf,
    read,
)
from numpy.testing import assert_allclose
from scipy.io import netcdf_file

from firemaxent.data.raster.bands import ASSUMED
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import TimeAxis

ROTATED, YEAR = in_order(WATER_YEAR), range(1, 13)
TWO_YEARS = TimeAxis("month", 2001_01_00, 2002_12_00)


@pytest.mark.parametrize("way", NAMES)
def test_names_give_the_months(tmp_path, way):
    months = sorted(YEAR, key=str)
    path = geotiff(tmp_path / "a.tif", in_order(months), map(NAMES[way], months))
    assert_allclose(read(path), WARMTH)


@pytest.mark.parametrize("way", TAGS)
def test_tags_overrule_names_that_only_count(tmp_path, way):
    names = [f"tmax_{band}" for band in YEAR]
    path = geotiff(tmp_path / "a.tif", ROTATED, names, map(TAGS[way], WATER_YEAR))
    assert_allclose(read(path), WARMTH)


@pytest.mark.parametrize("way", AXES)
def test_axes_give_the_months(tmp_path, way):
    assert_allclose(read(netcdf(tmp_path / "a.nc", ROTATED, way)), WARMTH)


@pytest.mark.parametrize("name", ["", "tmax", "Band {}", "lyr.{}", "X{}"])
def test_silent_bands_are_january_to_december_and_that_is_recorded(tmp_path, name):
    found = layer(geotiff(tmp_path / "a.tif", WARMTH, map(name.format, YEAR)))
    assert_allclose(found.planes, WARMTH)
    assert [(entry.item, entry.count) for entry in found.account] == [(ASSUMED, 12)]


@pytest.mark.parametrize(
    "name", ["bio{}", "wc2.1_10m_bio_{}", "B{}", "SR_B{}", "PC{}", "WY2001_M{}", "clay_{}5cm"]
)
def test_twelve_other_things_stop_unless_the_study_says_they_are_months(tmp_path, name):
    path = geotiff(tmp_path / "a.tif", ROTATED, map(name.format, YEAR))
    with pytest.raises(InputError, match="are not months"):
        read(path)
    assert_allclose(read(path, months=WATER_YEAR), WARMTH)
    assert_allclose(read(path, variable=name.format(1)), ROTATED[0])


def test_twelve_years_are_not_months(tmp_path):
    path = geotiff(tmp_path / "a.tif", WARMTH, [f"ndvi_{2000 + n}" for n in range(12)])
    assert_allclose(read(path), WARMTH.mean(axis=0))
    assert_allclose(read(path, TWO_YEARS), WARMTH[1:3].repeat(12, axis=0))


def test_a_collection_of_two_variables(tmp_path):
    names = [f"2001{month:02}_{name}" for month in YEAR for name in ("pr", "tmmx")]
    path = geotiff(tmp_path / "a.tif", np.stack([0 * WARMTH, WARMTH], 1).reshape(24, 6, 8), names)
    with pytest.raises(InputError, match="Choose one as `variable`"):
        read(path)
    assert_allclose(read(path, variable="tmmx"), WARMTH)


@pytest.mark.parametrize("attribute", ["bounds", "climatology"])
def test_normals_take_their_months_from_where_their_bounds_start(tmp_path, attribute):
    edges = np.array([[days(m, 1991, 1), days(m + 1, 2020, 1)] for m in WATER_YEAR])
    axis = edges.mean(axis=1), {"units": DAYS_SINCE, attribute: "spans"}
    if attribute == "bounds":
        axis[1]["bounds"] = edges
    path = write_netcdf(tmp_path / "a.nc", {"time": axis, **XY}, {"tmax": ROTATED})
    if attribute == "climatology":
        with netcdf_file(path, "a") as file:
            file.createDimension("nv", 2)
            file.createVariable("spans", "d", ("time", "nv"))[:] = edges
    assert_allclose(read(path), WARMTH)
    assert_allclose(read(path, TWO_YEARS), np.r_[WARMTH, WARMTH])


def test_versions_are_merged_and_members_are_not(tmp_path):
    values = np.full((12, 2, 1, 6, 8), np.nan, np.float32)
    values[:9, 0, 0], values[9:, 1, 0] = WARMTH[:9], WARMTH[9:]

    def write(second):
        time = list(map(days, YEAR)), {"units": DAYS_SINCE}
        axes = {"time": time, second: ([1, 5], {}), "height": ([2], {"units": "m"}), **XY}
        return write_netcdf(tmp_path / f"{second}.nc", axes, {"tmax": values})

    assert_allclose(read(write("expver")), WARMTH)
    assert_allclose(read(write("expver"), TimeAxis("day", 2001_09_30, 2001_10_01)), WARMTH[8:10])
    with pytest.raises(InputError, match=r"2 members of a forecast"):
        read(write("number"))


def test_axes_of_years_and_months(tmp_path):
    axes = {"year": ([2001, 2002], {}), "month": (WATER_YEAR, {}), **XY}
    path = write_netcdf(tmp_path / "a.nc", axes, {"tmax": np.stack([ROTATED, ROTATED + 1])})
    assert_allclose(read(path, TWO_YEARS), np.r_[WARMTH, WARMTH + 1])


def test_valid_time_overrules_the_start_of_a_forecast(tmp_path):
    starts = np.array([days(month, 2001, 1) - 0.25 for month in YEAR])
    axes = {"time": (starts, {"units": DAYS_SINCE}), **XY}
    path = write_netcdf(tmp_path / "a.nc", axes, {"tmax": WARMTH}, coordinates="valid_time")
    with netcdf_file(path, "a") as file:
        valid = file.createVariable("valid_time", "d", ("time",))
        valid[:], valid.units = starts + 0.5, DAYS_SINCE
    assert_allclose(read(path), WARMTH)


def test_an_axis_of_month_names(tmp_path):
    names = np.array([calendar.month_abbr[month] for month in WATER_YEAR], h5py.string_dtype())
    with h5py.File(tmp_path / "a.nc", "w") as file:
        file["tmax"] = ROTATED
        for at, (name, (values, about)) in enumerate({"month": (names, {}), **XY}.items()):
            file[name] = values
            file[name].attrs.update({key: np.bytes_(text) for key, text in about.items()})
            file[name].make_scale(name)
            file["tmax"].dims[at].attach_scale(file[name])
    assert_allclose(read(tmp_path / "a.nc"), WARMTH)


def test_grib_elements_levels_and_monthly_sums(tmp_path):
    messages = []
    for month, values in zip(YEAR, WARMTH + 20, strict=True):
        start, end = day(month, 2001, 1), day(month + 1, 2001, 1)
        interval = f"{end.year} {end.month} 1 0 0 0 1 0 1 2 1 {24 * (end - start).days} 1 0"
        messages.append((values, start, 8, f"1 8 0 0 0 0 0 1 0 1 0 0 255 0 0 {interval}"))
        for height in (10, 80):
            template = f"2 1 0 0 0 0 0 1 0 103 0 {height} 255 0 0"
            messages.append((values + height, start, 0, template))
    path = grib(tmp_path / "a.grib2", messages)
    assert_allclose(read(path, variable="APCP"), WARMTH + 20)
    assert_allclose(read(path, variable="WIND:80-HTGL"), WARMTH + 100)
    with pytest.raises(InputError, match="'WIND:10-HTGL', 'WIND:80-HTGL'"):
        read(path, variable="WIND")


def test_a_list_of_files_is_read_by_their_names_or_their_contents(tmp_path, caplog):
    named = [geotiff(tmp_path / f"t_{m}.tif", WARMTH[m - 1]) for m in sorted(YEAR, key=str)]
    assert_allclose(read(named), WARMTH)
    assert "the months [1, 10, 11, 12, 2" in caplog.text
    assert_allclose(read(named, months=list(YEAR)), in_order(sorted(YEAR, key=str)))
    dated = [
        netcdf(tmp_path / f"{letter}.nc", in_order([month]), "CF", [month])
        for letter, month in zip("abcdefghijkl", WATER_YEAR, strict=True)
    ]
    assert_allclose(read(dated), WARMTH)


def test_a_month_s_file_that_says_it_is_another(tmp_path):
    for month in YEAR:
        netcdf(tmp_path / f"{month}.nc", in_order([month]), "CF", [6 if month == 7 else month])
        (tmp_path / f"2001_{month}.nc").write_bytes((tmp_path / f"{month}.nc").read_bytes())
    with pytest.raises(InputError, match=r"7\.nc: it says that it is for 2001-06-15.*month 7"):
        read(tmp_path / "{month}.nc")
    assert_allclose(read(tmp_path / "{month}.nc", band=1), WARMTH)
    summer = TimeAxis("month", 2001_06_00, 2001_08_00)
    with pytest.raises(InputError, match="takes it for 2001-07"):
        read(tmp_path / "{year}_{month}.nc", summer, periods=summer.dates())


@pytest.mark.parametrize("stamp", [lambda m: days(m + 1, 2001, 1), lambda m: 0])
def test_files_stamped_at_their_end_or_all_alike_keep_their_months(tmp_path, stamp):
    for month in YEAR:
        axes = {"time": ([stamp(month)], {"units": DAYS_SINCE}), **XY}
        write_netcdf(tmp_path / f"{month}.nc", axes, {"tmax": in_order([month])})
    assert_allclose(read(tmp_path / "{month}.nc"), WARMTH)


def test_an_axis_with_a_gap_and_an_archive_that_lacks_months(tmp_path):
    axis = [*map(days, range(1, 12)), np.nan], {"units": DAYS_SINCE}
    with pytest.raises(InputError, match="axis time lacks values"):
        read(write_netcdf(tmp_path / "a.nc", {"time": axis, **XY}, {"tmax": WARMTH}))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(geotiff(tmp_path / "a.tif", WARMTH[0]), "t_1.tif")
    with pytest.raises(InputError, match=r"no 't_2\.tif'"):
        read(tmp_path / "a.zip", layer="t_{month}.tif")


def test_several_netcdf_files_in_one_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.nc", "w") as archive:
        for name, year, values in (("rain", 2001, 0), ("tmax", 2001, 1), ("tmax", 2002, 2)):
            axes = {"time": ([days(m, year) for m in YEAR], {"units": DAYS_SINCE}), **XY}
            one = write_netcdf(tmp_path / "one.nc", axes, {name: WARMTH + values})
            archive.write(one, f"{name}_{year}.nc")
    path, both = tmp_path / "data.nc", np.r_[WARMTH + 1, WARMTH + 2]
    assert_allclose(read(path, variable="rain"), WARMTH)
    assert_allclose(read(path, TWO_YEARS, variable="tmax"), both)
    assert_allclose(read(path, TWO_YEARS, layer="tmax_{year}.nc"), both)
    with pytest.raises(InputError, match="not one series"):
        read(path)
    with pytest.raises(InputError, match=r"no 'wind\.nc'"):
        read(path, layer="wind.nc")
