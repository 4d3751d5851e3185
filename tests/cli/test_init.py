"""`firemaxent init --from`. What it writes is read by the run's own reader."""

import shutil
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import yaml
from affine import Affine
from cli.files import layer, records, samples, series, shapes
from data.builders import GRID, write_raster
from hypothesis import given
from hypothesis import strategies as st

from firemaxent.cli.guess import space
from firemaxent.cli.guess.draft import Entry, LeftOut, as_yaml
from firemaxent.cli.guess.patterns import dated_sets, pattern_of
from firemaxent.data.readers import read_dataset
from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.spelling import read_typed


@pytest.fixture
def init(firemaxent):
    """The study's `data` as written, the dataset that it gives, and the file's text."""

    def run(*sources):
        code, said = firemaxent("init", *(f"--from={source}" for source in sources or ["in"]))
        assert code == 0, said
        text = Path("study.yaml").read_text(encoding="utf-8")
        dataset = read_dataset(load_study(read_typed(text)).data, [], Path("values.npy"))
        return yaml.safe_load(text)["data"], dataset, text

    return run


def test_layers_months_classes_and_shapes_are_found(init, caplog):
    layer("in/dem.tif")
    layer("in/wind.tif", bands=12)
    for month in range(1, 13):
        write_raster(f"in/tmax_{month}.tif", np.full(GRID.shape, month + 0.5))
    write_raster("in/cover.tif", np.resize(np.uint8([11, 41, 42, 71]), GRID.shape))
    shapes("in/roads.gpkg", "line")
    shapes("in/states.shp", "half")
    table = records()
    table.to_csv("in/fires.csv", index=False)
    data, dataset, text = init()
    assert data["layers"] == {
        "cover": {"path": "in/cover.tif", "categorical": True},
        "dem": {"path": "in/dem.tif"},
        "tmax": {"path": "in/tmax_{month}.tif"},
        "wind": {"path": "in/wind.tif"},
        "roads_distance": {"path": "in/roads.gpkg", "derive": "distance"},
    }
    assert (data["outline"], dataset.grid) == ({"path": "in/states.shp"}, GRID)
    by_month = np.bincount(table.date.dt.month - 1)
    assert dataset.counts.reshape(12, -1).sum(axis=1).tolist() == by_month.tolist()
    assert dataset.values.planes[2][:, 0].tolist() == [month + 0.5 for month in range(1, 13)]
    for key in "grid", "x", "y", "crs", "date", "cover", "tmax", "wind", "outline", "recipe":
        [line] = (line for line in text.splitlines() if line.strip().startswith(f"{key}:"))
        assert "# guess" in line or "# guess" in text.split(line)[0].splitlines()[-1]
    assert "Left out" not in text and not caplog.text


def test_each_file_that_is_left_out_has_its_reason(init):
    layer("in/dem.tif")
    layer("in/far.tif", transform=Affine(10_000, 0, 1e6, 0, -10_000, 1e6))
    write_raster("in/blank.tif", np.full(GRID.shape, np.nan))
    write_raster("in/photo.tif", np.ones((3, *GRID.shape), np.uint8), photometric="RGB")
    Path("in/cut.tif").write_bytes(Path("in/dem.tif").read_bytes()[:900])
    shutil.copy("in/dem.tif", "in/{a}.tif")
    Path("in/notes.txt").write_text("Collected in May.\n")
    layer("in/dem_ssp585.tif")
    Path("in/loop").symlink_to(".")
    records().to_csv("in/fires.csv", index=False)
    records(90).to_csv("in/stations.csv", index=False)
    data, dataset, text = init()
    assert (list(data["layers"]), dataset.counts.sum()) == (["dem"], 60)
    left = text.split("# Left out:\n")[1].replace("\n#     ", " ").splitlines()
    reasons = dict(line.removeprefix("#   in/").split(": ", 1) for line in left)
    expected = {
        "far.tif": "covers only 0%",
        "blank.tif": "has no value",
        "dem_ssp585.tif": "scenario",
        "photo.tif": "picture",
        "cut.tif": "cut short",
        "{a}.tif": "braces",
        "notes.txt": "coordinates",
        "stations.csv": "another seemed likelier",
    }
    assert reasons.keys() == expected.keys()
    assert all(words in reasons[file] for file, words in expected.items()), reasons


def test_series_give_the_months_that_they_share_with_the_records(init):
    layer("in/dem.tif")
    series("in/weather.nc", 2002, 5, names=("rain", "wind"))
    series("in/old.nc", 1961, 2)
    for year in 2000, 2001, 2002, 2003, 2004:
        layer(f"in/ndvi_{year}.tif", seed=year)
    for year in 1992, 2003, 2019:
        layer(f"in/people{year}.tif")
    table = records()
    table.to_csv("in/fires.csv", index=False)
    data, dataset, text = init()
    assert data["time"] == {"step": "month", "start": "2002-01", "end": "2004-12"}
    assert data["layers"]["ndvi"] == {"path": "in/ndvi_{year}.tif"}
    assert data["layers"]["people"] == {"path": "in/people2003.tif"}
    assert data["layers"]["old"]["years"] == [1961, 1962]
    assert data["layers"]["wind"] == {"path": "in/weather.nc", "variable": "wind"}
    assert (dataset.steps, dataset.counts.sum()) == (36, (table.date >= "2002").sum())
    assert "in/people1992.tif: only 2003" in text


