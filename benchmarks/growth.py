"""`make bench-growth`: a study of Chile's size against one ten times as large, and then on Dask.

Both are simulated, with 18 static layers, 10 monthly ones and 17 years. The larger has ten times
the cells and the fires. Each runs `evaluate` with three leads, from its files to its report.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rioxarray  # noqa: F401 (it adds `.rio` to xarray's objects)
import xarray as xr
import yaml
from capped import run_capped
from distributed import Client
from geopandas import GeoDataFrame, points_from_xy
from scipy.ndimage import gaussian_filter

from firemaxent import Forecaster, Landscape

SHAPE, FIRES, CELL, CRS = (172, 44), 97_000, 5000, "EPSG:32719"
MONTHS = pd.date_range("2002-07", "2019-06", freq="MS")


def write_study(folder: Path, times: float) -> int:
    """Write the layers, the fires and the study, and return the number of its rows."""
    random, shape = np.random.default_rng(0), [round(side * times**0.5) for side in SHAPE]

    def fields(count: int, width: float) -> np.ndarray:
        noise = random.standard_normal((count, *shape), np.float32)
        smooth = gaussian_filter(noise, (0, width, width))
        return smooth / smooth.std()

    static = {f"Static_{n}": (("y", "x"), plane) for n, plane in enumerate(fields(18, 2))}
    dated = {f"Weather_{n}": (("time", "y", "x"), fields(len(MONTHS), 6)) for n in range(10)}
    y, x = (CELL * (np.arange(side) + 0.5) for side in shape)
    axes = {"time": MONTHS, "y": 6_460_000 - y, "x": 65_000 + x}
    layers = xr.Dataset(static | dated, axes).rio.write_crs(CRS).rio.write_coordinate_system()
    layers.to_netcdf(folder / "layers.nc", engine="h5netcdf")

    a, b, c = (layers[f"Static_{n}"].to_numpy() for n in range(3))
    season = 2 * np.cos(2 * np.pi * MONTHS.month.to_numpy() / 12)
    season += random.normal(0, 0.2, len(MONTHS))  # a shock that all the cells share
    where = 0.8 * a - 0.4 * b * b + 0.3 * a * c + 0.7 * fields(1, 1)
    rate = np.exp(where + season[:, None, None] + 0.3 * layers["Weather_0"].to_numpy())
    counts = random.poisson(rate * (times * FIRES / rate.sum()))
    step, row, column = np.repeat(np.nonzero(counts), counts[counts > 0], axis=1)
    dates = MONTHS[step] + pd.to_timedelta(random.integers(28, size=len(step)), "D")
    fires = pd.DataFrame({"x": axes["x"][column], "y": axes["y"][row], "date": dates})
    fires.to_csv(folder / "fires.csv", index=False)

    data = {
        "kind": "layers",
        "time": {"step": "month", "start": "2002-07", "end": "2019-06"},
        "grid": {"like": "Static_0"},
        "occurrences": {"path": "fires.csv", "x": "x", "y": "y", "date": "date", "crs": CRS},
        "layers": {name: {"path": "layers.nc", "variable": name} for name in static | dated},
    }
    study = {"name": "simulated", "recipe": "forecast", "forecast": {"leads": 3}, "data": data}
    study["evaluate"] = {"test": {"start": "2014-07"}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return counts.size


def outlook(folder: Path, lazy: bool) -> np.ndarray:
    """Return the library's expected counts, from layers in memory or from Dask arrays."""
    table = pd.read_csv(folder / "fires.csv")
    fires = GeoDataFrame(table[["date"]], geometry=points_from_xy(table["x"], table["y"]), crs=CRS)
    chunks = {"time": 12} if lazy else None
    with xr.open_dataset(folder / "layers.nc", decode_coords="all", chunks=chunks) as layers:
        landscape = Landscape.from_xarray(layers if lazy else layers.load(), fires)
    return Forecaster(leads=3).fit(landscape).outlook(landscape)["expected"].to_numpy()


def compare_outlooks(folder: Path) -> None:
    in_memory = outlook(folder, lazy=False)
    with Client(n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"):
        on_dask = outlook(folder, lazy=True)
    with xr.open_dataset(folder / "results/simulated/maps/outlook.nc") as maps:
        of_the_study = maps["expected"].to_numpy()
    for name, other in ("on Dask", on_dask), ("of the study", of_the_study):
        apart = np.abs(other / in_memory - 1).max()
        print(f"The outlook {name} differs from that in memory by at most {apart:.1g} of a value.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    command = [sys.executable, "-m", "firemaxent", "run", "study.yaml", "evaluate"]
    for times in options.times:
        with tempfile.TemporaryDirectory() as name:
            rows = write_study(folder := Path(name), times)
            failure, seconds, peak = run_capped([*command, f"-c{options.cores}"], folder=folder)
            if failure:
                sys.exit(failure)
            print(f"SIMULATED, {rows:,} rows: {seconds:.0f} s and {peak / 1e9:.1f} GB.", flush=True)
            if times == options.times[-1]:
                compare_outlooks(folder)


if __name__ == "__main__":
    main()
