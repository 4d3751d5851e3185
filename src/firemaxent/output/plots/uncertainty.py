"""The jackknife, the bootstrap's intervals and selections, and the binary maps."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from firemaxent.core.arrays import Floats
from firemaxent.evaluate.bootstrap import Intervals
from firemaxent.evaluate.jackknife import Jackknife
from firemaxent.evaluate.names import WITHOUT_TREES, model_label
from firemaxent.evaluate.thresholds import RULES, Thresholds
from firemaxent.landscape.landscape import Landscape
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.prediction import colour_bar, map_panels, rate_bar, rate_scale
from firemaxent.output.plots.style import COLOURS, GREY, PAGE_WIDTH, figure, panels, shorten, title

MAPPED = ("minimum_presence", "percentile_10", "max_sum")
MOST_MAPS, MOST_LISTS, MOST_BARS = 6, 4, 40  # the files hold the rest
_SHADES = ("#F2F2EC", "#C7E0B4", "#5DAE6B", "#0B5A3A")


def plot_jackknife(jackknife: Jackknife) -> Figure:
    """Draw the training and the held-out gain with only each layer or group, and without it."""
    whole = jackknife.gains.iloc[0]
    rest = jackknife.gains[1:].sort_values("training_only", ascending=False, kind="stable")
    kinds = {kind: rest[rest["kind"] == kind][:MOST_BARS] for kind in ("layer", "group")}
    kinds = {kind: gains for kind, gains in kinds.items() if len(gains)}
    heights = [len(gains) + 0.6 for gains in kinds.values()]
    fig = figure(PAGE_WIDTH, 0.9 + 0.3 * len(kinds) + 0.15 * max(sum(heights), 6))
    axes = fig.subplots(
        len(kinds), 2, sharex="col", sharey="row", squeeze=False, height_ratios=heights
    )
    for row, (pair, (kind, gains)) in enumerate(zip(axes, kinds.items(), strict=True)):
        for column, key in enumerate(("training", "held_out")):
            ax, places = pair[column], np.arange(len(gains))
            only, without = gains[f"{key}_only"], gains[f"{key}_without"]
            ax.barh(places - 0.2, only, 0.4, color=COLOURS[1], label="With only it")
            ax.barh(places + 0.2, without, 0.4, color=GREY, label="Without it")
            ax.axvline(whole[f"{key}_only"], color=COLOURS[0], lw=0.9, label="With all layers")
            ax.axvline(0, color="k", lw=0.6)
            ax.xaxis.set_major_locator(MaxNLocator(5))
            title(ax, 2 * row + column, f"{('Training', 'Held out')[column]}, by {kind}")
        _name_rows(pair[0], gains)
    axes[-1, 0].set_xlabel("Regularised training gain (nats)")
    axes[-1, 1].set_xlabel("Held-out gain (nats)")
    keys, note = axes[0, 0].get_legend_handles_labels(), WITHOUT_TREES * jackknife.without_trees
    fig.legend(*keys, loc="outside lower center", ncols=3, title=note)
    return fig


def plot_intervals(basemap: Basemap, rate: Floats, bootstrap: Intervals) -> Figure:
    """Draw the two ends of each cell's interval, on the colours of the map of the `rate`."""
    fig, axes = map_panels(basemap, 3)
    for index, end in enumerate(("low", "high")):
        ends = bootstrap.rate[index]
        drawn = basemap.draw(axes[index], ends, cmap="YlOrRd", norm=rate_scale(rate))
        title(axes[index], index, f"{end.capitalize()} end, {100 * bootstrap.level:g}% interval")
    rate_bar(fig, drawn, axes[:2])
    width = bootstrap.width
    reach = np.quantile(width, 0.95)
    top = next((step for step in (1.25, 1.5, 2, 4, 9, 25) if step >= reach), 100)
    drawn = basemap.draw(axes[2], width, cmap="Purples", norm=LogNorm(1, top))
    title(axes[2], 2, "Width")
    bar = colour_bar(fig, drawn, axes[2:], "High end over low end", "max")
    bar.set_ticks(ticks := [1, top**0.5, top], labels=[f"× {tick:.3g}" for tick in ticks])
    if bootstrap.without_trees:
        fig.supxlabel(WITHOUT_TREES)
    return fig


def plot_stability(bootstrap: Intervals) -> Figure:
    """Draw how often Maxent uses each layer, and each model of Table 2 each feature."""
    shown = {"Chosen model": bootstrap.selection[:MOST_BARS]}
    if not bootstrap.lists.empty:
        features = bootstrap.features.assign(used=bootstrap.features["weight"] != 0)
        models = bootstrap.lists["model"][:MOST_LISTS]
        lists = [features[features["model"] == model] for model in models]
        order = np.lexsort([-each["selected"].to_numpy() for each in lists[::-1]])[:MOST_BARS]
        for model, each in zip(models, lists, strict=True):
            shown[model_label(model).replace(", ", ",\n")] = each.iloc[order]
    rows = max(5, *map(len, shown.values()))
    fig = figure(PAGE_WIDTH, 1.3 + 0.125 * rows)
    for index, (heading, bars) in enumerate(shown.items()):
        ax = fig.add_subplot(1, len(shown), index + 1)
        fill = np.where(bars["used"], COLOURS[1], GREY)
        ax.barh(np.arange(len(bars)), bars["selected"], color=fill)
        _name_rows(ax, bars)
        ax.tick_params(labelleft=index < 2)
        ax.set(xlim=(0, 1), xticks=[0, 0.5, 1])
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xlabel("Replicates")
        title(ax, index, heading)
    keys = {"Selected on the data as they are": COLOURS[1], "Not selected": GREY}
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    note = f"(a) {WITHOUT_TREES}" * bootstrap.without_trees
    fig.legend(handles=handles, loc="outside lower center", ncols=2, title=note)
    return fig


def plot_binary(
    study: Basemap, maps: Sequence[tuple[str, Landscape, Floats]], thresholds: Thresholds
) -> Figure:
    """Draw three rules, one inside the other, on each of `maps`: a name, its cells, their rate."""
    rate_of = thresholds.rules.set_index("rule")["rate"]
    rules = sorted(MAPPED, key=rate_of.__getitem__)
    columns = min(len(maps), 3)
    height = min(0.9 * PAGE_WIDTH / max(columns, 1.67) * study.aspect, 3.6)
    fig, axes = panels(len(maps[:MOST_MAPS]), 3, height + 0.7 / math.ceil(len(maps) / 3))
    fig.set_layout_engine("compressed")
    for index, (ax, (name, cells, rate)) in enumerate(zip(axes, maps, strict=False)):
        bands = thresholds.bands(rate)
        met = np.sum([bands[rule] for rule in rules], axis=0)
        study.of_cells(cells).draw(ax, met, cmap=ListedColormap(_SHADES), norm=Normalize(-0.5, 3.5))
        title(ax, index, shorten(name))
    study.draw_scale(axes[0])
    labels = ["Below all three", *(RULES[rule] for rule in rules)]
    keys = [Patch(fc=c, ec="0.5", lw=0.3, label=x) for c, x in zip(_SHADES, labels, strict=True)]
    fig.legend(handles=keys, loc="outside lower center", ncols=min(columns, 2))
    return fig


def _name_rows(ax: Axes, bars: pd.DataFrame) -> None:
    ax.set_yticks(np.arange(len(bars)), [shorten(name, 36) for name in bars["name"]])
    ax.set_ylim(len(bars) - 0.3, -0.7)
