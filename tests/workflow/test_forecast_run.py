"""The forecast recipe as a study, from its file to the report, and beside `Forecaster`."""

from contextlib import chdir

import pandas as pd
import pytest
import xarray
import yaml
from studies import make

from firemaxent import Forecaster, Landscape

pytestmark = pytest.mark.workflow

STUDY = {
    "recipe": "forecast",
    "data": {"kind": "simulated", "years": 4, "rows": 14, "columns": 12, "time": {"step": "month"}},
    "evaluate": {"folds": 2, "test": {"start": 1987}},
    "project": {"test": {"time": {"start": 1987, "end": 1987}}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return make(tmp_path_factory.mktemp("forecast"), STUDY, "evaluate")


def test_a_projection_onto_the_test_year_expects_what_was_scored(results):
    expected = pd.read_csv(results / "tables/by_year.csv")["Expected"].sum()
    with xarray.open_dataset(results / "maps/projection_test.nc") as maps:
        assert maps["time"].dt.month.values.tolist() == list(range(1, 13))
        assert float(maps["expected"].sum()) == pytest.approx(expected, rel=1e-4)
    page = (results / "report.html").read_text().lower()
    assert "climatology" in page
    assert "simulated" in page


@pytest.mark.filterwarnings("ignore:The chosen model")
def test_the_library_gives_the_numbers_of_the_study(results, tmp_path):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY))
    with chdir(tmp_path):
        land = Landscape.from_study("study.yaml")
    ours = Forecaster(folds=2).fit(land.during(end="1986")).predict(land.during(start="1987"))
    with xarray.open_dataset(results / "maps/projection_test.nc") as maps:
        for name in "expected", "probability":
            assert ours[name].values == pytest.approx(maps[name].values, rel=1e-5, nan_ok=True)
    assert [file.name for file in tmp_path.iterdir()] == ["study.yaml"]
