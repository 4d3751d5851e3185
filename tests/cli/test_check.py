"""`firemaxent check`, beside what a run's own reader makes of the same study."""

import hashlib
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from cli.files import layer, records, samples, series, shapes
from data.builders import GRID, GRID_SETTINGS, write_raster

from firemaxent.cli.check import layers
from firemaxent.data.fetch import download
from firemaxent.data.readers import read_dataset
from firemaxent.files import STATE
from firemaxent.landscape.store import save_dataset
from firemaxent.pipeline import resources
from firemaxent.pipeline.settings import load_study


@pytest.fixture
def study():
    values = np.random.default_rng(0).random(GRID.shape)
    values[:, :5] = np.nan
    write_raster("in/dem.tif", values)
    layer("in/wind.tif", bands=12)
    shapes("in/area.gpkg", "half")
    records(200).to_csv("in/fires.csv", index=False)
    occurrences = {"path": "in/fires.csv", "date": "date"}
    data = {"kind": "layers", "grid": GRID_SETTINGS, "occurrences": occurrences}
    data |= {"layers": {"dem": "in/dem.tif", "wind": "in/wind.tif"}, "mask": "in/area.gpkg"}
    return {"name": "s", "data": data}


@pytest.fixture
def check(firemaxent):
    def run(study, encoding="utf-8"):
        Path("s.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding)
        before = {file: file.stat().st_mtime_ns for file in Path().rglob("*")}
        code, said = firemaxent("check", "s.yaml")
        assert {file: file.stat().st_mtime_ns for file in Path().rglob("*")} == before
        return code, said, re.findall("^Problem: (.*)", said, re.MULTILINE)

    return run


def test_rows_and_records_are_those_of_a_run(check, study):
    code, said, _ = check(study, "utf-16")
    dataset = read_dataset(load_study(study).data, [])
    assert code == 0 and len(dataset.counts) == 10 * 20 * 12
    assert "Rows:    2,400 (200 cells × 12 calendar months), of 2 layers" in said
    assert f"200 records, {dataset.counts.sum()} used" in said
    assert re.search(r"wind +wind.tif: 20 × 25 pixels of 10 km in EPSG:5070, bands assumed", said)


def test_memory_is_what_the_largest_job_asks_for(check, study, monkeypatch):
    monkeypatch.setitem(resources.COSTS, "evaluate", resources.Cost(0, 1e5, 1e4, 1, 1))
    save_dataset(read_dataset(load_study(study).data, []), "p/dataset.npz")
    for name in "prior", "empirical":
        np.save(f"p/{name}.npy", np.zeros(2400))
    Path("p/dataset.npz").write_bytes(bytes(8 * 2400))  # at size, it is little but the counts
    asked = resources.requests("evaluate")["mem_mb"](None, list(Path("p").iterdir()), 1)
    assert f"Memory:  {asked / 1000:.1f} GB" in check(study)[1]


def test_every_problem_is_shown_at_once(check, study):
    layer("in/unplaced.tif", crs=None)
    series("in/rain.nc", 2002, 1)
    study |= {"sed": 1, "models": ["lasso"], "project": {"warm": {"add": {"heat": 1}}}}
    data = study["data"]
    data["time"] = {"step": "month", "start": 2001, "end": 2004}
    data["occurrences"] |= {"x": "long", "y": "lati"}
    data["layers"] |= {"a": {"pth": "in/gone.tif"}, "b": "in/unplaced.tif", "c": "in/rain.nc"}
    data["layers"] |= {"d": {"path": "in/dem.tif", "band": 0}, "e": {"path": 3.5, "classes": "x"}}
    data["outline"] = "in/none.gpkg"
    code, said, problems = check(study)
    expected = [
        *("Did you mean `seed`", "`models[0]` must be", "names heat", "Did you mean `path`"),
        *("layers.d.band` must be", "layers.e.classes` must be", "names 3.5", "in/gone.tif"),
        *("no column 'long'", "no column 'lati'", "has no CRS", "lacks 36 of the 48", "none.gpkg"),
    ]
    assert code == 1 and f"has {len(expected)} problems" in said, said
    assert all(sum(words in problem for problem in problems) == 1 for words in expected), said


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"grid": {"crs": "EPSG:5070"}}, "`data.grid.resolution` is missing"),
        ({"grid": {"like": "dem"}, "layers": {"dem": "in/gone.tif"}}, "no such file"),
        ({"grid": {"like": "dem"}, "layers": {"dem": {}, "w": "in/wind.tif"}}, "dem.path` is"),
        ({"occurrences": {"date": "date"}}, "occurrences.path` is missing"),
        ({"kind": "layer"}, "`data.kind` must be"),
        ({"time": {"step": "month", "start": 2004, "end": 2001}}, "ends before it starts"),
        ({"occurrences": {"path": "in/fires.csv", "x": "lat", "y": "lon"}}, "swapped"),
    ],
)
def test_one_fault_is_one_problem(check, study, change, words):
    code, said, problems = check(study | {"data": study["data"] | change})
    assert code == 1 and len(problems) == 1 and words in problems[0], said


