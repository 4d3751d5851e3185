from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
import yaml
from affine import Affine
from data.builders import GRID, GRID_SETTINGS, account, write_raster
from pyproj import Geod

from firemaxent.data.fetch.sources import MIRROR
from firemaxent.data.layers.reader import (
    read_bias,
    read_layers_study,
    read_outline,
    read_projection,
)
from firemaxent.data.layers.study_grid import read_grid
from firemaxent.data.settings import LayersData, RasterSettings, ShapeSettings, time_of
from firemaxent.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
DEGREES = Affine(1, 0, -120, 0, -1, 40)
NUMBERED = np.arange(12.0).reshape(3, 4)


@pytest.fixture
def study(tmp_path):
    """Builds a study on 3 × 4 cells of one degree, from 120° W, 40° N."""

    def build(records="lon,lat\n-119.5,39.5\n", layers=None, occurrences=None, **more):
        (tmp_path / "fires.csv").write_text(records)
        files = {
            name: {"path": write_raster(tmp_path / f"{name}.tif", values, DEGREES, "EPSG:4326")}
            for name, values in (layers or {"a": NUMBERED}).items()
        }
        source = {"path": str(tmp_path / "fires.csv"), **(occurrences or {})}
        return {"grid": {"like": "a"}, "occurrences": source, "layers": files, **more}

    return build


def grid_of(study):
    data = LayersData(**study)
    return read_grid(data.grid, data.layers, time_of(data))


def polygons(path, boxes, **columns):
    gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=4326).to_file(path)
    return str(path)


def test_rows_run_by_month_row_and_column_and_all_is_accounted_for(study, tmp_path, caplog):
    gappy = np.where(np.isin(NUMBERED, [1, 4]), np.nan, NUMBERED)
    records = (
        "lon,lat,m,cause\n-119.5,39.5,1,a\n241.5,37.5,3,a\n-118.5,37.2,3,a\n-118.5,39.5,1,a\n"
        "-100,39,1,a\n-116.5,39.5,1,a\n,39,1,a\n39.5,-119.5,1,a\n-119.5,39.5,1,b\n"
    )
    mask = polygons(tmp_path / "mask.gpkg", [(-121, 30, -117, 45)])
    source = {"month": "m", "where": {"cause": "a"}}
    dataset = read_layers_study(study(records, {"a": NUMBERED, "b": gappy}, source, mask=mask))
    assert dataset.values[:, 0].tolist() == [0, 2, 5, 6, 8, 9, 10] * 12
    assert {row: n for row, n in enumerate(dataset.counts) if n} == {0: 1, 2 * 7 + 5: 2}
    assert account(dataset) == {
        ("occurrences", "read"): 9,
        ("occurrences", "dropped: excluded by the filter"): 1,
        ("occurrences", "dropped: no coordinates"): 1,
        ("occurrences", "dropped: outside the grid, x and y look swapped"): 1,
        ("occurrences", "dropped: outside the grid"): 1,
        ("occurrences", "dropped: outside the mask"): 1,
        ("occurrences", "dropped: in a cell where a layer has no value"): 1,
        ("occurrences", "used"): 3,
        ("cells", "in the grid"): 12,
        ("cells", "dropped: outside the mask"): 3,
        ("cells", "dropped: a layer has no value"): 2,
        ("cells", "used"): 7,
        ("a", "cells without a value"): 0,
        ("a", "cells lost to this layer alone"): 0,
        ("b", "cells without a value"): 2,
        ("b", "cells lost to this layer alone"): 2,
    }
    assert "only 3 are used" in caplog.text
    assert "Layer b alone costs 2 cells" in caplog.text


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ("36.9,-119.2", "look swapped"),
        ("119.2,37.3", "opposite sign"),
        ("-2000000,1800000", "in the grid's CRS"),
        ("10,50", "x runs from 10"),
    ],
)
def test_records_that_miss_the_grid_are_diagnosed(study, point, message):
    with pytest.raises(InputError, match=message):
        read_layers_study(study(f"x,y\n{point}\n", grid=GRID_SETTINGS))


def test_a_grid_across_the_antimeridian(study, tmp_path):
    data = study("lon,lat\n179.5,0.5\n-179.5,0.5\n180.5,0.5\n")
    data["grid"] = {"crs": 4326, "resolution": 1, "bounds": [178, 0, -178, 1]}
    world = np.tile(np.arange(360.0), (2, 1))
    write_raster(tmp_path / "a.tif", world, Affine(1, 0, -180, 0, -1, 1), "EPSG:4326")
    data["mask"] = polygons(tmp_path / "a.gpkg", [(179, 0, 180, 1), (-180, 0, -178, 1)])
    dataset = read_layers_study(data)
    assert dataset.values[:, 0].tolist() == [359, 0, 1]
    assert dataset.counts.tolist() == [1, 2, 0]
    assert read_outline(
        ShapeSettings.model_validate(data["mask"]), dataset.grid
    ).total_bounds.tolist() == [179, 0, 182, 1]


def test_cell_areas(study):
    boxes = [shapely.box(0, top - 1, 1, top) for top in (40, 39, 38)]
    areas = np.array([Geod(ellps="WGS84").geometry_area_perimeter(box)[0] for box in boxes])
    np.testing.assert_allclose(read_layers_study(study()).area[::4], areas / areas[2], rtol=1e-3)
    assert read_layers_study(study("x,y\n-119,37.3\n", grid=GRID_SETTINGS)).area is None
    mercator = {"crs": 3857, "resolution": 50_000, "bounds": [-13.35e6, 4.45e6, -13e6, 4.85e6]}
    dataset = read_layers_study(study(grid=mercator))
    shrink = np.cosh(dataset.cell_xy[:, 1] / 6_378_137) ** -2
    np.testing.assert_allclose(dataset.area, shrink / shrink.max(), rtol=1e-3)


