"""The paper's Figures 2 and 3: fitted probability over the prior, along the path."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from firemaxent.evaluate.names import model_label
from firemaxent.output.plots import style
from firemaxent.output.plots.basemap import Basemap

TALLEST = 9.2  # inches of a page, for four rows
LIMITS = (1.1, 1.25, 1.5, 2, 3, 4, 5, 10, 20, 50, 100)


def plot_ratios(
    basemap: Basemap, maps: Mapping[str, Mapping[float, NDArray[np.float64]]]
) -> Figure:
    """A row for each model and a column for each ratio t / t_max, on one colour scale."""
    rows, columns = len(maps), max(map(len, maps.values()))
    width = min((style.PAGE_WIDTH - 0.4) / columns, 3.0, (TALLEST - 1.1) / 4 / basemap.aspect)
    fig = style.figure(max(columns * width + 0.5, 3.6), rows * width * basemap.aspect + 1.1)
    axes = fig.subplots(rows, columns, squeeze=False)  # shared axes would take longer
    limit = _limit([values for row in maps.values() for values in row.values()])
    norm = LogNorm(1 / limit, limit)
    for row, (model, along_path) in zip(axes, maps.items(), strict=True):
        row[0].set_ylabel(model_label(model), size=8)
        for ax, (ratio, values) in zip(row, along_path.items(), strict=True):
            # A log scale would leave a probability that underflowed blank, as if it were sea.
            drawn = basemap.draw(ax, np.maximum(values, 0.5 / limit), cmap="RdBu_r", norm=norm)
            ax.label_outer()
            if ax in axes[0]:
                ax.set_title(f"{style.RATIO} = {ratio:.3g}")
    basemap.draw_scale(axes[-1, 0])
    bar = fig.colorbar(drawn, ax=axes, location="bottom", extend="both", **_bar_size(fig))
    ticks = [1 / limit, 1, limit]
    if limit >= 3:
        middle = min(LIMITS, key=lambda step: abs(np.log(step**2 / limit)))
        ticks += [1 / middle, middle]
    bar.set_ticks(ticks, labels=[f"{t:g}" if t >= 1 else f"1/{1 / t:g}" for t in ticks])
    bar.minorticks_off()
    averaged = f", means over the {basemap.dataset.step_name}s" if basemap.dataset.steps > 1 else ""
    bar.set_label(f"Fitted probability / prior{averaged}")
    return fig


def _limit(maps: list[NDArray[np.float64]]) -> float:
    """The smallest round factor that spans nearly all of the sharpest map."""
    logs = [np.abs(np.log(np.maximum(values, 1e-9))) for values in maps]
    needed = np.exp(max(np.nanquantile(log, 0.97) for log in logs))
    return next((limit for limit in LIMITS if limit >= needed), LIMITS[-1])


def _bar_size(fig: Figure) -> dict[str, Any]:
    """Three inches by a tenth, whatever the size of the figure."""
    width, height = fig.get_size_inches()
    return {"shrink": min(3 / width, 0.9), "aspect": 30, "pad": 0.08 / height}
