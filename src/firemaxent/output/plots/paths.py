"""Figures along the regularization path: selection, weights and convergence."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from firemaxent.core.path import RegularizationPath
from firemaxent.evaluate.names import model_label
from firemaxent.output.labels import SOLVERS
from firemaxent.output.plots import style
from firemaxent.study.columns import Column
from firemaxent.study.selection import group_entries

HEADROOM = 1.3  # above Figure 4's curves, for the key
NAMED = 6  # the features whose lines get a name
LOOKS = (("-", "o"), ("--", "^"), (":", "s"), ("-.", "D"), ((0, (5, 1, 1, 1, 1, 1)), "v"))
SMALLEST_GAP = 1e-16  # where a gap of zero is drawn

Paths = Mapping[str, RegularizationPath]


def plot_selection(paths: Paths, columns: Sequence[Column]) -> Figure:
    """The paper's Figure 4: how many weights are not zero, and where each group enters."""
    groups = [column.groups for column in columns]
    entries = {model: group_entries(path.weights, groups) for model, path in paths.items()}
    colours = _group_colours(groups, entries)
    most = max(np.count_nonzero(path.weights, axis=1).max() for path in paths.values()) or 1
    fig, axes = style.panels(len(paths), 2, 2.6)
    for index, (ax, (model, path)) in enumerate(zip(axes, paths.items(), strict=True)):
        count = np.count_nonzero(path.weights, axis=1)
        ax.step(path.ratios, count, where="post", color="black", lw=1.3, marker=_marker(path))
        _mark_entries(ax, path.ratios, entries[model], colours, most)
        style.ratio_axis(ax, path.ratios)
        ticks = MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]).tick_values(0, most)
        ax.set(yticks=[tick for tick in ticks if 0 <= tick <= most], ylim=(0, HEADROOM * most))
        ax.spines["left"].set_bounds(0, most)
        ax.set_ylabel(f"Non-zero weights (of {len(columns):,})", y=0.5 / HEADROOM)
        style.title(ax, index, model_label(model))
    return fig


def _mark_entries(
    ax: Axes,
    ratios: NDArray[np.float64],
    entries: Mapping[str, int],
    colours: Mapping[str, str],
    top: int,
) -> None:
    """A dashed line where each group enters, and above them their key, in order of entry."""
    keys = {}
    for rank, (group, point) in enumerate(list(entries.items())[: len(style.COLOURS)]):
        # Groups that enter together interleave their dashes, so that none hides another.
        ax.plot([ratios[point]] * 2, [0, top], c=colours[group], ls=(2.5 * rank, (4, 3.5)), lw=1)
        label = f"{rank + 1}. {style.shorten(group, 16)} at {ratios[point]:.3g}"
        keys[label] = Line2D([], [], color=colours[group], ls=(0, (3, 1.5)))
    if keys:
        tight: dict[str, Any] = {"labelspacing": 0.2, "borderaxespad": 0, "handlelength": 1.4}
        ax.legend(keys.values(), keys, loc="upper left", ncols=2, fontsize=6.5, **tight)


def plot_weights(paths: Paths, columns: Sequence[Column]) -> Figure:
    """Each weight along the path, coloured by its first group, with the largest named."""
    groups = [column.groups for column in columns]
    entries = {model: group_entries(path.weights, groups) for model, path in paths.items()}
    colours = _group_colours(groups, entries)
    fig, axes = style.panels(len(paths), 2, 2.3)
    for index, (ax, (model, path)) in enumerate(zip(axes, paths.items(), strict=True)):
        active = np.flatnonzero(path.weights.any(axis=0))
        lines = [np.column_stack([path.ratios, path.weights[:, j]]) for j in active]
        ax.axhline(0, color=style.GREY, lw=0.5)
        ax.add_collection(
            LineCollection(lines, colors=[colours[groups[j][0]] for j in active], lw=0.9)
        )
        if len(path.ratios) == 1:
            x, y = np.reshape(lines, (-1, 2)).T
            ax.scatter(x, y, c=[colours[groups[j][0]] for j in active], s=6)
        ax.autoscale_view()
        style.ratio_axis(ax, path.ratios)
        _name_largest(ax, path.ratios[-1], path.weights[-1], columns)
        ax.set_ylabel("Weight (features scaled to 0–1)")
        style.title(ax, index, model_label(model))
    drawn = {column.group for column in columns}
    colours = {group: colour for group, colour in colours.items() if group in drawn}
    named = {style.shorten(g, 22): c for g, c in colours.items() if c != style.GREY}
    _legend(fig, named | ({"Other groups": style.GREY} if len(named) < len(colours) else {}))
    return fig


