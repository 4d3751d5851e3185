"""The main result of a finished run, and the file to open. All comes from the study's tables."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from firemaxent.cli.words import count
from firemaxent.data.tabular.spreadsheet import unguard

if TYPE_CHECKING:
    from firemaxent.pipeline.settings import Study

Rows = list[dict[str, str]]
Tables = Callable[[str], Rows]  # by name

_RIVALS = {"boosted": "Climatology", "uniform": "Uniform"}  # by the prior; else the prior itself
_PAGES = {"evaluate": "report", "figures": "figures", "problem": "problem"}  # with `by`


def summary(study: "Study", results: Path, targets: Sequence[str], command: str) -> list[str]:
    """Only of the `targets`, since other results in the folder may be those of older settings."""
    from firemaxent.pipeline import plan
    from firemaxent.pipeline.settings import with_by

    everything = "figures", "evaluate" if with_by(study) else "timings"
    wanted = {*targets, *(everything if "all" in targets else ())}
    marks: set[str] = {study.data.kind}

    def tables(name: str) -> Rows:
        rows = _read(results, name)
        marks.update(row.get("Data", "") for row in rows[:1])
        return rows

    if with_by(study):
        pages = [target for target in _PAGES if target in wanted]
        parts = [_values(tables, target) for target in pages[:1]]
        files = [f"{_PAGES[target]}.html" for target in pages]
        if study.forecast and "evaluate" in wanted:
            parts.append(iter([f"Each value's outlook is {results / 'by/*/outlook.html'}"]))
    else:
        offers = {
            "problem": (_inputs(tables), "tables/inputs.md"),
            "timings": (_timings(tables), "figures/timings.png"),
            "figures": (_fits(tables, study), f"figures/{next(iter(plan.map_figures(study)))}.png"),
            "evaluate": (_scores(tables, study), "report.html"),
        }
        chosen = [offer for target, offer in offers.items() if target in wanted]
        parts, files = [part for part, _ in chosen], [file for _, file in reversed(chosen)]
        if study.forecast and "evaluate" in wanted:
            parts.append(iter([f"That is the model without leads: see {results / 'report.html'}"]))
        if study.forecast and wanted & {"evaluate", str(results / "outlook.html")}:
            parts += [_hindcast(results)] * bool(study.evaluate.test) + [outlook_lines(results)]
            files.insert(0, "outlook.html")
    lines: list[str] = []
    for part in parts:
        with suppress(OSError):  # a table was deleted, and no job was asked for that needs it
            lines += part
    if "simulated" in marks:
        lines.insert(0, "The landscape is simulated: it is no real place, and has no real fires.")
    if "figures" in wanted and "evaluate" not in wanted:
        lines.append(f"For held-out scores and a report: {command} evaluate")
    named = [*(results / file for file in files), *map(Path, targets)]
    if first := next((file for file in named if file.is_file()), None):
        return [*lines, f"Open {first}"]
    return [*lines, f"The results are in {results}/"]


def outlook_lines(results: Path) -> Iterator[str]:
    """Yield the whole study's expected count at each lead, with its interval."""
    rows = [row for row in _read(results, "outlook") if row["region"] == "All"]
    yield f"Outlook issued from {rows[0]['issue']}{' (simulated)' * ('Data' in rows[0])}:"
    for row in rows:
        expected, low, high = (float(row[key]) for key in ("expected", "q05", "q95"))
        mean = f"{expected:,.{int(expected < 10)}f}"
        yield f"  {row['time']}: {mean} expected (90% interval {low:,.0f} to {high:,.0f})"


def _hindcast(results: Path) -> Iterator[str]:
    for row in _read(results, "hindcast_scores"):
        if row["model"] == "forecast":
            over = f" ({float(row['over_climatology']):+.3f} nats)" if row["score"] else ""
            yield f"Hindcast at lead {row['lead']}: {row['verdict']}{over}."


def _read(results: Path, table: str) -> Rows:
    with (results / "tables" / f"{table}.csv").open(newline="", encoding="utf-8") as stream:
        return [{k: unguard(v) for k, v in row.items()} for row in csv.DictReader(stream)]


