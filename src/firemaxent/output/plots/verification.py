"""The forecast of the test's steps, beside what happened."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from firemaxent.evaluate.verification import Verification
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.prediction import colour_bar, map_panels
from firemaxent.output.plots.style import COLOURS, GREY, PAGE_WIDTH, figure, shorten, title

MOST_REGIONS = 25  # the table holds the rest


def plot_verification(test: Verification, names: Mapping[int, str]) -> Figure:
    """Draw the reliability diagram, and the totals by year and by region, which have `names`."""
    regions = test.by_region.nlargest(MOST_REGIONS, "observed")
    heights = [2.5, 0.5 + 0.17 * len(regions)][: 1 + (len(regions) > 1)]
    fig = figure(PAGE_WIDTH, sum(heights) + 0.3)
    rows = fig.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    left, right = rows[0].subplots(1, 2)
    _reliability(left, test.reliability)
    title(left, 0, "Reliability")
    _years(right, test.by_year)
    title(right, 1, "By fire year")
    for row in rows[1:]:
        _regions(ax := row.subplots(), regions, names)
        left_out = len(test.by_region) > len(regions)
        title(ax, 2, f"The {len(regions)} busiest regions" if left_out else "By region")
    return fig


def plot_test_steps(basemap: Basemap, test: Verification) -> Figure:
    """The forecast of the worst and the mildest steps on one scale, with their occurrences."""
    expected, observed = test.shown_expected, test.shown_observed
    fig, axes = map_panels(basemap, len(expected))
    fig.set_figheight(fig.get_figheight() + 0.3)  # for the titles' further lines
    norm = PowerNorm(0.5, 0, top := float(np.quantile(expected, 0.998)))
    for index, (ax, (label, date)) in enumerate(zip(axes, test.shown.items(), strict=True)):
        drawn = basemap.draw(ax, expected[index], cmap="YlOrRd", norm=norm)
        x, y = basemap.dataset.cell_xy[observed[index] > 0].T
        ax.scatter(x, y, s=float(np.clip(900 / max(observed[0].sum(), 1), 0.5, 8)), c="k", lw=0)
        totals = f"{observed[index].sum():,} observed, {expected[index].sum():,.0f} expected"
        title(ax, index, f"{label}\n{date}\n{totals}")
    step = basemap.dataset.step_name
    bar = colour_bar(
        fig, drawn, axes, f"Expected in a cell and {step}; dots are occurrences", "max"
    )
    bar.set_ticks([float(f"{top * share:.1g}") for share in (0, 0.1, 0.6)])
    return fig


def _columns(table: pd.DataFrame, *keys: str) -> np.ndarray:
    return table.reindex(columns=keys).to_numpy(float).T


def _diagonal(ax: Axes, values: np.ndarray) -> None:
    low, high = values[values > 0].min() / 1.6, values.max() * 1.6
    ax.plot([low, high], [low, high], color=GREY, lw=0.8, zorder=0)
    ax.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high))


def _reliability(ax: Axes, table: pd.DataFrame) -> None:
    x, y, low, high = values = _columns(
        table, "forecast", "observed", "observed_low", "observed_high"
    )
    ax.vlines(x, low, high, color=COLOURS[0], lw=0.8)
    ax.plot(x, y, "o", color=COLOURS[0], ms=3)
    _diagonal(ax, np.nan_to_num(values))
    ax.set(xlabel="Forecast probability", ylabel="Observed frequency")


def _years(ax: Axes, table: pd.DataFrame) -> None:
    year, observed, expected, usual = _columns(table, "year", "observed", "expected", "climatology")
    ax.bar(year, observed, color="#D0D0D0", label="Observed")
    ax.plot(year, expected, "o-", color=COLOURS[0], ms=3, label="Forecast")
    ax.plot(year, usual, "_--", color=COLOURS[1], lw=0.9, label="Climatology")
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    ax.set(ylabel="Occurrences", ylim=(0, 1.4 * max(observed.max(), expected.max(), usual.max())))
    ax.legend(loc="upper left", ncols=2, columnspacing=0.8, handlelength=1.4, borderaxespad=0)


def _regions(ax: Axes, table: pd.DataFrame, names: Mapping[int, str]) -> None:
    observed, expected, usual = _columns(table, "observed", "expected", "climatology")
    places = np.arange(len(table))
    ax.barh(places, observed, color="#D0D0D0")
    ax.plot(expected, places, "o", color=COLOURS[0], ms=3)
    ax.plot(usual, places, "|", color=COLOURS[1], ms=6)
    ax.set_yticks(places, [shorten(names[region], 36) for region in table["region"]])
    ax.set(xlabel="Occurrences, marked as in (b)", ylim=(len(table) - 0.4, -0.6))
