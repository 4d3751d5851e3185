"""The jackknife, the bootstrap's intervals and selections, and the binary maps."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from firemaxent.core.arrays import Floats
from firemaxent.evaluate.names import model_label
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.thresholds import RULES
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.explanation import MOST_BARS
from firemaxent.output.plots.prediction import colour_bar, map_panels, rate_bar, rate_scale
from firemaxent.output.plots.style import COLOURS, GREY, PAGE_WIDTH, figure, panels, shorten, title

Record = Mapping[str, Any]
MAPPED = ("minimum_presence", "percentile_10", "max_sum")
MOST_MAPS, MOST_LISTS = 6, 4  # the files hold the rest
_SHADES = ("#F2F2EC", "#C7E0B4", "#5DAE6B", "#0B5A3A")
Lines = Sequence[Mapping[str, Any]]


def plot_jackknife(lines: Lines) -> Figure:
    """Training and held-out gain with only each layer or group, and without it."""
    whole, *rest = lines
    rest.sort(key=lambda line: -line["training_only"])
    kinds = [[x for x in rest if x["kind"] == kind][:MOST_BARS] for kind in ("layer", "group")]
    kinds = [own for own in kinds if own]
    heights = [len(own) + 0.6 for own in kinds]
    fig = figure(PAGE_WIDTH, 0.9 + 0.3 * len(kinds) + 0.15 * max(sum(heights), 6))
    axes = fig.subplots(
        len(kinds), 2, sharex="col", sharey="row", squeeze=False, height_ratios=heights
    )
    for row, (pair, own) in enumerate(zip(axes, kinds, strict=True)):
        for column, key in enumerate(("training", "held_out")):
            ax, places = pair[column], np.arange(len(own))
            only, without = ([line[f"{key}_{way}"] for line in own] for way in ("only", "without"))
            ax.barh(places - 0.2, only, 0.4, color=COLOURS[1], label="With only it")
            ax.barh(places + 0.2, without, 0.4, color=GREY, label="Without it")
            ax.axvline(whole[f"{key}_only"], color=COLOURS[0], lw=0.9, label="With all layers")
            ax.axvline(0, color="k", lw=0.6)
            ax.xaxis.set_major_locator(MaxNLocator(5))
            title(ax, 2 * row + column, f"{('Training', 'Held out')[column]}, by {own[0]['kind']}")
        _name_rows(pair[0], own)
    axes[-1, 0].set_xlabel("Regularised training gain (nats)")
    axes[-1, 1].set_xlabel("Held-out gain (nats)")
    fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return fig


def plot_intervals(basemap: Basemap, rate: Floats, bootstrap: Record) -> Figure:
    """The two ends of each cell's interval, on the colours of the map of the `rate`."""
    fig, axes = map_panels(basemap, 3)
    for index, end in enumerate(("low", "high")):
        ends = bootstrap[f"rate_{end}"]
        drawn = basemap.draw(axes[index], ends, cmap="YlOrRd", norm=rate_scale(rate))
        title(axes[index], index, f"{end.capitalize()} end, {100 * bootstrap['level']:g}% interval")
    rate_bar(fig, drawn, axes[:2])
    width = bootstrap["width"]
    reach = np.quantile(width, 0.95)
    top = next((step for step in (1.25, 1.5, 2, 4, 9, 25) if step >= reach), 100)
    drawn = basemap.draw(axes[2], width, cmap="Purples", norm=LogNorm(1, top))
    title(axes[2], 2, "Width")
    bar = colour_bar(fig, drawn, axes[2:], "High end over low end", "max")
    bar.set_ticks(ticks := [1, top**0.5, top], labels=[f"× {tick:.3g}" for tick in ticks])
    return fig


def plot_stability(bootstrap: Record) -> Figure:
    """How often the chosen model uses each layer, and each model of Table 2 each feature."""
    lists: dict[str, dict[str, Record]] = {}
    for line in bootstrap["features"]:
        lists.setdefault(line["model"], {})[line["name"]] = line | {"used": bool(line["weight"])}
    lists = dict(list(lists.items())[:MOST_LISTS])
    names = sorted(
        next(iter(lists.values()), {}),
        key=lambda name: [-own[name]["selected"] for own in lists.values()],
    )
    shown = {"Chosen model": bootstrap["selection"][:MOST_BARS]} | {
        model_label(model).replace(", ", ",\n"): [own[name] for name in names[:MOST_BARS]]
        for model, own in lists.items()
    }
    rows = max(5, *map(len, shown.values()))
    fig = figure(PAGE_WIDTH, 1.3 + 0.125 * rows)
    for index, (heading, lines) in enumerate(shown.items()):
        ax = fig.add_subplot(1, len(shown), index + 1)
        fill = [COLOURS[1] if line["used"] else GREY for line in lines]
        ax.barh(np.arange(len(lines)), [line["selected"] for line in lines], color=fill)
        _name_rows(ax, lines)
        ax.tick_params(labelleft=index < 2)
        ax.set(xlim=(0, 1), xticks=[0, 0.5, 1])
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        ax.set_xlabel("Replicates")
        title(ax, index, heading)
    keys = {"Selected on the data as they are": COLOURS[1], "Not selected": GREY}
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    fig.legend(handles=handles, loc="outside lower center", ncols=2)
    return fig


def plot_binary(
    study: Basemap, maps: Sequence[tuple[str, Landscape, Mapping[str, Floats]]], lines: Lines
) -> Figure:
    """Three rules, one inside the other, on each of `maps`: a name, its cells and its bands."""
    rules = sorted((line for line in lines if line["rule"] in MAPPED), key=lambda x: x["rate"])
    columns = min(len(maps), 3)
    height = min(0.9 * PAGE_WIDTH / max(columns, 1.67) * study.aspect, 3.6)
    fig, axes = panels(len(maps[:MOST_MAPS]), 3, height + 0.7 / math.ceil(len(maps) / 3))
    fig.set_layout_engine("compressed")
    for index, (ax, (name, cells, bands)) in enumerate(zip(axes, maps, strict=False)):
        met = np.sum([bands[line["rule"]] for line in rules], axis=0)
        study.of_cells(cells).draw(ax, met, cmap=ListedColormap(_SHADES), norm=Normalize(-0.5, 3.5))
        title(ax, index, shorten(name))
    study.draw_scale(axes[0])
    labels = ["Below all three", *(RULES[line["rule"]] for line in rules)]
    keys = [Patch(fc=c, ec="0.5", lw=0.3, label=x) for c, x in zip(_SHADES, labels, strict=True)]
    fig.legend(handles=keys, loc="outside lower center", ncols=min(columns, 2))
    return fig


def _name_rows(ax: Axes, lines: Lines) -> None:
    ax.set_yticks(np.arange(len(lines)), [shorten(line["name"]) for line in lines])
    ax.set_ylim(len(lines) - 0.3, -0.7)
