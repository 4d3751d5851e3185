"""The forecast of the test's steps, beside what happened."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from firemaxent.evaluate.verification import Verification
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.prediction import colour_bar, map_panels
from firemaxent.output.plots.style import COLOURS, GREY, panels, title

NAMED_REGIONS = 25


def plot_verification(test: Verification) -> Figure:
    """The reliability diagram, and the totals by year and by region."""
    regional = len(test.by_region) > 1
    fig, axes = panels(2 + regional, 3, 2.3)
    _reliability(axes[0], test.reliability)
    _years(axes[1], test.by_year)
    if regional:
        _regions(axes[2], test.by_region)
    for index, (ax, heading) in enumerate(
        zip(axes, ("Reliability", "By fire year", "By region"), strict=False)
    ):
        title(ax, index, heading)
    return fig


def plot_test_steps(basemap: Basemap, test: Verification) -> Figure:
    """The forecast of the worst and the mildest steps on one scale, with their occurrences."""
    expected, observed = test.shown_expected, test.shown_observed
    fig, axes = map_panels(basemap, len(expected))
    norm = PowerNorm(0.5, 0, top := float(np.quantile(expected, 0.998)))
    for index, (ax, (label, date)) in enumerate(zip(axes, test.shown.items(), strict=True)):
        drawn = basemap.draw(ax, expected[index], cmap="YlOrRd", norm=norm)
        x, y = basemap.dataset.cell_xy[observed[index] > 0].T
        ax.scatter(x, y, s=float(np.clip(900 / max(observed[0].sum(), 1), 0.5, 8)), c="k", lw=0)
        totals = f"{observed[index].sum():,} observed, {expected[index].sum():,.0f} expected"
        title(ax, index, f"{label}: {date}\n{totals}")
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


def _regions(ax: Axes, table: pd.DataFrame) -> None:
    expected, observed = values = _columns(table, "expected", "observed")
    _diagonal(ax, values)
    observed = np.maximum(observed, ax.get_ylim()[0])  # none at all lies on the axis
    ax.plot(expected, observed, "o", color=COLOURS[0], ms=2.5, clip_on=False)
    named = table["region"] if len(table) <= NAMED_REGIONS else ()
    for region, x, y in zip(named, expected, observed, strict=False):
        ax.annotate(region, (x, y), (2, -4), textcoords="offset points", size=5)
    ax.set(xlabel="Expected", ylabel="Observed")
