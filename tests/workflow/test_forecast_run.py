"""The forecast recipe through the workflow, from a study file to the report and the NetCDF."""

import pandas as pd
import pytest
import xarray
from studies import make

pytestmark = pytest.mark.workflow

STUDY = {
    "recipe": "forecast",
    "data": {"kind": "simulated", "years": 4, "rows": 14, "columns": 12, "time": {"step": "month"}},
    "feature_classes": {"classes": "l"},
    "evaluate": {"folds": 2, "test": {"start": 1987}, "min_ratio": 0.05},
    "project": {"test": {"time": {"start": 1987, "end": 1987}}},
}


def test_a_projection_onto_the_test_year_expects_what_was_scored(tmp_path):
    results = make(tmp_path, STUDY, "evaluate")
    [year] = pd.read_csv(results / "tables/by_year.csv").itertuples()
    with xarray.open_dataset(results / "maps/projection_test.nc") as maps:
        assert maps["time"].dt.month.values.tolist() == list(range(1, 13))
        assert float(maps["expected"].sum()) == pytest.approx(year.Expected, rel=1e-4)
    page = (results / "report.html").read_text().lower()
    assert "climatology" in page
    assert "simulated" in page
