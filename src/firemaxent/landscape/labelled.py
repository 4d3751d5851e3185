"""Values of a landscape's cells as xarray objects, with their dates and their CRS."""

import warnings
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import rioxarray  # noqa: F401 (it adds `.rio` to xarray's objects)
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import TimeAxis, written

GRID_MAPPING = "spatial_ref"  # rioxarray finds this name even after arithmetic drops attributes
# The long name of a field, and what CF calls its relation to the step and the cell.
_FIELDS = {
    "expected": ("expected number of occurrences in the cell", "sum"),
    "probability": (
        "probability of at least one occurrence in the cell",
        "maximum (of whether there is an occurrence)",
    ),
}


def labelled(
    landscape: Landscape,
    fields: Mapping[str, NDArray[Any]],
    over: Sequence[str] = ("time",),
    time: TimeAxis | None = None,
    title: str = "Forecast of occurrences",
) -> xr.Dataset:
    """Return the fields on the landscape's grid, in float32, with NaN off the land.

    Args:
        fields: Arrays whose last axis is the landscape's cells.
        over: The names of their other axes: `time`, `lead`, or both. Leads count from 1.
        time: The steps along `time`, or else the step of each lead; by default the landscape's.
            A step is dated by its start. Calendar months give the dimension `month` in place of
            `time`, and a landscape without time gives neither.
    """
    if landscape.grid is None or landscape.land is None:
        raise InputError("A table of samples has no grid to map on. Use a study of layers.")
    time, simulated = time or landscape.time, " (simulated)" * landscape.simulated
    coordinates, conventions = grid_coordinates(landscape.grid)
    dims = [name if time.dated or name != "time" else "month" for name in over]
    during = f" during the {time.step}" * time.has_months
    variables = {}
    for name, values in fields.items():
        planes = np.full((*values.shape[:-1], *landscape.land.shape), np.nan, np.float32)
        for at in np.ndindex(values.shape[:-1]):  # to assign them all at once would copy them
            planes[at][landscape.land] = values[at]
        about = {"long_name": name + simulated, "grid_mapping": GRID_MAPPING}
        if name in _FIELDS:
            label, method = _FIELDS[name]
            about["long_name"] = label + during + simulated
            about["cell_methods"] = f"time: {method} " * time.dated + f"area: {method}"
            about["units"] = "1"
        variables[name] = ((*dims, "y", "x"), planes, about)
    made = xr.Dataset(variables, coordinates)
    if "lead" in dims:
        about = {"long_name": f"{time.step}s ahead"}
        made.coords["lead"] = ("lead", np.arange(1, made.sizes["lead"] + 1, dtype="i4"), about)
    if time.dated:
        along = "time" if "time" in dims else "lead"
        edges = (np.datetime64(written(time.first)) + np.arange(time.steps + 1)).astype("M8[s]")
        about = {"standard_name": "time", "bounds": "time_bounds"}
        made.coords["time"] = (along, edges[:-1], about)
        made.coords["time_bounds"] = ((along, "bounds"), np.column_stack([edges[:-1], edges[1:]]))
    elif "month" in dims:
        made = made.assign_coords(month=time.months) if time.has_months else made.squeeze("month")
    source = f"firemaxent {version('firemaxent')}"
    return made.assign_attrs(conventions, title=title + simulated, source=source)


def grid_coordinates(grid: Grid) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the coordinates y, x and the CRS, and the attribute that claims CF if it may."""
    crs, (x, y), (width, height) = CRS(grid.crs), grid.centres(), grid.cell_size
    mapping = _cf_mapping(crs, x[[0, -1]], y[[0, -1]])
    unit = crs.axis_info[0]
    names, units = ("projection_x_coordinate", "projection_y_coordinate"), (unit.unit_name,) * 2
    if crs.is_geographic:
        names = "longitude", "latitude"
        units = ("degrees_east", "degrees_north") if mapping else units
    elif unit.unit_conversion_factor != 1:
        units = (f"{unit.unit_conversion_factor} metre",) * 2
    coordinates: dict[str, Any] = {
        axis: (axis, values, {"axis": axis.upper(), "standard_name": name, "units": measure})
        for axis, values, name, measure in zip("xy", (x, y), names, units, strict=True)
    }
    # The centres of a single row or column do not tell a cell's size.
    corner = " ".join(map(str, (grid.bounds[0], width, 0.0, grid.bounds[3], 0.0, -height)))
    about = mapping | {"crs_wkt": crs.to_wkt(), "GeoTransform": corner}
    coordinates[GRID_MAPPING] = ((), np.int32(0), about)
    return coordinates, {"Conventions": "CF-1.8"} if mapping else {}


def _cf_mapping(crs: CRS, x: NDArray[np.float64], y: NDArray[np.float64]) -> dict[str, Any]:
    """Return CF's parameters of the CRS, or none unless they put the points where it does.

    CF has no name for some projections, and no words for axes that point west, or for grads.
    """
    factor = crs.axis_info[0].unit_conversion_factor
    try:
        with warnings.catch_warnings(action="ignore"):  # of lost parameters, which show below
            mapping = crs.to_cf()
        del mapping["crs_wkt"]
        if crs.is_geographic:
            return mapping if np.isclose(factor, np.pi / 180) else {}
        metres = {key: value * factor for key, value in mapping.items() if key.startswith("false_")}
        described = CRS.from_cf(mapping | metres)
        ours, theirs = (
            Transformer.from_crs(system, system.geodetic_crs, always_xy=True).transform(*points)
            for system, points in ((crs, (x, y)), (described, (x * factor, y * factor)))
        )
    except (KeyError, ProjError):
        return {}
    return mapping if np.allclose(ours, theirs, rtol=0, atol=1e-5) else {}
