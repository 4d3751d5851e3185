"""From distributions over rows to maps over cells, and their files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.tabular.spreadsheet import write_csv
from firemaxent.files import atomic
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.store import save_array

Values = NDArray[np.float64]
PAPER_END = 0.05
PAPER_POINTS = (0.75, 0.5, 0.25, PAPER_END)


def cell_probability(landscape: Landscape, distribution: Values) -> Values:
    """Return each cell's probability, whatever the time: the normalised mean over the steps."""
    return distribution.reshape(landscape.steps, -1).sum(axis=0)


def relative_to(
    landscape: Landscape, probability: Values, prior: Values, factors: Values | None
) -> Values:
    """Return each cell's probability over its prior, which is given by row.

    Where the prior is zero, that is the limit as it goes to zero: the mean of exp(Aⱼ·w) / Z.
    `factors` are proportional to exp(Aⱼ·w), and needed only if there are such cells.
    """
    cells = cell_probability(landscape, prior)
    if factors is None:
        return probability / cells
    limit = cell_probability(landscape, factors) / (landscape.steps * (prior @ factors))
    return np.divide(probability, cells, out=limit, where=cells > 0)


def mapped_points(ratios: Values, wanted: Sequence[float] | None) -> list[int]:
    """Return the path points nearest to the ratios wanted; by default four, down to the last."""
    if wanted is None:
        spread = np.geomspace(ratios[0], ratios[-1], 5)[1:].tolist()
        wanted = PAPER_POINTS if np.isclose(ratios[-1], PAPER_END) else spread
    return sorted({int(np.abs(np.log(ratios / ratio)).argmin()) for ratio in wanted})


def on_grid(landscape: Landscape, values: NDArray[Any]) -> NDArray[np.float32]:
    """Return one value a cell, laid out on the grid, with NaN off the land."""
    assert landscape.land is not None
    plane = np.full(landscape.land.shape, np.nan, dtype=np.float32)
    plane[landscape.land] = values
    return plane


def write_map(
    file: str | os.PathLike[str], landscape: Landscape, bands: Mapping[str, Values], note: str = ""
) -> None:
    """Write named values of each cell: a GeoTIFF, or for a table of samples a CSV of its rows.

    A `note` becomes the GeoTIFF's description, or a last column.
    """
    if landscape.grid is not None:
        write_geotiff(file, landscape, bands, note)
        return
    table = np.column_stack([landscape.cell_xy, *bands.values()])
    rows = np.where(np.isnan(table), None, table).tolist()  # type: ignore[call-overload]
    heading, text = (["note"], [note]) if note else ([], [])
    write_csv(file, ("x", "y", *bands, *heading), (row + text for row in rows))


def write_geotiff(
    file: str | os.PathLike[str], landscape: Landscape, bands: Mapping[str, Values], note: str = ""
) -> None:
    """Write a float32 GeoTIFF with a described band for each entry, and NaN for nodata."""
    import rasterio  # slow to load, and figures do without it

    grid = landscape.grid
    assert grid is not None
    width, height = grid.cell_size
    profile = {
        "driver": "GTiff",
        "height": grid.shape[0],
        "width": grid.shape[1],
        "count": len(bands),
        "dtype": "float32",
        "crs": grid.crs,
        "transform": rasterio.Affine(width, 0, grid.bounds[0], 0, -height, grid.bounds[3]),
        "nodata": np.nan,
        "compress": "deflate",
        "predictor": 3,
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    with atomic(file) as scratch, rasterio.open(scratch, "w", **profile) as raster:
        if note:
            raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=note)
        for band, (name, values) in enumerate(bands.items(), start=1):
            raster.write(on_grid(landscape, values), band)
            raster.set_band_description(
                band, f"{name} (simulated)" if landscape.simulated else name
            )
    # A GIS keeps a raster's statistics beside it, and would go on using the old ones.
    Path(f"{file}.aux.xml").unlink(missing_ok=True)


def save_outline(shapes: Any, file: str | os.PathLike[str]) -> None:
    """Store a GeoSeries' lines and edges as points × 2, with a row of NaN after each line."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapes.to_numpy()))  # collections may nest
    polygons = shapely.get_dimensions(parts) == 2
    lines = [*shapely.get_rings(parts[polygons]), *parts[~polygons]]
    gap = np.full((1, 2), np.nan)
    pieces = [piece for line in lines for piece in (shapely.get_coordinates(line), gap)]
    save_array(file, np.concatenate([gap, *pieces]))
