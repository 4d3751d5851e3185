"""The tables of the evaluation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Curve
from firemaxent.evaluate.names import WITHOUT_TREES
from firemaxent.evaluate.verification import Verification
from firemaxent.model.fitted import Model
from firemaxent.output.tables.table import Table

Columns = Mapping[str, tuple[str, str]]  # by key: the heading and the format

_SCORES = {
    "gain_unweighted": ("Unweighted gain", ".3f"),
    "auc": ("AUC", ".3f"),
    "boyce": ("Boyce", ".3f"),
    "omission_min": ("Omission, minimum", ".3f"),
    "omission_10": ("Omission, 10%", ".3f"),
}


def ranking_table(choice: Choice) -> Table:
    """The models and the baselines on held-out rows, best first."""
    columns = {
        "label": ("Model", ""),
        "gain": ("Gain", ".3f"),
        "gain_se": ("SE of gain", ".3f"),
        "over_prior": ("Over prior", ".3f"),
        "over_prior_se": ("SE over prior", ".3f"),
        "beats_prior": ("Beats prior", ""),
    }
    caption = "Held-out scores, as means over the folds, best gain first."
    note = "Each fold is scored at the t that the other folds pick. SE: standard error over folds."
    return table_of(caption, columns | _SCORES, choice.ranking, note)


def candidates_table(choice: Choice) -> Table:
    """Each model at its t, fitted to all the data."""
    columns = {
        "label": ("Model", ""),
        "ratio": ("t / t_max", ".3g"),
        "t": ("t", ".3g"),
        "gain_at_ratio": ("Gain at this t (optimistic)", ".3f"),
        "weights": ("Weights not zero", ",.0f"),
        "aicc": ("AICc", ",.1f"),
        "gap": ("Duality gap", ".1e"),
    }
    fits = choice.ranking.dropna(subset="ratio")
    if choice.pooled:
        columns["share"] = ("Share of the prior", ".2g")
    columns["chosen"] = ("Chosen", "")
    fits = fits.assign(chosen=fits["model"].map({choice.chosen.name: "yes"}))
    note = "AICc counts the weights that are not zero, and nothing of the prior."
    return table_of("Each model at its best t, fitted to all the data.", columns, fits, note)


def fold_table(choice: Choice) -> Table:
    """The scores behind the ranking."""
    columns = {
        "label": ("Model", ""),
        "fold": ("Fold", "d"),
        "occurrences": ("Rows with an occurrence", ",d"),
        "ratio": ("t / t_max", ".3g"),
        "gain": ("Gain", ".3f"),
    }
    return table_of("Held-out scores in each fold.", columns | _SCORES, choice.by_fold)


def weights_table(model: Model) -> Table:
    """The chosen model's weights, largest first."""
    features = sorted(model.features, key=lambda feature: -abs(feature.weight))
    return Table(
        "The chosen model's weights that are not zero.",
        ("Feature", "Weight", "Minimum", "Maximum"),
        [(f.name, f.weight, f.minimum, f.maximum) for f in features],
        notes=["A weight multiplies its feature scaled to run from 0 at the minimum to 1."],
    )


def importance_table(importance: pd.DataFrame) -> Table:
    """Permutation importance by layer and by group."""
    columns = {
        "kind": ("Shuffled", ""),
        "name": ("Name", ""),
        "percent": ("Share (%)", ".1f"),
        "auc_lost": ("AUC lost", ".4f"),
        "auc_lost_se": ("SE", ".4f"),
        "auc_lost_maxent": ("AUC lost, weights only", ".4f"),
    }
    return table_of("Permutation importance on held-out rows.", columns, importance)


def curves_table(curves: Sequence[Curve]) -> Table:
    """Every layer's response curve."""
    header = ["Layer", "Unit", "Value", "Factor", "Lowest fold", "Highest fold", "Weights only"]
    header += ["Interval, low", "Interval, high"] * (curves[0].interval is not None)
    rows = [
        (curve.layer, curve.unit, *point)
        for curve in curves
        for point in zip(
            curve.levels or curve.values,
            *(curve.factor, curve.low, curve.high, curve.maxent),
            *(() if curve.interval is None else curve.interval),
            strict=True,
        )
    ]
    table = Table("Response curves: the factor on the rate at the occurrences.", header, rows)
    return noting_trees(table, curves[0].without_trees, "Trees in the interval")


def verification_tables(test: Verification, names: Mapping[int, str]) -> dict[str, Table]:
    """The test's scores, its reliability, and its totals by fire year and by named region."""
    interval = f"Low and high bound a 90% interval, from the test's {test.years} fire years."
    if test.years < 2:
        interval = "There is no interval, since that needs occurrences in two fire years."
    scored = {
        "label": ("Model", ""),
        "gain": ("Gain", ".3f"),
        "over_climatology": ("Over climatology", ".3f"),
        "over_climatology_low": ("Low", ".3f"),
        "over_climatology_high": ("High", ".3f"),
        "total": ("Expected / observed", ".2f"),
        "auc": ("AUC", ".3f"),
        "score": ("Score", ".3f"),
        "score_lead": ("Score over climatology", ".3f"),
        "score_lead_low": ("Score, low", ".3f"),
        "score_lead_high": ("Score, high", ".3f"),
    }
    charge = "Gain forgives a wrong total. The score is the gain less a charge for it."
    bins = {"rows": ("Rows", ",.0f"), "forecast": ("Forecast probability", ".3g")}
    bins |= {"observed": ("Observed frequency", ".3g")}
    bins |= {"observed_low": ("Low", ".3g"), "observed_high": ("High", ".3g")}
    totals = {key: (key.capitalize(), ",.0f") for key in ("observed", "expected", "climatology")}
    years = {"year": ("Year", "d"), **totals, "first": ("From", ""), "last": ("To", "")}
    regions = {"region": ("Region", "d"), **totals, "name": ("Name", "")}
    by_region = test.by_region.assign(name=test.by_region["region"].map(names))
    return {
        "test_scores": table_of(f"The test: {test.span}.", scored, test.scores, interval, charge),
        "reliability": table_of("The test's reliability.", bins, test.reliability, interval),
        "by_year": table_of("The test's occurrences by fire year.", years, test.by_year),
        "by_region": table_of("The test's occurrences by region.", regions, by_region),
    }


def noting_trees(table: Table, without_trees: bool, heading: str = "Trees") -> Table:
    """Say so if a table's fits leave the trees out: in a column too, since CSV has no notes."""
    if not without_trees:
        return table
    rows, notes = [[*row, "left out"] for row in table.rows], [*table.notes, WITHOUT_TREES]
    return replace(table, header=[*table.header, heading], rows=rows, notes=notes)


def table_of(caption: str, columns: Columns, frame: pd.DataFrame, *notes: str) -> Table:
    """Return some `columns` of a data frame as a table, with an empty cell for each NaN."""
    cells = frame.reindex(columns=list(columns)).astype(object)
    rows = cells.where(cells.notna(), None).to_numpy().tolist()
    headings = [heading for heading, _ in columns.values()]
    return Table(caption, headings, rows, dict(columns.values()), notes)
