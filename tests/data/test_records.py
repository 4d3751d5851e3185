"""Records that are no occurrences, files cut short, and the ways in which records come."""

import json
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from data.test_occurrences import CLEAN, EXPECTED, FRAME, points, saved, used, zipped

from firemaxent.data.layers.occurrences import read_occurrences
from firemaxent.data.settings import LayersData, ShapeSettings
from firemaxent.data.vector.files import read_shapes
from firemaxent.errors import InputError
from firemaxent.pipeline.timed_study import complete_time

TEXT = FRAME.astype({"date": str})
FIRMS = {"acq_date": "2001-02-13"}


def marked(tmp_path, **columns):
    return saved(tmp_path, TEXT.assign(**columns).to_csv(index=False))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("presence", [1, 1, 0]),
        ("PA", [1.0, None, 0.0]),
        ("Occ", [True, True, False]),
        ("pres_abs", ["P", "P", "A"]),
        ("detected", ["yes", "Yes", "NO"]),
        ("absent", [0, 0, 1]),
        ("individualCount", [12, None, 0]),
        ("status", ["seen", "heard", "Absent"]),
        ("type", ["presence", "presence", "pseudo-absence"]),
    ],
)
def test_absences_are_dropped_unless_the_study_decides(tmp_path, caplog, name, values):
    path = marked(tmp_path, **{name: values})
    assert used(path) == EXPECTED[:2]
    assert "line 4" in caplog.text and repr(name) in caplog.text
    caplog.clear()
    assert used(path, where={name: [values[0], values[2]]})[-1] == EXPECTED[2]
    assert not caplog.text


@pytest.mark.parametrize(
    ("columns", "told"),
    [
        ({"Species": ["Pinus alba", "Pinus rubra", ""]}, "2 species"),
        ({"label": [1, 0, 1]}, "may mark an absence"),
        ({"Incid_Type": ["Wildfire", "Prescribed Fire", "Unknown"]}, "prescribed"),
        ({"attr_IncidentTypeCategory": ["WF", "RX", "WF"]}, "prescribed"),
        ({"species": ["Pinus alba", "pinus_alba", "NA"], "taxon": list("abc")}, ""),
        ({"scientificName": ["Pinus alba L.", "Pinus alba var. nana", "Pinus alba"]}, ""),
        ({"type": [0, 1, 2], "presence": [1, 2, 3], "class": list("ABF"), "count": 4}, ""),
    ],
)
def test_doubtful_records_are_kept_and_told(tmp_path, caplog, columns, told):
    assert used(marked(tmp_path, **columns)) == EXPECTED
    assert told in caplog.text if told else not caplog.text


def test_hot_spots_that_are_no_vegetation_fires(tmp_path, caplog):
    archive = TEXT.assign(**FIRMS, type=[0, 2, 3]).to_json(orient="records")
    latest = TEXT.assign(**FIRMS)[2:].to_json(orient="records")
    parts = {"fire_archive_1.json": archive, "fire_nrt_1.json": latest, "Readme.txt": "About"}
    path = zipped(tmp_path, parts)
    assert used(path, where={"type": [0, 2]}) == EXPECTED
    assert not caplog.text
    assert used(path) == EXPECTED[::2]
    assert "not a vegetation fire" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        *(TEXT.to_json(orient=o, indent=1) for o in ("records", "split", "index", "table")),
        FRAME.assign(date=(FRAME.date - pd.Timestamp(0)).dt.days * 86_400_000).to_json(),
        TEXT.to_json(orient="records", lines=True),
        json.dumps(TEXT.to_dict("list")),
        json.dumps({"count": 3, "results": TEXT.to_dict("records"), "facets": []}),
        json.dumps([list(TEXT), *TEXT.to_numpy().tolist()]),
    ],
)
def test_tables_in_json(tmp_path, text):
    (path := tmp_path / "a.json").write_text(text)
    assert used(path) == used(zipped(tmp_path, {"data/a.json": text})) == EXPECTED
    path.write_text(text[:-9])
    with pytest.raises(InputError, match="cut short"):
        used(path)


