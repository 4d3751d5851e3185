import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from data.builders import GRID, cell_centres, pixel_centres, planes, write_raster
from pyproj import Geod

from firemaxent.data.layers.layer import check_layer
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import NO_TIME

GEOD = Geod(ellps="WGS84")


@pytest.mark.parametrize(
    ("transform", "shape", "crs"),
    [
        (Affine(0.02, 0, -122, 0, -0.02, 39), (200, 280), 4326),
        (Affine(0.02, 0, -122, 0, 0.02, 35), (200, 280), 4326),
        (Affine(2500, 0, -2_100_000, 0, -2500, 1_900_000), (80, 100), 5070),
        (Affine(3000, 0, -13.6e6, 0, -3000, 4.75e6), (200, 220), 3857),
        (Affine(5000, 0, 6.0e6, 0, -5000, 3.0e6), (300, 330), 2228),
    ],
    ids=["degrees", "south up", "Albers", "Mercator", "feet"],
)
def test_terrain_is_measured_on_the_ground(tmp_path, transform, shape, crs):
    """A cone that falls by 1 in 10 from a far summit."""

    def to_summit(lon, lat):
        return GEOD.inv(lon, lat, np.full_like(lon, -110), np.full_like(lat, 45))

    elevation = -0.1 * to_summit(*pixel_centres(transform, shape, crs, 4326))[2]
    elevation[40, 40:45] = np.nan
    path = write_raster(tmp_path / "dem.tif", elevation, transform, f"EPSG:{crs}")
    np.testing.assert_allclose(planes(path, derive="slope"), np.degrees(np.arctan(0.1)), rtol=1e-3)
    uphill = np.radians(to_summit(*cell_centres(to=4326))[0])
    np.testing.assert_allclose(planes(path, derive="southness")[0], np.cos(uphill), atol=1e-3)


def test_flat_ground_faces_nowhere(tmp_path):
    path = write_raster(tmp_path / "dem.tif", np.full(GRID.shape, 5.0))
    assert (planes(path, derive="southness") == 0).all()


def write_shapes(path, shapes, crs, **columns):
    gpd.GeoDataFrame(columns, geometry=shapes, crs=crs).to_file(path)
    return str(path)


@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        Grid("EPSG:4326", (170, 50, 190, 60), (5, 10)),
        Grid("EPSG:3857", (-14e6, 5e6, -13e6, 8e6), (6, 2)),
    ],
)
def test_distance_to_points_is_geodesic(tmp_path, grid):
    towns = [(-119.0, 37.0), (-121.5, 36.0), (-179.0, 55.0)]
    path = write_shapes(tmp_path / "a.gpkg", [shapely.MultiPoint(towns)], 4326)
    lon, lat = cell_centres(grid, 4326)
    each = [GEOD.inv(lon, lat, 0 * lon + x, 0 * lat + y)[2] / 1000 for x, y in towns]
    np.testing.assert_allclose(
        planes(path, grid, derive="distance")[0], np.min(each, axis=0), rtol=1e-4, atol=1e-6
    )


def test_distance_to_a_long_line_and_a_polygon(tmp_path):
    shapes = [shapely.LineString([(-130, 37), (-100, 37)]), shapely.box(-119.5, 30, -100, 45)]
    path = write_shapes(tmp_path / "a.gpkg", shapes, 4326, kind=["road", "park"])
    lon, lat = cell_centres(to=4326)
    road = planes(path, derive="distance", where={"kind": "road"})[0]
    np.testing.assert_allclose(road, GEOD.inv(lon, lat, lon, 0 * lat + 37)[2] / 1000, atol=0.01)
    park = planes(path, derive="distance", where={"kind": "park"})[0]
    np.testing.assert_array_equal(park == 0, lon > -119.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"categorical": True, "classes": [1]}, "do not combine"),
        ({"derive": "distance", "band": 1}, "do not combine"),
        ({"where": {"a": 1}}, "filters a vector"),
        ({"antecedent": 2}, "needs months"),
    ],
)
def test_contradictory_keys_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        check_layer("a", LayerSettings(path="a.tif", **settings), NO_TIME)
