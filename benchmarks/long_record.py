"""Time and peak memory for reading a simulated daily record, and one of ten times the days.

    python benchmarks/long_record.py [--days 7300]

The record is a compressed NetCDF file at 0.25°, read onto a projected grid of 10 km as three
layers of a daily study. Each length is read in a process of its own. Exits with 1 if the longer
takes over twelve times the processor time, or over one and a half times the memory.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np

from firemaxent.data.layers.layer import read_layers
from firemaxent.data.layers.spans import days_later
from firemaxent.data.settings import LayerSettings
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import TimeAxis

GRID = Grid("EPSG:32719", (60e3, 5320e3, 430e3, 6460e3), (114, 37))
FIRST = 1820_01_01
LAYERS = {"day": {}, "week": {"window": 7}, "yesterday": {"lag": 1}}


def write_record(path: Path, days: int) -> None:
    axes = {
        "time": (np.arange(float(days)), "days since 1820-01-01"),
        "lat": (-31.625 - 0.25 * np.arange(44), "degrees_north"),
        "lon": (-74.875 + 0.25 * np.arange(22), "degrees_east"),
    }
    random = np.random.default_rng(0)
    with h5py.File(path, "w") as file:
        tmax = file.create_dataset(
            "tmax", (days, 44, 22), "i2", chunks=(120, 44, 22), compression="gzip"
        )
        tmax.attrs["scale_factor"] = 0.1
        for first in range(0, days, 120):
            tmax[first : first + 120] = random.integers(100, 350, (min(120, days - first), 44, 22))
        for dimension, (name, (values, units)) in zip(tmax.dims, axes.items(), strict=True):
            file[name] = values
            file[name].attrs["units"] = np.bytes_(units)
            file[name].make_scale(name)
            dimension.attach_scale(file[name])


def measure(path: Path, days: int) -> tuple[float, float]:
    """Return the processor's seconds and the peak memory in MB."""
    axis = TimeAxis("day", days_later(FIRST, 7), days_later(FIRST, days - 1))
    layers = {name: LayerSettings(path=str(path)).replace(**keys) for name, keys in LAYERS.items()}
    start = time.process_time()
    read_layers(layers, GRID, axis, path.parent)
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7300)
    shorter, results = parser.parse_args().days, []
    for days in shorter, 10 * shorter:
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
        ):
            write_record(path := Path(folder) / "simulated.nc", days)
            results.append(pool.submit(measure, path, days).result())
        print("{:,} simulated days: {:.1f} s, {:.0f} MB".format(days, *results[-1]), flush=True)
    slower, larger = np.divide(results[1], results[0])
    print(f"Ten times the days take {slower:.1f} times as long, in {larger:.2f} times the memory.")
    return bool(slower > 12 or larger > 1.5)


if __name__ == "__main__":
    sys.exit(main())