def test_one_page_of_a_query_is_told(tmp_path, caplog):
    page = json.loads(points().astype({"date": str}).to_json()) | {"exceededTransferLimit": True}
    (tmp_path / "a.json").write_text(json.dumps(page))
    assert used(tmp_path / "a.json") == EXPECTED
    assert "only some of the records" in caplog.text


def test_a_file_for_each_month_or_year(tmp_path):
    for month in range(1, 13):
        FRAME[FRAME.date.dt.month == month].to_csv(tmp_path / f"{month:02}.csv")
        points().to_file(tmp_path / f"{month}.geojson")
    assert sorted(used(tmp_path / "{month:02}.csv")) == sorted(EXPECTED)
    years = {f"all/f_{year}.csv": rows.to_csv() for year, rows in FRAME.groupby(FRAME.date.dt.year)}
    assert used(zipped(tmp_path, years), layer="f_{year}.csv") == EXPECTED
    with pytest.raises(InputError, match="Name one file"):
        read_shapes(ShapeSettings(path=str(tmp_path / "{month}.geojson")))


def test_a_file_for_each_year_of_a_time_axis(tmp_path):
    for year in range(2001, 2005):
        FRAME[FRAME.date.dt.year == year].to_csv(tmp_path / f"{year}.csv")
    data = LayersData(
        grid={"like": "a"},
        layers={"a": "a.tif"},
        occurrences={"path": str(tmp_path / "{year}.csv"), "date": "date"},
        time={"step": "month", "start": 2001, "end": 2004},
    )
    records = read_occurrences(complete_time(data).occurrences, data.time.axis)
    assert records.step.tolist() == [1, 46]


def test_eastings_and_northings(tmp_path):
    path = marked(tmp_path, Easting=[5e5, -9999, 6e5], Northing=[4e6, -9999, 4.1e6])
    assert used(path) == EXPECTED
    assert used(path, crs="EPSG:32611") == [(5e5, 4e6, 2), (6e5, 4.1e6, 7)]
    with pytest.raises(InputError, match="holds degrees"):
        used(saved(tmp_path, CLEAN), crs="EPSG:32611")


@pytest.mark.parametrize("lost", [1, 2, 4, 11, 13, 20])
def test_text_that_ends_within_a_record(tmp_path, lost):
    assert used(saved(tmp_path, CLEAN.strip())) == EXPECTED
    with pytest.raises(InputError, match="cut short"):
        used(saved(tmp_path, CLEAN.strip()[:-lost]))


@pytest.mark.parametrize(
    "part",
    ["shp", "shx", "dbf", "gpkg", "fgb", "geojson", "geojsonl", "kml", "shp.zip", "xlsx"],
)
def test_no_part_of_a_file_passes_for_the_whole(tmp_path, part):
    x = np.linspace(-120, -119, 40)
    path = tmp_path / ("a.shp" if part in ("shx", "dbf") else f"a.{part}")
    if part == "xlsx":
        pd.DataFrame({"x": x, "y": 37, "date": "2001-02-13"}).to_excel(path)
    else:
        shapes = gpd.points_from_xy(x, x + 157)
        gpd.GeoDataFrame({"date": ["2001-02-13"] * 40}, geometry=shapes, crs=4326).to_file(
            path, driver="KML" if part == "kml" else None
        )
    whole = (tmp_path / f"a.{part}").read_bytes()
    for size in (len(whole) // 3, len(whole) * 9 // 10 + 3, len(whole) - 8):
        (tmp_path / f"a.{part}").write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            used(path, date="Name" if part == "kml" else "date")
        if part != "xlsx":
            with pytest.raises(InputError, match="cut short"):
                read_shapes(ShapeSettings(path=str(path)))
    if path.suffix == ".shp":
        with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
            for file in tmp_path.glob("a.*"):
                archive.write(file, file.name)
        with pytest.raises(InputError, match=f"the .{part} file has"):
            used(tmp_path / "b.zip")