def plot_convergence(fits: Mapping[tuple[str, str], RegularizationPath]) -> Figure:
    """For each model and solver: the duality gap at each path point, and the passes so far."""
    colours = style.colours_for(model for model, _ in fits)
    looks = dict(zip(dict.fromkeys(solver for _, solver in fits), LOOKS, strict=False))
    fig, (gaps, passes) = style.panels(2, 2, 2.8)
    for (model, solver), path in fits.items():
        colour, (dash, marker) = colours[model], looks[solver]
        gap = np.maximum(path.gap, SMALLEST_GAP)
        gaps.semilogy(path.ratios, gap, c=colour, ls="", marker=marker, ms=2.2, mew=0)
        gaps.plot(path.ratios[~path.converged], gap[~path.converged], "kx", ms=3, mew=0.6)
        passes.step(path.ratios, np.cumsum(path.passes), where="post", c=colour, ls=dash)
    if len(looks) > 1:
        passes.set_yscale("log")
    gaps.set_ylabel("Duality gap (nats; 0 is drawn at 10⁻¹⁶)")
    passes.set_ylabel("Passes over the features, in total")
    style.title(gaps, 0, "Bound on the distance to the minimum")
    style.title(passes, 1, "Cost of the path")
    for ax in (gaps, passes):
        style.ratio_axis(ax, path.ratios)
    keys = {
        SOLVERS[name]: Line2D([], [], color="black", ls=dash, marker=marker, ms=3)
        for name, (dash, marker) in looks.items()
    }
    if not all(path.converged.all() for path in fits.values()):
        keys["Not converged"] = Line2D([], [], color="black", marker="x", ls="", ms=3, mew=0.6)
    passes.legend(keys.values(), keys, loc="upper left" if len(looks) == 1 else "best")
    _legend(fig, {model_label(model): colour for model, colour in colours.items()}, 3)
    return fig


def _group_colours(
    memberships: Sequence[tuple[str, ...]], entries: Mapping[str, Mapping[str, int]]
) -> dict[str, str]:
    """In the study's order; with more groups than colours, the first to enter get them."""
    groups = [group for of_feature in memberships for group in of_feature]
    if len(set(groups)) <= len(style.COLOURS):
        return style.colours_for(groups)
    return style.colours_for([*(group for first in entries.values() for group in first), *groups])


def _marker(path: RegularizationPath) -> str:
    return "o" if len(path.ratios) == 1 else ""


def _legend(fig: Figure, colours: Mapping[str, str], columns: int = 5) -> None:
    handles = [Line2D([], [], color=colour, lw=1.6) for colour in colours.values()]
    fit = min(columns, int(fig.get_figwidth() / 1.4))
    fig.legend(handles, list(colours), loc="outside lower center", ncols=fit)


def _name_largest(
    ax: Axes, ratio: float, weights: NDArray[np.float64], columns: Sequence[Column]
) -> None:
    """Name the largest final weights in the right margin, moved apart where they would collide."""
    # Weights tied at the ℓ∞ bound differ only by rounding, which must not choose among them.
    sizes = np.round(np.abs(weights) / (np.abs(weights).max() or 1.0), 9)
    largest = [j for j in np.argsort(-sizes, kind="stable")[:NAMED] if weights[j]]
    names = {j: style.shorten(columns[j].name, 18) for j in largest}
    if np.count_nonzero(sizes == 1) > NAMED:
        bounds = (np.flatnonzero((sizes == 1) & (sign * weights > 0)) for sign in (1, -1))
        names = {tied[0]: f"{len(tied)} at the bound" for tied in bounds if len(tied)}
    order = sorted(names, key=lambda j: weights[j])
    low, high = ax.get_ylim()
    heights = _spread((weights[order] - low) / (high - low), 0.065)
    # Plain lines: `annotate` searches for the ends of each arrow whenever it is measured or drawn.
    place: dict[str, Any] = {"transform": ax.transAxes, "clip_on": False}
    for j, height in zip(order, heights, strict=True):
        x, y = (ax.transScale + ax.transLimits).transform((ratio, weights[j]))
        ax.add_artist(Line2D([x + 0.008, 1.03], [y, height], lw=0.4, color="#707070", **place))
        ax.text(1.04, height, names[j], va="center", size=6.5, **place)


def _spread(heights: NDArray[np.float64], gap: float) -> NDArray[np.float64]:
    """Increasing heights, moved to be `gap` apart and below 1."""
    steps = gap * np.arange(len(heights))
    return (
        np.minimum(np.maximum.accumulate(heights - steps), 1 - gap * (len(heights) - 0.5)) + steps
    )
