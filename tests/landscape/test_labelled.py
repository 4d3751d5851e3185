import tracemalloc

import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS, Transformer

from firemaxent.core.layers import Layers
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.labelled import labelled
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis
from firemaxent.output.netcdf import write_netcdf

WINTER = TimeAxis("month", 20111200, 20120200)


def landscape(code=5070, shape=(4, 5), time=WINTER):
    """A grid in the middle of the CRS's area, whose first cell is off the land."""
    crs = CRS.from_epsg(code)
    west, south, east, north = crs.area_of_use.bounds
    middle = (west + east + 360 * (east < west)) / 2, (south + north) / 2
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*middle)
    size = 0.01 if crs.is_geographic else 1000
    grid = Grid(crs.to_wkt(), (x, y, x + size * shape[1], y + size * shape[0]), shape)
    land = np.arange(np.prod(shape)).reshape(shape) > 0
    zeros, places = np.zeros(land.sum(), int), np.zeros((land.sum(), 2))
    return Landscape(Layers.of([zeros]), (), zeros, zeros, places, places, grid, land, time=time)


def written(tmp_path, land, shape=(3,), **options):
    values = np.random.default_rng(0).random((*shape, land.land.sum()), np.float32)
    made = labelled(land, {"expected": values}, **options)
    write_netcdf(tmp_path / "a.nc", made)
    return values, made, xr.load_dataset(tmp_path / "a.nc")


@pytest.mark.parametrize(
    ("code", "mapping"),
    [
        (4326, "latitude_longitude"),
        (5070, "albers_conical_equal_area"),
        (2227, "lambert_conformal_conic"),  # in feet
        (3035, "lambert_azimuthal_equal_area"),  # northing first
        (3413, "polar_stereographic"),  # both axes point south
        (2053, None),  # west and south
        (2065, None),  # south and west
        (8857, None),  # a projection for which CF has no name
        (4807, None),  # in grads
    ],
)
def test_every_kind_of_crs_is_found_again_and_cf_is_claimed_only_if_true(tmp_path, code, mapping):
    land = landscape(code)
    _, made, opened = written(tmp_path, land)
    for maps in made, opened, made["expected"].sum("time", keep_attrs=False):
        assert CRS(maps.rio.crs).equals(CRS.from_epsg(code))
        assert_allclose(maps.rio.bounds(), land.grid.bounds, atol=1e-9)
    assert opened["crs"].attrs.get("grid_mapping_name") == mapping
    assert ("Conventions" in opened.attrs) == bool(mapping)
    with rasterio.open(f"netcdf:{tmp_path}/a.nc:expected") as raster:
        assert raster.crs.to_epsg() == code
        assert_allclose(raster.bounds, land.grid.bounds, atol=1e-9)
        assert_array_equal(raster.read(), made["expected"])


@pytest.mark.parametrize(
    ("over", "shape"), [(("time",), (3,)), (("lead",), (3,)), (("lead", "time"), (2, 3))]
)
def test_steps_and_leads_are_labelled(tmp_path, over, shape):
    values, made, opened = written(tmp_path, landscape(), shape, over=over)
    assert list(made.data_vars) == ["expected"]
    for maps in made, opened:
        field = maps["expected"]
        assert (field.dims, field.dtype) == ((*over, "y", "x"), np.float32)
        assert field.isel(y=0, x=0).isnull().all()
        assert_array_equal(field.values.reshape(*shape, -1)[..., 1:], values)
        assert [*field["time"].dt.strftime("%F")] == ["2011-12-01", "2012-01-01", "2012-02-01"]
        assert maps["time_bounds"][-1, 1] == np.datetime64("2012-03-01")
        assert "lead" not in over or [*field["lead"]] == [*range(1, shape[0] + 1)]
        assert field.cell_methods == "time: sum area: sum"
        assert maps.title == "Forecast of occurrences"


@pytest.mark.parametrize(("time", "dims"), [(NO_TIME, ()), (CALENDAR_MONTHS, ("month",))])
def test_a_landscape_without_dates_gets_none(tmp_path, time, dims):
    _, _, opened = written(tmp_path, landscape(time=time), (time.steps,))
    assert opened["expected"].dims == (*dims, "y", "x")
    assert "time" not in opened.variables


def test_a_large_hindcast_is_compressed_and_held_once(tmp_path):
    land = landscape(shape=(100, 100), time=TimeAxis("day", 20010101, 20010410))
    written(tmp_path, landscape())  # so that no import is counted
    values = np.ones((4, 100, land.land.sum()))
    tracemalloc.start()
    write_netcdf(tmp_path / "a.nc", labelled(land, {"expected": values}, ("lead", "time")))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * 4 * values.size
    assert (tmp_path / "a.nc").stat().st_size < 0.1 * 4 * values.size
