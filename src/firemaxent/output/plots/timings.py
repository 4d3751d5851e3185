"""Table 1 as a figure: the seconds that each solver takes for a whole path."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from firemaxent.evaluate.names import model_label
from firemaxent.output.labels import SOLVERS
from firemaxent.output.plots import style
from firemaxent.study.timing import Timing

_NOTE: dict[str, Any] = {"size": 6.5, "va": "center", "color": "#505050"}


def plot_timings(timings: Mapping[tuple[str, str], Timing]) -> Figure:
    """A panel for each model, on one logarithmic axis. An arrow marks a capped run."""
    models = list(dict.fromkeys(model for model, _ in timings))
    solvers = [name for name in SOLVERS if any(name == solver for _, solver in timings)]
    colours = style.colours_for(SOLVERS)
    seconds = [max(timing.seconds, 1e-4) for timing in timings.values()]
    fig, axes = style.panels(len(models), 2, 0.22 * len(solvers) + 0.6)
    for index, (ax, model) in enumerate(zip(axes, models, strict=True)):
        for row, solver in enumerate(solvers):
            if (timing := timings.get((model, solver))) is None:
                ax.text(0.02, row, "does not apply", transform=ax.get_yaxis_transform(), **_NOTE)
                continue
            at = max(timing.seconds, 1e-4)
            ax.plot(at, row, ">" if timing.capped else "o", color=colours[solver], ms=5)
            label = f"capped: {timing.points} points" if timing.capped else f"{at:.3g} s"
            ax.annotate(label, (at, row), (6, 0), textcoords="offset points", **_NOTE)
        spread = max(max(seconds) / min(seconds), 10)
        ax.set(xscale="log", xlim=(min(seconds) / 2, max(seconds) * 2 * spread**0.9))
        ax.set(ylim=(len(solvers) - 0.5, -0.5), xlabel="Seconds for the path, on one thread")
        ax.set_yticks(range(len(solvers)), [SOLVERS[solver] for solver in solvers])
        style.title(ax, index, model_label(model))
    return fig
