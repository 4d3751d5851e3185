"""Tables of the fits: the selected features, and how each fit converged."""

from collections.abc import Mapping, Sequence

import numpy as np

from firemaxent.core.path import RegularizationPath
from firemaxent.evaluate.names import model_label
from firemaxent.output.labels import SOLVERS
from firemaxent.output.tables.table import Table
from firemaxent.study.columns import Column
from firemaxent.study.selection import entry_points, group_entries


def selected_table(paths: Mapping[str, RegularizationPath], columns: Sequence[Column]) -> Table:
    """Return the paper's Table 2, with weights: features by group, in the first model's order of
    entry.
    """
    first = next(iter(paths.values()))
    groups = [column.group for column in columns]
    entered = group_entries(first.weights, [column.groups for column in columns])
    group_order = list(dict.fromkeys([*entered, *groups]))
    entries = entry_points(first.weights) % (len(first.weights) + 1)  # never is last
    final = np.array([path.weights[-1] for path in paths.values()]).T
    selected = sorted(
        np.flatnonzero(final.any(axis=1)).tolist(),
        key=lambda j: (group_order.index(groups[j]), entries[j]),
    )
    labels = [model_label(model) for model in paths]
    counts = ", ".join(str(count) for count in np.count_nonzero(final, axis=0))
    return Table(
        f"The selected features and their weights at the end of the path, where t / t_max = "
        f"{first.ratios[-1]:.3g}. An empty cell is a weight of zero.",
        ("Group", "Feature", *labels),
        [
            (", ".join(columns[j].groups), columns[j].name, *(w or None for w in final[j].tolist()))
            for j in selected
        ],
        formats=dict.fromkeys(labels, "#.3g"),
        notes=[
            f"Selected, of {len(columns):,} features, from left to right: {counts}.",
            "Weights apply to features scaled to run from 0 to 1. Among features that are "
            "nearly collinear, which one is selected can turn on small changes in the data.",
        ],
    )


def fits_table(fits: Mapping[tuple[str, str], RegularizationPath]) -> Table:
    """Return each fit's cost and certificate."""
    rows = [
        (
            model_label(model),
            SOLVERS[solver],
            float(path.t_max),
            len(path.t),
            int(path.converged.sum()),
            int(path.passes.sum()),
            float(path.gap.max()),
            float(path.objective[-1]),
        )
        for (model, solver), path in fits.items()
    ]
    return Table(
        "The fits. A duality gap bounds how far the objective is above its minimum.",
        (
            "Model",
            "Solver",
            "t_max",
            "Points",
            "Converged",
            "Passes",
            "Largest gap",
            "Last objective",
        ),
        rows,
        formats={"Largest gap": ".1e", "Last objective": ".8f"},
    )
