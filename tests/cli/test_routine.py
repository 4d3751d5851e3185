"""The manual's monthly routine, run as it is written on SIMULATED files."""

import re
import shlex
import subprocess
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine

PAGE = Path(__file__).parents[2] / "docs" / "routine.md"


def write_agency():
    """Write the districts and the layer, and return fires up to June 2024."""
    random = np.random.default_rng(0)
    Path("data").mkdir()
    halves = [shapely.box(x, 42e5, x + 6e4, 43e5) for x in (4e5, 4.6e5)]
    gpd.GeoDataFrame({"name": ["Coast", "Hills"]}, geometry=halves, crs=32611).to_file(
        "data/districts.gpkg"
    )
    place = {"crs": 32611, "transform": Affine(1e4, 0, 4e5, 0, -1e4, 43e5), "dtype": "float32"}
    with rasterio.open("data/elevation.tif", "w", "GTiff", 12, 10, 1, **place) as raster:
        raster.write(np.arange(12) * 100 + random.normal(0, 30, (10, 12)), 1)
    months = pd.date_range("2012", "2024-06", freq="MS")
    dates = months.repeat(random.poisson(12 - 8 * np.cos(months.month * np.pi / 6)))
    x, y = 4e5 + 12e4 * random.beta(3, 1, len(dates)), random.uniform(42e5, 43e5, len(dates))
    points = gpd.GeoSeries.from_xy(x, y, crs=32611).to_crs(4326)
    days = pd.to_timedelta(random.integers(0, 28, len(dates)), "D")
    return pd.DataFrame({"lon": points.x, "lat": points.y, "date": dates + days})


@pytest.mark.workflow
def test_the_routine_ends_at_next_months_page(firemaxent):
    text, fires = PAGE.read_text(encoding="utf-8"), write_agency()
    june, results = fires["date"] >= "2024-06-01", Path("results/agency")
    fires[~june].to_csv("data/fires.csv", index=False)
    Path("agency.yaml").write_text(re.search(r"```yaml\n(.*?)```", text, re.DOTALL)[1])
    check, fit, edit, issue = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()

    def run(command):
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        assert (done.returncode, "Warning" in done.stderr) == (0, False), done.stderr
        return done.stdout

    assert "No problem found" in firemaxent(*shlex.split(check)[1:])[1]
    said = run(fit)
    assert "Outlook issued from 2024-05:" in said
    assert said.splitlines()[-1] == "Open results/agency/outlook.html"
    first = pd.read_csv(results / "tables" / "outlook.csv").iloc[0]
    assert f"fires in June 2024 ({first.q05}&nbsp;" in (results / "outlook.html").read_text("utf-8")

    model = (results / "outlook_model.npz").stat().st_mtime_ns
    fires.to_csv("data/fires.csv", index=False)
    run(edit)
    code, said = firemaxent(*shlex.split(issue)[1:])
    assert (code, said.splitlines()[-1]) == (0, "Open results/agency/outlook.html")
    assert (results / "outlook_model.npz").stat().st_mtime_ns == model
    page = (results / "outlook.html").read_text("utf-8")
    assert "fires in July 2024" in re.search("<h1>.*", page)[0] and "How past outlooks did" in page
    scored = re.search(r'id="earlier".*?>June 2024<.*?<strong>(\d+)<', page, re.DOTALL)
    assert int(scored[1]) == june.sum()