def test_a_file_of_records_for_each_year(init):
    layer("in/dem.tif")
    table = records()
    for year, own in table.groupby(table.date.dt.year):
        own.to_csv(f"in/fires_{year}.csv", index=False)
    data, dataset, _ = init()
    assert data["occurrences"]["path"] == "in/fires_{year}.csv"
    assert (dataset.steps, dataset.counts.sum()) == (48, 60)


def test_of_several_pairs_of_columns_the_fullest_counts_with_its_own_month(init):
    layer("in/wind.tif", bands=12)
    table = records()
    columns = {"MTBS_lon": table.lon.where(table.index < 9), "MTBS_lat": table.lat, "MTBS_month": 1}
    columns |= {"finalLon": table.lon, "finalLat": table.lat, "finalMonth": 7}
    pd.DataFrame(columns).to_csv("fires.txt", index=False, sep=";", decimal=",")
    data, dataset, _ = init("in", "fires.txt")
    assert [data["occurrences"][key] for key in ("x", "month")] == ["finalLon", "finalMonth"]
    assert dataset.counts.reshape(12, -1)[6].sum() == 60


def test_a_missing_crs_is_taken_from_the_numbers(init):
    layer("in/dem.tif")
    layer("in/slope.asc", driver="AAIGrid", crs=None)
    degrees = Affine(1, 0, -123, 0, -1, 41)
    write_raster("in/rain.tif", np.random.default_rng(0).random((7, 8)), degrees, crs=None)
    table = records(to=GRID.crs).rename(columns={"lon": "X", "lat": "Y"})
    table.to_excel("in/seen.xlsx", index=False)
    data, dataset, _ = init()
    assert [own.get("crs") for own in data["layers"].values()] == [None, "EPSG:4326", GRID.crs]
    assert (data["occurrences"]["crs"], dataset.counts.sum()) == (GRID.crs, 60)


def test_an_archive_a_stack_of_bands_a_mask_and_points_of_several_species(init):
    with zipfile.ZipFile("in/climate.zip", "w") as archive:
        for name in *(f"prec_{month:02}.tif" for month in range(1, 13)), "elev.tif":
            archive.write(layer("one.tif"), name)
    layer("in/bio.tif", 2, edit=lambda file: setattr(file, "descriptions", ("warmth", "damp")))
    shapes("in/study_area.geojson", "half")
    table = records().assign(species=["Pinus nigra", "Abies alba"] * 30)
    points = gpd.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    gpd.GeoDataFrame(table, geometry=points).to_file("in/trees.gpkg")
    data, dataset, _ = init()
    assert list(data["layers"]) == ["warmth", "damp", "elev", "prec"]
    assert data["layers"]["prec"] == {"path": "in/climate.zip", "layer": "prec_{month:02}.tif"}
    assert (data["occurrences"]["by"], len(dataset.cell_xy)) == ("species", 250)


def test_a_large_grid_is_cut_to_the_records_and_coarsened(init, monkeypatch):
    monkeypatch.setitem(space.ROWS, False, 600)
    wide = Affine(10_000, 0, -2_700_000, 0, -10_000, 2_500_000)
    write_raster("in/dem.tif", np.random.default_rng(0).random((140, 140)), wide)
    records().to_csv("in/fires.csv", index=False)
    data, dataset, _ = init()
    assert (data["grid"]["resolution"], dataset.counts.sum()) == (20_000, 60)
    assert 400 < len(dataset.counts) <= 600


def test_samples_with_data(init):
    samples(40, ["a", "b"]).assign(fold=np.resize([1, 2, 3], 40)).to_csv("in/p.csv", index=False)
    samples(200, ["-"], 1).assign(fold=np.resize([1, 2, 3], 200)).to_csv("in/q.csv", index=False)
    data, dataset, text = init()
    assert (data["samples"], data["background"], data["by"]) == ("in/p.csv", "in/q.csv", "species")
    assert {f.name: len(f.levels) for f in dataset.features} == {"rain": 0, "soil": 4, "biome": 3}
    assert "column 'fold'" in text


def test_one_table_that_marks_its_presences(init):
    samples(200, ["a"]).assign(pa=[1] * 30 + [0] * 170).to_csv("in/all.csv", index=False)
    _, dataset, _ = init()
    assert (dataset.counts.sum(), len(dataset.features)) == (30, 3)


def test_names_stay_text(init):
    names = ["no", "1e3", "041", "a: b #c", "*x", 'it\'s "so"', "<<", "null", "温度", "2001-02-30"]
    for name in names:
        layer(f"in/{name}.tif")
    records().rename(columns={"lon": "#lon: [°]", "lat": "#lat: [°]"}).to_csv("in/- &a.csv")
    data, dataset, _ = init()
    assert sorted(feature.name for feature in dataset.features) == sorted(names)
    assert data["occurrences"]["x"] == "#lon: [°]"


