"""A forecast as CF NetCDF, for xarray and a GIS."""

import datetime
import os
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
from pyproj import CRS
from scipy.io import netcdf_file

from firemaxent.files import atomic
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis, month_of, months_later
from firemaxent.study.maps import on_grid

_EPOCH = datetime.date(1970, 1, 1)
_NAMES = {
    "expected": "expected number of occurrences in the cell during the {}",
    "probability": "probability of at least one occurrence in the cell during the {}",
}


def write_netcdf(
    file: str | os.PathLike[str], cells: Landscape, time: TimeAxis, fields: Mapping[str, np.ndarray]
) -> None:
    """`fields` has steps × cells of `expected` and `probability`. A step is dated by its start."""
    assert cells.grid
    crs, (x, y) = CRS(cells.grid.crs), cells.grid.centres()
    axes = {axis["axis"]: axis for axis in crs.cs_to_cf()}
    with atomic(file) as scratch, netcdf_file(scratch, "w", version=2) as out:

        def add(name: str, over: tuple[str, ...], kind: str, values: Any, **about: Any) -> None:
            variable = out.createVariable(name, kind, over)
            variable[slice(None) if over else ...] = values
            for key, value in about.items():
                setattr(variable, key, _attribute(value))

        for name, size in {"time": time.steps, "y": len(y), "x": len(x), "bounds": 2}.items():
            out.createDimension(name, size)
        edges, units = _edges(time), {"units": f"days since {_EPOCH}", "calendar": "standard"}
        add(
            "time", ("time",), "d", edges[:, 0], standard_name="time", bounds="time_bounds", **units
        )
        add("time_bounds", ("time", "bounds"), "d", edges)
        add("y", ("y",), "d", y, **axes["Y"])
        add("x", ("x",), "d", x, **axes["X"])
        add("crs", (), "i", 0, **crs.to_cf())
        for name, planes in fields.items():
            label = _NAMES[name].format(time.step) + " (simulated)" * cells.simulated
            about = {"units": "1", "grid_mapping": "crs", "_FillValue": np.float32(np.nan)}
            values = [on_grid(cells, plane) for plane in planes]
            add(name, ("time", "y", "x"), "f", values, long_name=label, **about)
        out.Conventions, out.source = "CF-1.8", f"firemaxent {version('firemaxent')}"


def _attribute(value: Any) -> Any:
    """SciPy would write a Python float in single precision, and text only in ASCII."""
    if isinstance(value, str):
        return value.encode()
    return value if isinstance(value, np.generic) else np.array(value, np.float64)


def _edges(time: TimeAxis) -> np.ndarray:
    """The start and the end of each step, in days."""

    def days(date: int) -> int:
        return (datetime.date(date // YEAR, month_of(date), date % 100 or 1) - _EPOCH).days

    end = days(months_later(time.last, 1)) if time.unit == MONTH else days(time.last) + 1
    starts = [*map(days, time.dates()), end]
    return np.column_stack([starts[:-1], starts[1:]])
