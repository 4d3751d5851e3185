"""Studies with `forecast`, on SIMULATED files, run without Snakemake."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from data.weather import WEATHER, write

from firemaxent import Forecaster, InputError, Landscape
from firemaxent.pipeline.next_issue import issue_outlooks
from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.workflow import Workflow


def make(study, value=None):
    workflow = Workflow(load_study(study), value)
    for job in workflow.needed([*workflow.files.outlook, *workflow.files.hindcast]):
        if workflow.change(job):
            job.run()
    return Path(workflow.files.folder)


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random, days = np.random.default_rng(0), WEATHER.index
    people = random.random(3000) < 0.75
    place = {"lon": np.where(people, -119.5, -117.5), "lat": random.uniform(38, 40, 3000)}
    causes = np.where(people, "people", "lightning")
    pd.DataFrame(place | {"date": random.choice(days, 3000), "cause": causes}).to_csv("fires.csv")
    data = {
        "kind": "layers",
        "time": {"step": "month", "start": "2001-03", "end": "2005-06"},
        "grid": {"crs": "EPSG:4326", "resolution": 1, "bounds": [-120, 38, -117, 40]},
        "occurrences": {"path": "fires.csv", "x": "lon", "y": "lat", "date": "date"},
        "layers": {"Rain": {"path": str(write(tmp_path / "rain.nc", WEATHER)), "antecedent": 2}},
    }
    return {"name": "s", "forecast": {"leads": 2}, "data": data}


@pytest.mark.thorough
def test_a_study_writes_what_the_library_gives(study):
    study["evaluate"] = {"test": {"start": 2005}}
    folder = make(study)
    Path("s.yaml").write_text(yaml.safe_dump(study))
    land = Landscape.from_study("s.yaml")
    early, late = (Forecaster(2).fit(each) for each in (land.during(end=2004), land))
    for name, maps in {
        "hindcast": early.hindcast(land, 2005),
        "outlook": late.outlook(land),
    }.items():
        written = xr.load_dataset(folder / "maps" / f"{name}.nc")
        assert written["probability"].dims == maps["probability"].dims
        np.testing.assert_array_equal(written["time"], maps["time"])
        np.testing.assert_allclose(written["expected"], maps["expected"], rtol=1e-5)
    assert maps["time"].dt.month.to_numpy().tolist() == [7, 8]
    counts = pd.read_csv(folder / "tables" / "hindcast_totals.csv")
    pd.testing.assert_frame_equal(counts, early.counts(land, 2005), check_dtype=False)
    with pytest.warns(UserWarning, match="flatters"):
        late.hindcast(land, 2005)
    with pytest.raises(InputError, match="Call `outlook` or `hindcast`"):
        late.predict(land)


@pytest.mark.thorough
def test_each_cause_gets_its_outlook_and_the_next_issue_scores_it(study):
    study["data"]["occurrences"]["by"] = "cause"
    folders = [make(study, value) for value in ("lightning", "people")]
    first = [pd.read_csv(folder / "tables" / "outlook.csv") for folder in folders]
    assert 2 < first[1]["expected"][0] / first[0]["expected"][0] < 4.5
    study["data"]["time"]["end"] = "2005-07"
    assert list(issue_outlooks(load_study(study))) == folders
    fires = pd.read_csv("fires.csv").query("date.str.startswith('2005-07')")
    for folder, before in zip(folders, first, strict=True):
        assert pd.read_csv(folder / "tables" / "outlook.csv")["time"][0] == "2005-08"
        [scored] = pd.read_csv(folder / "tables" / "earlier_outlooks.csv").itertuples()
        assert scored.expected == pytest.approx(before["expected"][0])
        assert scored.observed == (fires["cause"] == folder.name).sum()
        assert f"Fire outlook: {study['name']}, {folder.name}<" in (
            folder / "outlook.html"
        ).read_text("utf-8")


@pytest.mark.thorough
def test_the_papers_table_gives_an_outlook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = {"kind": "simulated", "years": 3, "rows": 14, "columns": 12, "time": {"step": "month"}}
    table = pd.read_csv(make({"forecast": {"leads": 1}, "data": data}) / "tables" / "outlook.csv")
    assert set(table["time"]) == {"1987-01"} and set(table["Data"]) == {"simulated"}
    assert table["expected"][0] == pytest.approx(table["expected"][1:].sum())


def test_a_study_that_cannot_have_an_outlook_says_why(study):
    with pytest.raises(InputError, match=r"outlook_model\.npz is missing"):
        list(issue_outlooks(load_study(study)))
    with pytest.raises(InputError, match="needs two years"):
        load_study(study | {"evaluate": {"test": {"start": 2003}}})
    with pytest.raises(InputError, match="`forecast` needs a time axis"):
        load_study({"forecast": {"leads": 1}})