def _inputs(tables: Tables) -> Iterator[str]:
    counts = {(row["Source"], row["Item"]): int(row["Count"]) for row in tables("inputs")}
    rows, occupied = counts["problem", "rows"], counts["problem", "rows with an occurrence"]
    yield f"The problem has {count(rows, 'row')}, {occupied:,} of them with an occurrence."


def _fits(tables: Tables, study: "Study") -> Iterator[str]:
    fits = tables("fits")
    points, converged = (sum(int(fit[key]) for fit in fits) for key in ("Points", "Converged"))
    models, gap = len({fit["Model"] for fit in fits}), max(float(f["Largest gap"]) for f in fits)
    failed = f" {points - converged:,} did not converge." if converged < points else ""
    yield (
        f"Fitted {count(models, 'model')}, at {count(points, 'point')} in all, each certified "
        f"within {gap:.1e} of its optimum.{failed}"
    )
    if selected := tables("table2_selected"):
        model = list(selected[0])[2]
        weights = {row["Feature"]: float(row[model]) for row in selected if row[model]}
        if study.feature_classes:  # a hinge's or a product's weight says little by itself
            yield f"Features in use at the end of the path ({model}): {len(weights):,}."
        elif largest := sorted(weights, key=lambda name: -abs(weights[name]))[:4]:
            shown = ", ".join(f"{name} {weights[name]:+.2g}" for name in largest)
            yield f"Largest weights ({model}): {shown}."


def _timings(tables: Tables) -> Iterator[str]:
    cells = tables("table1_timings")
    model = cells[0]["Model"]
    shown = ", ".join(
        f"{cell['Solver'].replace(', ', ' with the ')} "
        f"{'over ' * cell['Status'].startswith('capped')}{float(cell['Seconds']):.2g} s"
        for cell in sorted(cells, key=lambda cell: float(cell["Seconds"]))
        if cell["Model"] == model
    )
    yield f"Time for a path ({model}): {shown}."


def _scores(tables: Tables, study: "Study") -> Iterator[str]:
    ranking = {row["Model"]: row for row in tables("ranking")}
    chosen = next(row["Model"] for row in tables("candidates") if row["Chosen"])
    rival = _RIVALS.get(study.prior.kind, "Prior alone")
    ours, theirs = ranking[chosen], ranking[rival]
    yield f"Chosen by cross-validation: {chosen}."
    yield (
        f"Held out: AUC {float(ours['AUC']):.3f} and gain {float(ours['Gain']):z.3f}, against "
        f"{float(theirs['AUC']):.3f} and {float(theirs['Gain']):z.3f} ({rival.lower()})."
    )
    test = tables("test_scores") if study.evaluate.test else []
    for row in (row for row in test if row["Model"] == chosen and row["Over climatology"]):
        gain, low, high = (float(row[key] or "nan") for key in ("Over climatology", "Low", "High"))
        doubt = f"90% interval {low:+.3f} to {high:+.3f}" if row["Low"] else "one year: no interval"
        yield f"On the test: {gain:+.3f} nats per occurrence over climatology ({doubt})."
        yield (
            f"Its score there is {float(row['Score']):.3f}, and its total "
            f"{float(row['Expected / observed']):.2f} times the observed one."
        )
    layers = [row for row in tables("importance") if row["Shuffled"] == "layer"]
    if relied_on := [
        row["Name"] for row in layers if float(row["AUC lost"]) > 2 * float(row["SE"])
    ]:
        yield f"It relies most on {', '.join(relied_on[:3])}."


def _values(tables: Tables, target: str) -> Iterator[str]:
    values = tables("models" if target == "evaluate" else target)
    fitted = [row for row in values if not row["Why not fitted"]]
    column = next(iter(values[0]))
    yield f"Results for {len(fitted):,} of {count(len(values), 'value')} of {column}."
    if scored := [row for row in fitted if row.get("AUC")]:
        ours, prior = (median(float(r[key]) for r in scored) for key in ("AUC", "AUC of the prior"))
        clear = sum(row["Beats prior"] == "yes" for row in scored)
        yield (
            f"Held out: median AUC {ours:.3f}, against {prior:.3f} for the prior alone. "
            f"Models that clearly beat their prior: {clear:,}."
        )
