"""Coordinate reference systems, and moving points between them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from firemaxent.data.account import log
from firemaxent.errors import InputError

Floats = NDArray[np.float64]

WGS84 = CRS.from_epsg(4326)


def parse_crs(value: Any, owner: object) -> CRS:
    try:
        crs = CRS.from_user_input(value.strip() if isinstance(value, str) else value)
    except CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{owner}: {value!r} is not a map's CRS. Give WKT, or a code such as EPSG:4326."
        )
    return crs


def choose_crs(declared: Any, given: Any, owner: object) -> CRS:
    """The CRS that a file declares; the study's `crs` only supplies a missing one."""
    stated = CRS.from_user_input(declared) if declared else None
    # A GeoPackage marks a missing CRS by a placeholder, and other formats by a local one.
    if (
        stated
        and (stated.is_geographic or stated.is_projected)
        and not stated.name.startswith("Undefined")
    ):
        if given and not stated.equals(parse_crs(given, owner), ignore_axis_order=True):
            log.warning("%s: using its own CRS, %s, and not `crs: %s`.", owner, stated.name, given)
        return stated
    if not given:
        raise InputError(
            f"{owner}: the file has no CRS. Add `crs` beside its path, "
            "such as `crs: EPSG:4326` for longitude and latitude."
        )
    return parse_crs(given, owner)


def transformer(source: CRS | str, target: CRS | str) -> Transformer:
    """From (x, y) to (x, y), whatever order of axes the two systems define."""
    try:
        return Transformer.from_crs(source, target, always_xy=True)
    except ProjError as error:
        names = [CRS.from_user_input(crs).name for crs in (source, target)]
        raise InputError(f"Nothing leads from {names[0]} to {names[1]}. Check `crs`.") from error


def move(x: Floats, y: Floats, source: CRS | str, target: CRS | str) -> tuple[Floats, Floats]:
    """Points in another CRS; NaN where they have no place in it."""
    moved = np.array(transformer(source, target).transform(x, y), dtype=np.float64)
    moved[:, ~np.isfinite(moved).all(axis=0)] = np.nan
    return moved[0], moved[1]


def wrap(longitude: Floats, west: float) -> Floats:
    """The same meridians from `west` to `west` + 360. Those already there keep every bit."""
    return longitude - 360 * np.floor((longitude - west) / 360)
