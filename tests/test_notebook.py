"""The manual's notebook runs as it is written, and finds what it simulated."""

import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest

PAGE = Path(__file__).parents[1] / "docs/notebook.md"


@pytest.mark.thorough
def test_the_notebook_goes_from_xarray_to_a_plotted_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    from matplotlib import pyplot

    cells, names, drawn = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL), {}, []
    for cell in cells:
        exec(cell, names)
        drawn += [mesh.get_array() for mesh in pyplot.gca().collections]
        pyplot.close("all")
    assert len(cells[1].splitlines()) <= 10
    forecast, tmax = names["forecast"], names["made"]["tmax"]
    np.testing.assert_array_equal(drawn[0], forecast["probability"].sel(time="2005-07-01"))
    np.testing.assert_array_equal(drawn[1], names["cloglog"])
    truth = 2000 * np.exp(tmax / 5) / np.exp(tmax / 5).sum()
    truth = truth.sel(time=slice("2005", None)).sortby("lat", ascending=False)
    assert np.corrcoef(forecast["expected"].values.ravel(), truth.values.ravel())[0, 1] > 0.9
    assert float(forecast["expected"].sum()) == pytest.approx(float(truth.sum()), rel=0.15)
    assert (
        np.corrcoef(names["cloglog"].values.ravel(), tmax.mean("time").values.ravel())[0, 1] > 0.9
    )
    assert forecast.rio.crs == names["cloglog"].rio.crs == "EPSG:4326"
    assert names["land"].steps == 69 and names["land"].recorded.sum() == 57
