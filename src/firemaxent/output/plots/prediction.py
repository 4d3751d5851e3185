"""Maps of the chosen model: on its own study, and projected."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import NDArray

from firemaxent.evaluate.projection import Projection
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.style import PAGE_WIDTH, figure, number, title

Values = NDArray[np.float64]
SATURATED = 0.05  # the share of a map that may lie beyond its colours
MESS_STEPS = (-25, -5, 0, 5, 25, 100)
MESS_COLOURS = ("#7F3B08", "#D95F02", "#FDB863", "#E4E4F0", "#B2ABD2", "#7564A8")


def plot_prediction(basemap: Basemap, maps: Mapping[str, Values], pooled: bool) -> Figure:
    """Draw the occurrences, any trees, and the model, which is `pooled` if they are boosted."""
    shown = (
        [("The trees' part" if pooled else "Its prior", maps["prior"])] if "prior" in maps else []
    )
    shown.append(("Maxent and trees" if pooled and shown else "Maxent", maps["rate"]))
    fig, (observed, *axes) = map_panels(basemap, 1 + len(shown))
    basemap.draw(observed, np.zeros(len(maps["rate"])), cmap="Greys", norm=Normalize(-1, 7))
    points = basemap.dataset.points
    spots, counts = np.unique(points, axis=0, return_counts=True)  # many may share a cell's centre
    size = np.minimum(counts * min(3000 / max(len(points), 1), 6), 12).clip(0.15)
    observed.scatter(spots[:, 0], spots[:, 1], s=size, lw=0, color="#8C1D04", rasterized=True)
    title(observed, 0, f"{len(points):,} occurrences")
    for index, (ax, (heading, rate)) in enumerate(zip(axes, shown, strict=True), 1):
        drawn = basemap.draw(ax, rate, cmap="YlOrRd", norm=rate_scale(maps["rate"]))
        title(ax, index, heading)
    rate_bar(fig, drawn, [observed, *axes])
    return fig


def plot_projection(study: Basemap, projection: Projection, study_rate: Values) -> Figure:
    """The projected rate, its change, and MESS.

    The rate has the study's colours, unless it far exceeds them, as a fire season does the year's.
    """
    basemap = study.of_cells(projection.cells(study.dataset))
    compared = bool(projection.shared.any())
    fig, axes = map_panels(basemap, 2 + compared)
    scale = rate_scale(study_rate)
    if np.mean(projection.rate > (scale.vmax or 0)) > SATURATED:
        scale = rate_scale(projection.rate)
    drawn = basemap.draw(axes[0], projection.rate, cmap="YlOrRd", norm=scale)
    title(axes[0], 0, "Projected rate")
    rate_bar(fig, drawn, axes[:1])
    if compared:
        _draw_change(fig, axes[1], basemap, projection.change)
    # Steps, because what matters is the sign, and a smooth scale would fade out around zero.
    norm = BoundaryNorm(MESS_STEPS, len(MESS_COLOURS), extend="min")
    drawn = basemap.draw(axes[-1], projection.mess, cmap=ListedColormap(MESS_COLOURS), norm=norm)
    title(axes[-1], len(axes) - 1, "Similarity to the study")
    colour_bar(fig, drawn, axes[-1:], "MESS (below 0: outside its range)", "min")
    return fig


def _draw_change(fig: Figure, ax: Axes, basemap: Basemap, change: Values) -> None:
    reach = np.nanquantile(np.abs(np.log(np.clip(change, 1e-3, 1e3))), 0.99)
    top = next((step for step in (1.02, 1.05, 1.1, 1.25, 1.5, 2, 4) if np.log(step) >= reach), 10)
    drawn = basemap.draw(ax, change.clip(1e-3, 1e3), cmap="RdBu_r", norm=LogNorm(1 / top, top))
    title(ax, 1, "Change")
    bar = colour_bar(fig, drawn, [ax], "Projected rate over present rate", "both")
    bar.set_ticks([1 / top, 1, top], labels=[f"× {1 / top:.2g}", "× 1", f"× {top:g}"])


def map_panels(basemap: Basemap, count: int) -> tuple[Figure, list[Axes]]:
    fig = figure(PAGE_WIDTH, min(0.93 * PAGE_WIDTH / count * basemap.aspect, 4.2) + 1.05)
    fig.set_layout_engine("compressed")  # or a map's fixed shape pushes its title off the page
    axes = list(fig.subplots(1, count, squeeze=False)[0])
    basemap.draw_scale(axes[0])
    return fig, axes


def rate_scale(rate: Values) -> Normalize:
    """A square root, so that a few hot cells do not bleach the rest."""
    return PowerNorm(0.5, 0, max(float(np.quantile(rate, 0.99)), 1.5))


def rate_bar(fig: Figure, drawn: Any, axes: list[Axes]) -> None:
    top = drawn.norm.vmax
    ticks = (0, 0.25, 1, 2, 4) if top < 6 else (0, 1, 4, 9) if top < 16 else (0, 1, 4, 16, 64)
    bar = colour_bar(fig, drawn, axes, "Rate (1 is the study's mean)", "max")
    bar.set_ticks([tick for tick in ticks if tick <= top])


def colour_bar(fig: Figure, drawn: Any, axes: list[Axes], label: str, extend: Any) -> Any:
    shape = {"shrink": 0.8 / len(axes), "aspect": 22, "pad": 0.04}
    bar = fig.colorbar(drawn, ax=axes, location="bottom", label=label, extend=extend, **shape)  # type: ignore[arg-type]
    bar.ax.xaxis.set_major_formatter(FuncFormatter(number))
    bar.ax.xaxis.set_minor_locator(NullLocator())
    return bar