def test_a_url_is_read_from_a_mirror_and_never_fetched(check, study, monkeypatch):
    monkeypatch.setattr(download, "fetch", lambda *_: pytest.fail("it downloads"))
    STATE.mkdir(parents=True)  # where a run remembers checksums
    digest = hashlib.sha256(Path("in/dem.tif").read_bytes()).hexdigest()
    study["data"]["layers"]["dem"] = {"path": "http://127.0.0.1/dem.tif", "sha256": digest}
    code, said, _ = check(study)
    assert code == 0 and "not downloaded yet" in said and "at most 3,000" in said
    monkeypatch.setenv("FIREMAXENT_MIRROR", "in")
    assert "Rows:    2,400" in check(study)[1]
    layer("in/dem.tif")
    assert "its SHA-256 is" in check(study)[2][0]


def test_what_is_too_large_to_read_gives_a_bound(check, study, monkeypatch):
    monkeypatch.setattr(layers, "PIXELS", 100)
    said = check(study)[1]
    assert "too large to read now" in said and "Rows:    at most 3,000" in said
    study["data"]["grid"] = GRID_SETTINGS | {"resolution": 100}
    del study["data"]["mask"]
    monkeypatch.setattr(layers, "CELLS", 500)
    assert "Rows:    about 60,000,000" in check(study)[1]


def test_too_little_room_too_few_cells_and_a_bias_of_zero(check, study, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=10**6))
    write_raster("in/effort.tif", np.zeros(GRID.shape))
    study |= {"prior": {"kind": "raster", "path": "in/effort.tif"}, "evaluate": {"folds": 100}}
    _, said, [bias, room] = check(study)
    assert "the prior is 0" in bias and "Make room" in room
    assert "Warning: The target `evaluate` would stop" in said


def test_a_table(check):
    samples(43, ["a"] * 20 + ["b"] * 20 + ["c"] * 3).to_csv("p.csv", index=False)
    samples(100, ["background"], 1).to_csv("q.csv", index=False)
    data = {"kind": "table", "samples": "p.csv", "background": "q.csv", "by": "species"}
    code, said, _ = check({"data": data | {"categorical": ["biome"]}})
    assert code == 0 and "a model for each of 2 values" in said and "get no model: 1 ('c')" in said
    assert re.search("biome +3 classes", said)
    faulty = data | {"categorical": ["biom", "sol"], "background": "gone.csv"}
    assert len(check({"data": faulty})[2]) == 3


def test_the_papers_study_is_sized_without_its_table(check):
    code, said, _ = check({"name": "paper"})
    assert code == 0 and "about 286,836" in said and "not downloaded yet" in said
