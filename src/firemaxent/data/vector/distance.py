"""The distance over the ground from each cell's centre to the nearest shape of a vector file."""

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.spatial import KDTree

from firemaxent.data.account import log
from firemaxent.data.crs import WGS84, Floats, move, transformer
from firemaxent.data.settings import LayerSettings, ShapeSettings
from firemaxent.data.vector.files import read_shapes
from firemaxent.data.vector.polygons import NOWHERE, all_centres, holder
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid

_RADIUS = 6_371_008.8  # metres
_MOST_VERTICES = 2_000_000  # added along long lines
_CHUNK = 250_000  # cells


def read_distance(settings: LayerSettings, grid: Grid) -> NDArray[np.float32]:
    """Kilometres; 0 inside a polygon. Shapes beyond the grid count too.

    The search runs in three dimensions, where no projection distorts it and no meridian cuts it.
    """
    if not isinstance(settings.path, str):
        raise InputError(f"{settings.path[0]}: shapes cannot change with the month. Name one file.")
    shapes, crs = read_shapes(settings.to(ShapeSettings))
    centres = all_centres(grid)
    vertices, line = _vertices(shapes.geometry, crs, _cell_metres(grid) / 8)
    if not len(vertices):
        raise InputError(f"{shapes.table.name}: its shapes are not on Earth. Check its `crs`.")
    tree = KDTree(vertices, balanced_tree=False, compact_nodes=False)
    chord = np.full(len(centres), np.nan)
    for start in range(0, len(centres), _CHUNK):
        points = _geocentric(centres[start : start + _CHUNK], grid.crs)
        known = np.flatnonzero(np.isfinite(points).all(axis=1))
        chord[start + known] = _to_lines(points[known], tree, line)
    chord[holder(shapes.geometry, crs, centres, grid) != NOWHERE] = 0
    metres = 2 * _RADIUS * np.arcsin(np.minimum(chord / (2 * _RADIUS), 1))
    if np.nanmin(metres) > _cell_metres(grid) * max(grid.shape):
        log.warning(
            "%s: the nearest shape is %.0f km from the grid. Check its `crs`.",
            *(shapes.table.name, np.nanmin(metres) / 1000),
        )
    return (metres / 1000).astype(np.float32).reshape(grid.shape)


def _unit_metres(crs: CRS) -> float:
    factor = crs.axis_info[0].unit_conversion_factor  # to radians, or to metres
    return float(factor * _RADIUS if crs.is_geographic else factor)


def _cell_metres(grid: Grid) -> float:
    return min(grid.cell_size) * _unit_metres(CRS(grid.crs))


def _geocentric(xy: Floats, crs: CRS | str) -> Floats:
    lon, lat = move(xy[:, 0], xy[:, 1], crs, WGS84)
    return np.stack(transformer("EPSG:4979", "EPSG:4978").transform(lon, lat, 0 * lon), axis=1)


def _vertices(
    geometry: NDArray[np.object_], crs: CRS, spacing: float
) -> tuple[Floats, NDArray[np.int64]]:
    """Points along every line and ring, at most about `spacing` metres apart, and their lines."""
    parts = geometry
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    areal = shapely.get_dimensions(parts) == 2
    lines = np.concatenate([parts[~areal], shapely.get_rings(parts[areal])])
    lengths = shapely.length(lines)
    step = max(spacing / _unit_metres(crs), lengths.sum() / _MOST_VERTICES)
    lines[lengths > step] = shapely.segmentize(lines[lengths > step], step)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    vertices = _geocentric(xy, crs)
    known = np.isfinite(vertices).all(axis=1)
    return vertices[known], line[known]


def _to_lines(points: Floats, tree: KDTree, line: NDArray[np.int64]) -> Floats:
    """The straight distance to the two segments that meet at the nearest vertex."""
    best, nearest = tree.query(points)
    offset = points - tree.data[nearest]
    for side in (-1, 1):
        other = np.clip(nearest + side, 0, len(line) - 1)
        segment = (tree.data[other] - tree.data[nearest]) * (line[other] == line[nearest])[:, None]
        along = (offset * segment).sum(axis=1) / np.maximum((segment**2).sum(axis=1), 1e-12)
        gap = offset - np.clip(along, 0, 1)[:, None] * segment
        best = np.minimum(best, np.linalg.norm(gap, axis=1))
    return best
