"""The cross-validation: its blocks, and each model's held-out gain along its path."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.names import CLIMATOLOGY, PRIOR
from firemaxent.model.splitters import Folds
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.style import (
    COLOURS,
    PAGE_WIDTH,
    colours_for,
    figure,
    ratio_axis,
    title,
)


def plot_validation(basemap: Basemap, folds: Folds, choice: Choice) -> Figure:
    """The folds, on the map or by their gains, beside the curves from which t is picked."""
    fig = figure(PAGE_WIDTH, 3.2 if folds.years else max(3.2, 2.4 * basemap.aspect + 0.4))
    left, curves = fig.subplots(1, 2, width_ratios=(2, 3))
    if folds.years:
        _draw_folds(left, choice)
    else:
        _draw_blocks(fig, left, basemap, folds.fold)
    _draw_curves(curves, choice)
    title(curves, 1, "Held-out gain, mean over the folds")
    return fig


def _draw_folds(ax: Axes, choice: Choice) -> None:
    colours = colours_for(candidate.name for candidate in choice.candidates)
    for name, colour in (colours | {PRIOR: "0.3", CLIMATOLOGY: "0.6"}).items():
        scores = choice.by_fold[choice.by_fold["model"] == name]
        ax.plot(scores["fold"], scores["gain"], "o", c=colour, ms=4)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Fold of years", ylabel="Gain (nats)")
    title(ax, 0, "Each fold")


def _draw_blocks(fig: Figure, blocks: Axes, basemap: Basemap, fold: NDArray[np.int64]) -> None:
    count = int(fold.max())
    colours = ListedColormap([to_rgba(c, 0.75) for c in COLOURS[:count]]) if count <= 6 else "turbo"
    norm = BoundaryNorm(np.arange(count + 1) + 0.5, count if count <= 6 else 256)
    drawn = basemap.draw(blocks, fold, cmap=colours, norm=norm)
    basemap.draw_scale(blocks)
    bar = fig.colorbar(drawn, ax=blocks, label="Fold", shrink=0.5, ticks=MaxNLocator(integer=True))
    bar.minorticks_off()
    title(blocks, 0, "Blocks held out together")


def _draw_curves(ax: Axes, choice: Choice) -> None:
    ratios, means = choice.ratios, choice.gains.mean(axis=0)
    colours = colours_for(candidate.name for candidate in choice.candidates).values()
    for candidate, colour, mean in zip(choice.candidates, colours, means, strict=True):
        ax.plot(ratios, mean, color=colour, label=candidate.label)
        chosen, row = candidate == choice.chosen, choice.row(candidate.name)
        size, face = (6, colour) if chosen else (4, "white")
        ax.plot(row.ratio, row.gain_at_ratio, "o", c=colour, mfc=face, ms=size, zorder=3 + chosen)
    prior, usual = choice.row(PRIOR).gain, choice.row(CLIMATOLOGY).gain
    ax.axhline(prior, color="0.3", ls="--", lw=0.8, label=choice.row(PRIOR).label)
    ax.axhline(usual, color="0.6", ls=":", lw=1, label="Climatology")
    # An overfitted end of the path can fall so far that the peak would be a flat line.
    top, base = max(means.max(), prior, usual), min(prior, usual)
    reach = max(top - base, 0.02)
    ax.set_ylim(max(min(means.min(), base), base - reach) - 0.06 * reach, top + 0.08 * reach)
    ratio_axis(ax, ratios)
    ax.set_ylabel("Gain over a uniform rate (nats)")
    ax.legend()