def test_grids(study):
    assert grid_of(study(grid=GRID_SETTINGS)) == GRID
    cropped = grid_of(study(grid={"like": "a", "bounds": [-119, 37.5, -117.2, 39]}))
    assert (cropped.bounds, cropped.shape) == ((-119, 37, -117, 39), (2, 2))
    widened = grid_of(study(grid={"crs": 5070, "resolution": 10, "bounds": [0, 0, 25, 20]}))
    assert (widened.bounds, widened.shape) == ((0, 0, 30, 20), (2, 3))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"resolution": 0.1}, "must have from 2 to"),
        ({"bounds": [-120, 35, -110, 40]}, "has the unit metre"),
        ({"crs": "EPSG:4326"}, "has the unit degree"),
        ({"bounds": [0, 9, 9, 0]}, "left, bottom, right, top"),
        ({"crs": "Albers"}, "not a map's CRS"),
        ({"like": "z"}, "must name a raster layer"),
    ],
)
def test_bad_grids_are_refused(study, change, message):
    with pytest.raises(InputError, match=message):
        grid_of(study(grid=GRID_SETTINGS | change))


def test_regions_by_name(study, tmp_path):
    boxes = [(-120, 37, -119, 40), (-119, 37, -117.4, 40)]
    path = polygons(tmp_path / "a.gpkg", boxes, name=["West", "East"], kind=["dry", "wet"])
    dataset = read_layers_study(study(regions={"path": path, "column": "NAME", "division": "kind"}))
    assert dataset.region.tolist() == [2, 1, 1, 0] * 3
    assert dataset.divisions == {1: "wet", 2: "dry"}


@pytest.mark.parametrize(
    ("numbers", "names", "shown"),
    [
        ([7, 3], ["West", "East"], {3: "East", 7: "West"}),
        ([7, 7], ["West", "East"], {7: "7"}),  # the names are of its parts
        ([7, 3], ["West", None], {3: "3", 7: "7"}),
    ],
)
def test_numbered_regions_take_their_names(study, tmp_path, numbers, names, shown):
    boxes = [(-120, 37, -119, 40), (-119, 37, -117.4, 40)]
    path = polygons(tmp_path / "a.gpkg", boxes, number=numbers, Name=names)
    dataset = read_layers_study(study(regions={"path": path, "column": "number"}))
    assert dataset.region.tolist() == [7, numbers[1], numbers[1], 0] * 3
    assert dataset.region_names == shown


def test_a_projection_has_the_columns_of_training(study):
    data = study(layers={"a": NUMBERED, "cover": NUMBERED % 2 * 5})
    data["layers"]["cover"]["categorical"] = True
    trained = read_layers_study(data)
    assert [(f.name, f.levels) for f in trained.features] == [("a", ()), ("cover", ("0", "5"))]
    other = study(layers={"cover": np.where(NUMBERED == 0, 7.0, 5), "a": NUMBERED + 2})
    other = LayersData(**other)
    projected = read_projection(other.layers, other.grid, None, trained.features, trained.time)
    assert projected.values[:2].tolist() == [[2, -1], [3, 1]]
    assert account(projected)["cover", "cells of a class unseen in training"] == 1


def test_a_bias_file(study, tmp_path):
    dataset = read_layers_study(study("x,y,m\n-119.5,39.5,2\n", occurrences={"month": "m"}))

    def bias(values, **settings):
        path = write_raster(tmp_path / "bias.tif", values, DEGREES, "EPSG:4326")
        return read_bias(RasterSettings(path=path, **settings), dataset)

    assert bias(NUMBERED + 1).tolist() == list(range(1, 13)) * 12
    gappy = np.where(NUMBERED == 3, np.nan, 1)
    assert bias(gappy, fill=0.5)[3] == 0.5
    for values, message in (
        (NUMBERED, "0 under 1"),
        (NUMBERED - 1, "negative"),
        (gappy, "no value in 1"),
    ):
        with pytest.raises(InputError, match=message):
            bias(values)


def test_the_western_us_study_gives_the_reference_problem(shared_data, monkeypatch):
    monkeypatch.chdir(ROOT)
    data = yaml.safe_load((shared_data / "west_us/study.yaml").read_text())["data"]
    dataset, reference = read_layers_study(data), np.load(shared_data / "west_us/problem.npz")
    np.testing.assert_array_equal(dataset.land, reference["land"])
    np.testing.assert_array_equal(dataset.counts, reference["fire_count"])
    np.testing.assert_array_equal(np.tile(dataset.region, 12), reference["region"])
    scaled = (dataset.values - dataset.values.ranges()[0]) / np.ptp(dataset.values, axis=0)
    np.testing.assert_allclose(scaled, reference["features"], atol=2e-3)


def test_the_example(shared_data, monkeypatch, tmp_path, caplog):
    data = yaml.safe_load((ROOT / "examples/western_us.yaml").read_text(encoding="utf-8"))["data"]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(MIRROR, str(shared_data / "mirror"))
    dataset = read_layers_study(data)
    # The eleven states cover about 3.08 million km².
    assert len(dataset.cell_xy) * 36**2 == pytest.approx(3.08e6, rel=0.01)
    assert dataset.counts.sum() == 18_646 - 195  # as the tutorial says
    assert not caplog.text
