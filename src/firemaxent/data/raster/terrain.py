"""Slope and southness from elevation, at the elevation's own resolution."""

import numpy as np
from affine import Affine
from pyproj import CRS, Geod

from firemaxent.data.crs import WGS84, Floats, transformer
from firemaxent.data.raster.windows import apply

_GEOD = Geod(ellps="WGS84")
_LATTICE = 65  # pixel sizes change slowly, so they are measured sparsely and interpolated


def slope(elevation: Floats, transform: Affine, crs: CRS) -> Floats:
    """The steepest rise, in degrees."""
    return np.degrees(np.arctan(np.hypot(*_gradient(elevation, transform, crs))))


def southness(elevation: Floats, transform: Affine, crs: CRS) -> Floats:
    """−cos(aspect): 1 facing true south, −1 facing north, 0 facing east or west or on the flat."""
    east, north = _gradient(elevation, transform, crs)
    rise = np.hypot(east, north)
    return np.divide(north, rise, out=np.zeros_like(rise), where=rise != 0)


def _gradient(elevation: Floats, transform: Affine, crs: CRS) -> tuple[Floats, Floats]:
    """The rise for each metre east and north, on the ground."""
    across, down = _difference(elevation.T).T, _difference(elevation)
    (east_across, north_across), (east_down, north_down) = _steps(elevation.shape, transform, crs)
    with np.errstate(divide="ignore", invalid="ignore"):
        area = east_across * north_down - east_down * north_across
        return (
            (across * north_down - down * north_across) / area,
            (down * east_across - across * east_down) / area,
        )


def _difference(values: Floats) -> Floats:
    """Central differences down the rows; one-sided beside a gap, so that coasts are kept."""
    steps = np.diff(values, axis=0, prepend=np.nan, append=np.nan)
    known = ~np.isnan(steps)
    steps[~known] = 0
    count = known[:-1].astype(np.int8) + known[1:]
    return np.where(np.isnan(values), np.nan, (steps[:-1] + steps[1:]) / np.maximum(count, 1))


def _steps(shape: tuple[int, ...], transform: Affine, crs: CRS) -> list[tuple[Floats, Floats]]:
    """The metres east and north that a step of one column, and of one row, covers."""
    along = [np.linspace(0.5, size - 0.5, min(size, _LATTICE)) for size in shape]
    columns, rows = np.meshgrid(along[1], along[0])
    to_degrees = transformer(crs, WGS84)

    def degrees(across: float, down: float) -> tuple[Floats, Floats]:
        lon, lat = to_degrees.transform(*apply(transform, columns + across, rows + down))
        return lon, np.clip(lat, -89.999, 89.999)  # a window's margin can pass the pole

    steps = []
    for across, down in ((0.01, 0.0), (0.0, 0.01)):
        azimuth, _, metres = _GEOD.inv(*degrees(0, 0), *degrees(across, down))
        azimuth, metres = np.radians(azimuth), metres / 0.01
        east, north = metres * np.sin(azimuth), metres * np.cos(azimuth)
        steps.append((_spread(east, shape), _spread(north, shape)))
    return steps


def _spread(lattice: Floats, shape: tuple[int, ...]) -> Floats:
    """Interpolate linearly to every pixel, one axis at a time."""
    for size in reversed(shape):
        lattice = lattice.T
        below, share = np.divmod(np.linspace(0, len(lattice) - 1, size), 1)
        rise = np.diff(lattice, axis=0, append=lattice[-1:])
        lattice = lattice[below.astype(int)] + share[:, None] * rise[below.astype(int)]
    return lattice
