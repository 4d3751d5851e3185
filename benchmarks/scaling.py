"""Time against rows and against features, on simulated data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from cases import simulated
from matplotlib.figure import Figure
from race import EXCESS, race, time_ours

ROWS = [(rows, 35) for rows in (10_000, 30_000, 100_000, 300_000, 1_000_000, 3_000_000)]
FEATURES = [(10_000, columns) for columns in (10, 35, 100, 300)]
# The peers sit out the cases that would take them minutes.
_MOST_ROWS_FOR_PEERS = 100_000
_STYLES = {
    "firemaxent": ("#D55E00", "o"),
    "adelie": ("#0072B2", "s"),
    "glum": ("#009E73", "^"),
    "glmnet": ("#000000", "D"),
}


def measure(peers: dict[str, list[str]], sizes: list[tuple[int, int]]) -> Iterator[dict[str, Any]]:
    for rows, columns in dict.fromkeys(sizes):
        case = simulated(rows, columns)
        print(case.name)
        if rows <= _MOST_ROWS_FOR_PEERS:
            times = {r.program: r.seconds for r in race(case, peers, 60) if r.excess <= EXCESS}
        else:
            times = {"firemaxent": time_ours(case)[0]}
        fastest = min((times[name] for name in peers if name in times), default=float("nan"))
        yield {"rows": rows, "features": columns, **times, "lead": fastest / times["firemaxent"]}


def plot(table: pd.DataFrame, file: Path) -> None:
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, sizes, varied in zip(panels, (ROWS, FEATURES), ("rows", "features"), strict=True):
        part = table.set_index(["rows", "features"]).loc[sizes].reset_index()
        for program in table.columns.intersection(list(_STYLES)):
            colour, marker = _STYLES[program]
            axes.loglog(part[varied], part[program], color=colour, marker=marker, label=program)
        fixed = "features" if varied == "rows" else "rows"
        axes.set_xlabel(f"{varied.capitalize()} (with {part[fixed][0]:,} {fixed})")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Seconds for 141 points")
    panels[0].legend(frameon=False)
    figure.suptitle("Elastic net path, α = 0.95, to an excess of 10⁻⁸ (simulated data)")
    figure.savefig(file, dpi=130)