@pytest.mark.thorough
@given(st.text(min_size=1, max_size=20), st.text(), st.text(max_size=300))
def test_any_text_is_read_back(key, value, comment):
    left_out = LeftOut({value: comment})
    study = {"a": Entry({key: Entry({key: [value]}, comment), "<<": Entry(value)}, comment)}
    expected = {"a": {key: {key: [value]}, "<<": value}}
    assert read_typed(as_yaml(comment, study, left_out).encode().decode()) == expected


@pytest.mark.parametrize(
    ("names", "patterns"),
    [
        ([f"wc2.1_10m_tmax_{m:02}.tif" for m in range(1, 13)], ["wc2.1_10m_tmax_{month:02}.tif"]),
        ([f"t_2020{m:02}.tif" for m in range(1, 13)], ["t_2020{month:02}.tif"]),
        (["2001/r_200112.nc", "2002/r_200201.nc"], ["{year}/r_{year}{month:02}.nc"]),
        (["bio1_2001.tif", "bio1_2002.tif", "bio2_2001.tif"], ["bio1_{year}.tif"]),
        ([f"bio_{n}.tif" for n in range(1, 13)], []),
        (["pre6190_l1.asc", "pre6190_l4.asc", "pre6190_l7.asc", "pre6190_l10.asc"], []),
    ],
)
def test_patterns_of_dated_names(names, patterns):
    assert [pattern_of(dated) for dated in dated_sets(names)] == patterns


def test_nothing_is_written_without_occurrences_or_over_a_file(firemaxent):
    layer("in/dem.tif")
    code, said = firemaxent("init", "--from", "in")
    assert code == 1 and "Add the occurrences" in said and not Path("study.yaml").exists()
    assert "no such folder" in firemaxent("init", "--from", "gone")[1]
    Path("study.yaml").write_text("mine")
    assert "exists already" in firemaxent("init", "--from", "in")[1]
    assert Path("study.yaml").read_text() == "mine"


def test_a_problem_that_only_the_user_can_mend_is_named(firemaxent):
    layer("in/dem.tif")
    records().rename(columns={"lon": "lat", "lat": "lon"}).to_csv("in/fires.csv", index=False)
    code, said = firemaxent("init", "--from", "in")
    assert code == 1 and "swapped" in said and Path("study.yaml").exists()


@pytest.mark.parametrize("folder", ["in", "in/outputs"])
@pytest.mark.parametrize(
    ("sign", "text"),
    [
        ("Pinus_alba.lambdas", "dem, -2.0, 0.0, 1.0\n"),
        ("Pinus_alba_0.lambdas", "dem, -2.0, 0.0, 1.0\n"),
        ("maxentResults.csv", "Species,#Training samples\nPinus_alba (average),60\n"),
    ],
)
def test_an_earlier_run_of_maxent_gives_neither_layers_nor_records(init, folder, sign, text):
    Path(folder).mkdir(exist_ok=True)
    layer("in/dem.tif")
    records().to_csv("in/Pinus_alba_points.csv", index=False)
    Path(folder, sign).write_text(text)
    for name in "Pinus_alba", "Pinus_alba_avg", "Pinus_alba_warmer_clamping":
        layer(f"{folder}/{name}.asc", seed=1, driver="AAIGrid")
    more = records(200)[["lon", "lat"]]
    for name, column in {
        "Pinus_alba.csv": "Pinus_alba cloglog values",
        "records_scored.csv": "Raw prediction",
    }.items():
        more.assign(**{column: 0.5}).to_csv(Path(folder, name), index=False)
    data, _, text = init()
    assert list(data["layers"]) == ["dem"]
    assert data["occurrences"]["path"] == "in/Pinus_alba_points.csv"
    assert "earlier run of Maxent" in text


@pytest.mark.parametrize("crs", [4326, 5070])
def test_metres_of_an_unknown_crs_are_not_called_longitude(firemaxent, crs):
    series("in/rain.nc", 2001, 1) if crs == 4326 else layer("in/dem.tif")
    records(to=32611).to_csv("in/fires.csv", index=False)
    code, said = firemaxent("init", "--from=in")
    text = Path("study.yaml").read_text()
    assert code == 1 and "If they are metres or feet, give their `crs`" in said
    assert "crs" not in yaml.safe_load(text)["data"]["occurrences"]
    assert "longitude" not in text


def test_dated_weather_brings_a_test_and_leads(init):
    series("in/rain.nc", 2000, 6)
    records(500).to_csv("in/fires.csv", index=False)
    data, _, text = init()
    assert data["time"] == {"step": "month", "start": "2001-01", "end": "2004-12"}
    assert yaml.safe_load(text)["evaluate"] == {"test": {"start": "2004-01"}}
    assert load_study(read_typed(text)).forecast.leads == 3
