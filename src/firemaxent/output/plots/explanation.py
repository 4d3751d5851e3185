"""Permutation importance and response curves."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from firemaxent.evaluate.explain import Curve
from firemaxent.output.plots.style import (
    COLOURS,
    PAGE_WIDTH,
    colours_for,
    figure,
    number,
    shorten,
    title,
)

FEWEST, MOST = 4, 12  # layers or groups in a figure; the tables hold them all
SLIGHT = 0.5  # percent of all the AUC that shuffling loses


def _that_matter(importance: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Return the rows of the layers or the groups that are worth drawing, most important first."""
    rows = importance[importance["kind"] == kind]
    return rows[: np.clip((rows["percent"] >= SLIGHT).sum(), FEWEST, MOST)]


def plot_importance(importance: pd.DataFrame, forests: bool) -> Figure:
    """Draw the AUC lost to shuffling the layers that matter, and their groups if they have any."""
    layers, groups = _that_matter(importance, "layer"), _that_matter(importance, "group")
    colours = colours_for([*groups["group"], *layers["group"]])
    if groups.empty:
        colours = dict.fromkeys(colours, COLOURS[0])
    fig = figure(
        PAGE_WIDTH if len(groups) else 0.7 * PAGE_WIDTH, 1.2 + 0.19 * max(len(layers), len(groups))
    )
    shown = [("layer", layers)] + [("group", groups)] * (not groups.empty)
    for index, (kind, lines) in enumerate(shown):
        ax = fig.add_subplot(1, len(shown), index + 1)
        _draw_bars(ax, lines, colours, forests)
        ax.set_ylim(max(len(layers), len(groups)) - 0.3, -0.7)
        among = int((importance["kind"] == kind).sum())
        title(ax, index, f"By {kind}" + f": the top {len(lines)} of {among}" * (len(lines) < among))
    if forests:
        fig.legend(*fig.axes[0].get_legend_handles_labels(), loc="outside lower center")
    return fig


def _draw_bars(ax: Axes, lines: pd.DataFrame, colours: Mapping[str, str], forests: bool) -> None:
    places = np.arange(len(lines))
    fill = [colours[group] for group in lines["group"]]
    errors = {"xerr": lines["auc_lost_se"], "error_kw": {"lw": 0.6}}
    ax.barh(places, lines["auc_lost"], color=fill, **errors)
    if forests:
        label = "Shuffled for Maxent's weights only"
        ax.plot(lines["auc_lost_maxent"], places, "D", ms=2.5, mfc="w", c="k", mew=0.6, label=label)
    ax.axvline(0, color="k", lw=0.6)
    ax.set_yticks(places, [shorten(name, 36) for name in lines["name"]])
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.set_xlabel("Held-out AUC lost by shuffling")


def plot_responses(curves: Sequence[Curve], importance: pd.DataFrame, forests: bool) -> Figure:
    """Draw the curves of the layers that matter, on one scale."""
    by_name = {curve.layer: curve for curve in curves}
    names = _that_matter(importance, "layer")["name"].tolist()
    rows = math.ceil(len(names) / 4)
    columns = math.ceil(len(names) / rows)
    fig = figure(PAGE_WIDTH if columns > 1 else 0.7 * PAGE_WIDTH, 1.5 * rows + 0.6)
    factors = np.concatenate([[*by_name[n].factor, *by_name[n].maxent] for n in names])
    limits = np.clip(factors.min() / 1.2, 0.01, 0.45), np.clip(factors.max() * 1.2, 2.2, 100)
    ticks = [0.01, 0.1, 1, 10, 100] if limits[1] / limits[0] > 100 else [0.1, 0.2, 0.5, 1, 2, 5, 10]
    for index, name in enumerate(names):
        ax, curve = fig.add_subplot(rows, columns, index + 1), by_name[name]
        (_draw_classes if curve.levels else _draw_curve)(ax, curve, forests)
        ax.axhline(1, color="0.6", lw=0.5, zorder=0)
        ax.set(yscale="log", yticks=ticks)
        ax.set_ylim(*limits)
        ax.yaxis.set_major_formatter(FuncFormatter(number))
        ax.yaxis.set_minor_locator(NullLocator())
        ax.tick_params(labelleft=index % columns == 0)
        unit = f" ({shorten(curve.unit, 28)})" if curve.unit not in ("", "1") else ""
        ax.set_xlabel(textwrap.fill(shorten(name, 44) + unit, 26))
    fig.supylabel("Factor on the rate")
    entries = {
        label: handle
        for ax in fig.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    fig.legend(entries.values(), entries, loc="outside lower center", ncols=min(4, 2 * columns))
    return fig


def _band(curve: Curve) -> tuple[Any, Any, str]:
    if curve.level is None or curve.interval is None:
        return curve.low, curve.high, "Range over the folds"
    label = f"{100 * curve.level:g}% bootstrap interval"
    label += ", trees left out" * curve.without_trees
    return curve.interval[0], curve.interval[1], label


def _draw_curve(ax: Axes, curve: Curve, forests: bool) -> None:
    x = curve.values
    ax.plot(x, curve.factor, color=COLOURS[0], label="Chosen model")
    low, high, label = _band(curve)
    ax.fill_between(x, low, high, color=COLOURS[0], alpha=0.2, lw=0, label=label)
    if forests:
        ax.plot(x, curve.maxent, color=COLOURS[1], ls="--", lw=0.9, label="Maxent's weights only")
    rug: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": "k", "mew": 0.6, "ms": 4}
    ax.plot(curve.deciles, np.full(9, 0.03), "|", label="Deciles of the occurrences", **rug)
    ax.xaxis.set_major_locator(MaxNLocator(3))
    ax.xaxis.set_major_formatter(FuncFormatter(number))


def _draw_classes(ax: Axes, curve: Curve, forests: bool) -> None:
    places = np.arange(len(curve.values))
    ax.vlines(places, *_band(curve)[:2], color=COLOURS[0], alpha=0.25, lw=3)
    ax.plot(places, curve.factor, "o", color=COLOURS[0], ms=2.5)
    if forests:
        ax.plot(places, curve.maxent, "_", color=COLOURS[1], ms=4)
    step = math.ceil(len(places) / 20)
    labels = [shorten(level, 11) for level in curve.levels[::step]]
    ax.set_xticks(places[::step], labels, rotation=90 * (len("".join(labels)) > 12), size=5.5)
