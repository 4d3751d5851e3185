"""Where things are: the CRS of a file that declares none, and a grid."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyproj import CRS

from firemaxent.cli.check.glance import inside, spacing
from firemaxent.cli.guess.draft import Entry, LeftOut
from firemaxent.cli.guess.rasters import Found
from firemaxent.data.crs import WGS84, Floats, move, wrap
from firemaxent.landscape.time_axis import TimeAxis

ROWS = {False: 1_000_000, True: 20_000_000}  # at most: without a time axis, and with one
_MARGIN = 0.1  # around the records, of their extent
_SAMPLE = 20_000  # records that are tried on each layer

Bounds = tuple[float, ...]


@dataclass(frozen=True)
class Points:
    x: Floats
    y: Floats
    crs: CRS

    def share_in(self, layer: Found) -> float:
        step = 1 + len(self.x) // _SAMPLE
        assert layer.crs is not None
        return float(
            inside(layer.bounds, layer.crs, self.x[::step], self.y[::step], self.crs).mean()
        )


def crs_text(crs: CRS) -> str:
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code else crs.to_wkt()


def missing_crs(bounds: Bounds, known: Sequence[tuple[Bounds, CRS]]) -> tuple[CRS, str] | None:
    """Degrees if the numbers allow it, or else the CRS of something that has such numbers."""
    left, bottom, right, top = bounds
    if left >= -181 and right <= 361 and bottom >= -91 and top <= 91:
        return WGS84, "it declares no CRS, and its coordinates look like degrees"
    for (west, south, east, north), crs in known:
        if left <= east and west <= right and bottom <= north and south <= top:
            return crs, "it declares no CRS, and its coordinates look like the other files'"
    return None


def placed(
    layers: Sequence[Found], others: Sequence[tuple[Bounds, CRS]], left_out: LeftOut
) -> list[Found]:
    """The layers, each with a CRS."""
    known, kept = [*((layer.bounds, layer.crs) for layer in layers if layer.crs), *others], []
    for layer in layers:
        if layer.crs:
            kept.append(layer)
        elif guess := missing_crs(layer.bounds, known):
            kept.append(replace(layer.having(guess[1], crs=crs_text(guess[0])), crs=guess[0]))
        else:
            leave(layer, "it declares no CRS. Add it to the study with its `crs`.", left_out)
    return kept


def locate(x: Floats, y: Floats, layers: Sequence[Found]) -> tuple[Points, str]:
    """Return the points in the CRS that puts most of them on the layers, and why that one.

    There is no reason if they are not degrees, and the CRS of no layer suits them.
    """
    systems = dict.fromkeys([WGS84, *(layer.crs for layer in layers if layer.crs)])
    grids = list({(layer.bounds, layer.crs): layer for layer in layers}.values())
    in_degrees = np.mean(np.maximum(np.abs(x), np.abs(y)) <= 360) > 0.5  # even if swapped

    def merit(points: Points) -> tuple[float, bool]:
        # A projection's origin often lies on the map, and degrees would all fall there.
        likely = points.crs.is_geographic == in_degrees
        return likely * round(max(map(points.share_in, grids)), 2), likely

    best = max((Points(x, y, crs) for crs in systems), key=merit)
    if not in_degrees and not merit(best)[0]:
        return best, ""
    if best.crs.is_geographic:
        return best, "longitude and latitude"
    return best, "that of the layers, on which the records then lie"


def covering(layers: Sequence[Found], points: Points, left_out: LeftOut) -> list[Found]:
    """Without those that would cost most of the records."""
    shares = [points.share_in(layer) for layer in layers]
    for layer, share in zip(layers, shares, strict=True):
        if share < max(shares) / 2:
            leave(layer, f"it covers only {share:.0%} of the records.", left_out)
    return [layer for layer, share in zip(layers, shares, strict=True) if share >= max(shares) / 2]


def leave(layer: Found, reason: str, left_out: LeftOut) -> None:
    part = "".join(
        f", {key} {layer.keys[key]}" for key in ("variable", "band") if key in layer.keys
    )
    for file in layer.files:
        left_out.add(f"{file}{part}", reason.removeprefix(str(file)))


def choose_grid(layers: dict[str, Found], points: Points, time: TimeAxis) -> Entry:
    """That of most layers, and of those the finest; cut to the records, and not too large."""
    sharing = Counter((layer.bounds, layer.shape) for layer in layers.values())
    name = max(
        layers, key=lambda n: (sharing[layers[n].bounds, layers[n].shape], -_area(layers[n]))
    )
    like, grid = layers[name], dict[str, Any](like=name)
    assert like.crs is not None
    (left, bottom, right, top), (rows, columns) = like.bounds, like.shape
    cell = np.array([(right - left) / columns, (top - bottom) / rows])
    number = sharing[like.bounds, like.shape]
    why = [f"the grid of {number} of the layers" if number > 1 else "the finest layer's grid"]
    cells = rows * columns
    if box := _around(points, like, cell):
        grid["bounds"] = box
        cells = (box[2] - box[0]) * (box[3] - box[1]) / cell.prod()
        why.append("cut to the records, since nobody may have looked elsewhere")
    if (factor := math.ceil(math.sqrt(cells * time.steps / ROWS[time.dated]))) > 1:
        width, height = (float(f"{factor * side:.9g}") for side in cell)
        grid["resolution"] = width if width == height else [width, height]
        why.append(f"with cells of {spacing(width, like.crs)}, so that a first run is quick")
    return Entry(grid, ", ".join(why))


def _around(points: Points, layer: Found, cell: Floats) -> list[float] | None:
    """The records' extent with a margin, if that is less than half of the layer."""
    assert layer.crs is not None
    on = inside(layer.bounds, layer.crs, points.x, points.y, points.crs)
    on &= (points.x != 0) | (points.y != 0)  # which stands for unknown
    if not on.any():
        return None
    x, y = move(points.x[on], points.y[on], points.crs, layer.crs)
    xy = np.stack([wrap(x, layer.bounds[0]) if layer.crs.is_geographic else x, y], axis=1)
    margin = np.maximum(_MARGIN * np.ptp(xy, axis=0), 10 * cell)
    digits = -math.floor(math.log10(cell.min()))
    low = np.maximum((xy.min(axis=0) - margin).round(digits), layer.bounds[:2])
    high = np.minimum((xy.max(axis=0) + margin).round(digits), layer.bounds[2:])
    if (high - low).prod() > cell.prod() * math.prod(layer.shape) / 2:
        return None
    return [int(edge) if edge.is_integer() else edge for edge in (*low.tolist(), *high.tolist())]


def _area(layer: Found) -> float:
    """Of a pixel, roughly, in square metres."""
    assert layer.crs is not None
    left, bottom, right, top = layer.bounds
    unit = layer.crs.axis_info[0].unit_conversion_factor * (6.4e6 if layer.crs.is_geographic else 1)
    return (right - left) * (top - bottom) * unit**2 / math.prod(layer.shape)
