"""A forecast as NetCDF, for xarray and a GIS."""

import os
from typing import Any

import xarray as xr

from firemaxent.files import atomic
from firemaxent.landscape.labelled import GRID_MAPPING

_DAYS = {"units": "days since 1970-01-01", "calendar": "standard", "dtype": "float64"}


def write_netcdf(file: str | os.PathLike[str], maps: xr.Dataset) -> None:
    """Write what `labelled` returned, compressed map by map. No field is copied."""
    maps = maps.rename({GRID_MAPPING: "crs"}).copy(deep=False)
    encoding: dict[Any, dict[str, Any]] = {
        name: {"_FillValue": None} | (_DAYS if values.dtype.kind == "M" else {})
        for name, values in maps.coords.items()
    }
    for name, field in maps.data_vars.items():
        field.attrs["grid_mapping"] = "crs"
        one_map = (1,) * (field.ndim - 2) + field.shape[-2:]
        encoding[name] = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": one_map}
    # As a coordinate it would be listed in a global attribute, which CF does not know.
    maps = maps.reset_coords({"time_bounds"} & set(maps.coords))
    with atomic(file) as scratch:
        maps.to_netcdf(scratch, engine="h5netcdf", encoding=encoding)
