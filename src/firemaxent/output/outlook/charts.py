"""The outlook page's map and chart: Bokeh figures, and the data that the page's script puts in."""

import base64
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import shapely
from bokeh.embed import json_item
from bokeh.models import ColumnDataSource, HoverTool, LinearColorMapper, NoOverlap, Range1d
from bokeh.palettes import PuOr7, YlOrRd7
from bokeh.plotting import figure
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from rasterio.features import shapes

from firemaxent.core.arrays import Floats, Indices
from firemaxent.evaluate.outlook.forecasts import Forecasts

INK, BLUE, PALE_BLUE, ORANGE = "#1c1c1c", "#0072b2", "#bcdcf0", "#d55e00"
SEA = "#e9eef1"
MOST_VERTICES = 20_000  # of the map's lines
_CHANCES = [n * 10.0**power for power in range(-6, -1) for n in (1, 2, 5)] + [0.1, 0.2, 0.5, 0.8]
_RATIOS = (0.5, 0.7, 0.9, 1.1, 1.4, 2)


class Scale(NamedTuple):
    """A map's classes. The colours are ColorBrewer's, which the colour-blind can tell apart."""

    edges: list[float]
    colours: list[str]
    labels: list[str]  # of the edges


@dataclass(frozen=True, eq=False)
class MapCells:
    """An outlook's cells as the page shows them, on a grid that is cropped to the land."""

    shape: tuple[int, int]
    corner: tuple[float, float]  # the top left, in the CRS
    size: tuple[float, float]  # of a cell that is shown
    merged: int  # each holds the mean of up to so many × so many of the study's
    position: Indices  # of each cell in the flattened grid
    region: Indices  # by its place among the study's regions
    degrees: Floats  # longitude and latitude × cells; not finite if the CRS has none
    fields: dict[str, Floats]  # chance, expected and usual: leads × cells
    stretch: float  # a cell's height on the ground over its width

    @classmethod
    def of(cls, outlook: Forecasts, most_bytes: int) -> Self:
        """Return the cells, merged into squares if they would take more than `most_bytes`."""
        landscape, leads = outlook.landscape, len(outlook.steps)
        assert landscape.grid and landscape.land is not None
        rows, columns = np.nonzero(landscape.land)
        (width, height), (left, _, _, top) = landscape.grid.cell_size, landscape.grid.bounds
        left, top = left + width * columns.min(), top - height * rows.min()
        rows, columns = rows - rows.min(), columns - columns.min()
        most = max(most_bytes * 3 // 4 // (4 * (4 + 3 * leads)), 4)  # in base 64
        for merged in range(1, max(landscape.land.shape) + 1):
            shape = int(rows.max()) // merged + 1, int(columns.max()) // merged + 1
            flat = rows // merged * shape[1] + columns // merged
            position, first, cell = np.unique(flat, return_index=True, return_inverse=True)
            if len(position) <= most:
                break

        def means(planes: Any) -> Floats:
            return np.array([np.bincount(cell, plane) for plane in planes]) / np.bincount(cell)

        crs, centres = CRS(landscape.grid.crs), means(landscape.cell_xy.T)
        degrees = np.full_like(centres, np.nan)
        if crs.ellipsoid and crs.ellipsoid.semi_major_metre // 1e5 == 63:  # Earth
            degrees[:] = Transformer.from_crs(crs, 4326, always_xy=True).transform(*centres)
        squeeze = (
            math.cos(math.radians(min(abs(centres[1].mean()), 80))) if crs.is_geographic else 1
        )
        fields = {
            "chance": means(outlook.probability(lead + 1)[0] for lead in range(leads)),
            "expected": means(outlook.expected[:, 0]),
            "usual": means(outlook.climatology),
        }
        region = np.unique(landscape.region, return_inverse=True)[1][first]
        size, stretch = (merged * width, merged * height), height / width / squeeze
        return cls(shape, (left, top), size, merged, position, region, degrees, fields, stretch)

    @property
    def aspect(self) -> float:
        """The map's height over its width."""
        return self.stretch * self.shape[0] / self.shape[1]

    def scales(self) -> dict[str, Scale]:
        """Return the classes of the chance and of the ratio to the usual, alike at every lead."""
        top = int(np.searchsorted(_CHANCES, np.quantile(self.fields["chance"], 0.995)))
        chances = _CHANCES[max(top, 6) - 6 : max(top, 6)]
        percent = [np.format_float_positional(100 * x, 4, trim="-") + "%" for x in chances]
        return {
            "chance": Scale(chances, list(YlOrRd7[::-1]), percent),
            "ratio": Scale(list(_RATIOS), list(PuOr7), [f"×{x:g}" for x in _RATIOS]),
        }

    def for_script(self, outline: Floats | None) -> dict[str, Any]:
        """Return the figure and the cells' values, ready for JSON."""
        arrays = {"position": self.position, "region": self.region}
        floats = self.fields | {"longitude": self.degrees[0], "latitude": self.degrees[1]}
        return {
            "figure": json_item(self._figure(outline)),
            "shape": self.shape,
            "stretch": self.stretch,
            "edges": {name: scale.edges for name, scale in self.scales().items()},
            "integers": {name: _encoded(values, "<i4") for name, values in arrays.items()},
            "floats": {name: _encoded(values, "<f4") for name, values in floats.items()},
        }

    def _figure(self, outline: Floats | None) -> figure:
        """Return the map without its values. x counts columns, and y rows down from the top."""
        rows, columns = self.shape
        plot = figure(name="map", sizing_mode="stretch_both", tools="", toolbar_location=None)
        plot.update(x_range=Range1d(0, columns), y_range=Range1d(rows, 0), min_border=0)
        plot.update(outline_line_color=None, background_fill_color=SEA, border_fill_color=SEA)
        plot.axis.visible = plot.grid.visible = False
        classes = ColumnDataSource({"image": []}, name="classes")
        for name, scale in self.scales().items():
            colours = LinearColorMapper(scale.colours, low=-0.5, high=6.5, nan_color=(0, 0, 0, 0))
            place = {"x": 0, "y": 0, "dw": columns, "dh": rows}
            plot.image("image", source=classes, color_mapper=colours, name=name, **place)
        plane = np.full(self.shape, -1, np.int32)
        plane.flat[self.position] = self.region
        borders = [ring for area, _ in shapes(plane, plane >= 0) for ring in area["coordinates"]]
        faint = outline is not None
        plot.line(*_thinned(borders), color=INK, width=0.7, alpha=0.15 if faint else 0.7)
        if outline is not None:
            points = (outline - self.corner) / self.size * (1, -1)
            breaks = [-1, *np.flatnonzero(np.isnan(points[:, 0])), len(points)]
            lines = [points[start + 1 : stop] for start, stop in pairwise(breaks)]
            plot.line(*_thinned(lines, (0, 0, columns, rows)), color=INK, width=0.8, alpha=0.8)
        pointed = ColumnDataSource({"x": [], "y": []}, name="pointed")
        for colour, width in (("white", 4), (INK, 2)):
            plot.scatter(
                source=pointed, size=16, fill_color=None, line_color=colour, line_width=width
            )
        return plot


def _encoded(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _thinned(lines: list[Any], box: tuple[int, ...] | None = None) -> NDArray[np.float32]:
    """Return the x and y of lines, with NaN between them, in `MOST_VERTICES` at most."""
    parts = np.array([shapely.LineString(line) for line in lines if len(line) > 1], object)
    parts = shapely.get_parts(shapely.clip_by_rect(parts, *box)) if box else parts
    tolerance = 0.02
    while shapely.get_num_coordinates(parts).sum() + len(parts) > MOST_VERTICES:
        parts = parts[shapely.length(parts) > 8 * tolerance]
        parts, tolerance = (
            shapely.simplify(parts, tolerance, preserve_topology=False),
            2 * tolerance,
        )
    points, line = shapely.get_coordinates(parts, return_index=True)
    return np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T.astype("f4")


def record_for_script(counts: pd.DataFrame, daily: bool) -> dict[str, Any]:
    """Return the chart of a hindcast's `counts`, and their series by region and lead, for JSON."""
    times = pd.to_datetime(counts["time"].unique()).as_unit("ms").astype(np.int64).tolist()
    series: dict[str, list[dict[str, Any]]] = {}
    for (region, _), rows in counts.groupby(["region", "lead"], sort=False):
        columns = {key: rows[key].tolist() for key in ("q05", "q95")}
        columns["expected"] = rows["expected"].round(1).tolist()
        columns["observed"] = [None if math.isnan(x) else int(x) for x in rows["observed"]]
        series.setdefault(region, []).append(columns)
    return {"figure": json_item(_record(daily)), "time": times, "series": list(series.values())}


def _record(daily: bool) -> figure:
    keys = ("time", "q05", "q95", "expected", "observed", "marker", "colour")
    source = ColumnDataSource({key: [] for key in keys}, name="record")
    plot = figure(x_axis_type="datetime", sizing_mode="stretch_both", tools="", name="chart")
    plot.update(toolbar_location=None, outline_line_color=None, min_border_right=20)
    plot.update(x_range=Range1d(), y_range=Range1d())
    plot.xaxis.major_label_policy = NoOverlap(min_distance=12)
    plot.varea("time", "q05", "q95", source=source, color=PALE_BLUE)
    line = plot.line("time", "expected", source=source, color=BLUE, width=1.5)
    size = 3 if daily else 4.5
    plot.scatter("time", "observed", source=source, marker="marker", color="colour", size=size)
    tips = [("Date", "@time{%d %b %Y}" if daily else "@time{%b %Y}"), ("Fires", "@observed{0,0}")]
    tips += [("Expected", "@expected{0,0.0} (@q05{0,0} to @q95{0,0})")]
    dates = {"@time": "datetime"}
    plot.add_tools(HoverTool(renderers=[line], mode="vline", tooltips=tips, formatters=dates))
    plot.xgrid.visible, plot.yaxis.axis_label = False, "Fires"
    plot.axis.minor_tick_line_color, plot.axis.axis_label_text_font_style = None, "normal"
    plot.axis.major_label_text_font_size, plot.xaxis.formatter.months = "12px", "%b %Y"
    return plot
