"""The tables of the jackknife, the bootstrap and the thresholds."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from firemaxent.evaluate.names import model_label
from firemaxent.model.thresholds import RULES
from firemaxent.output.tables.evaluation import table_of
from firemaxent.output.tables.table import Table

Record = Mapping[str, Any]
Lines = Sequence[Mapping[str, Any]]


def jackknife_table(record: Record) -> Table:
    """The gains with only each layer or group, and without it."""
    columns = {
        "name": ("Name", ""),
        "kind": ("Kind", ""),
        "training_only": ("Training, with only it", ".4f"),
        "training_without": ("Training, without it", ".4f"),
        "held_out_only": ("Held out, with only it", ".4f"),
        "held_out_without": ("Held out, without it", ".4f"),
        "held_out_lost": ("Held-out gain lost without it", ".4f"),
        "held_out_lost_se": ("SE", ".4f"),
    }
    note = "Training gain is less the penalty, as Java's is. SE: standard error over the folds."
    return table_of(
        "The jackknife: gain in nats per occurrence.", columns, _frame(record["lines"]), note
    )


def bootstrap_tables(record: Record) -> dict[str, Table]:
    """How often each layer is selected; and if the record has them, the lists of Table 2."""
    replicates = f"{record['replicates']:,} bootstrap replicates"
    layers = {"name": ("Layer", ""), "used": ("In the model", ""), "selected": ("Selected", ".1%")}
    lines = [line | {"used": "yes" if line["used"] else "no"} for line in record["selection"]]
    caption = f"The share of {replicates} in which the chosen model uses each layer."
    tables = {"selection": table_of(caption, layers, _frame(lines))}
    if not record["listed"]:
        return tables
    lists = {
        "label": ("Model", ""),
        "listed": ("Features listed", ",d"),
        "stable": ("Of those, selected in 90%", ",d"),
        "rivals": ("Others selected in 10%", ",d"),
        "fewest": ("Length, 5th percentile", ",d"),
        "most": ("Length, 95th percentile", ",d"),
        "jaccard": ("Overlap", ".2f"),
        "same": ("Same list", ".1%"),
    }
    features = {
        "label": ("Model", ""),
        "name": ("Feature", ""),
        "weight": ("Weight", "#.3g"),
        "selected": ("Selected", ".1%"),
        "positive": ("Weight above zero", ".1%"),
    }
    lines = [line | {"weight": line["weight"] or None} for line in record["features"]]
    return tables | {
        "table2_stability": table_of(
            f"Table 2's lists of selected features, beside those of {replicates}.",
            lists,
            _frame(record["lists"]),
            "Overlap: the features in both lists over those in either (Jaccard), as a mean.",
        ),
        "table2_frequencies": table_of(
            f"The share of {replicates} that select each feature at the end of the path.",
            features,
            _frame(lines),
            "The weight is that on the data as they are. An empty cell is a weight of zero.",
        ),
    }


def threshold_tables(record: Record) -> dict[str, Table]:
    """The thresholds in the study and, if it has any, their areas in its projections."""
    rule, areas = {"title": ("Rule", "")}, {"area": ("Area", ".1%"), "square_km": ("km²", ",.0f")}
    own = {
        **rule,
        "rate": ("Rate", ".3g"),
        "cloglog": ("Cloglog", ".3f"),
        **areas,
        "omission": ("Training omission", ".1%"),
        "held_out_area": ("Held-out area", ".1%"),
        "held_out_omission": ("Held-out omission", ".1%"),
        "rule": ("Band", ""),
    }
    projected = {"projection": ("Projection", ""), **rule, **areas}
    projected |= {"gained": ("Gained", ".1%"), "lost": ("Lost", ".1%")}

    def table(caption: str, columns: dict[str, Any], lines: Lines, note: str) -> Table:
        lines = [{**line, "title": RULES[line["rule"]]} for line in lines]
        known = {k: v for k, v in columns.items() if any(x[k] == x[k] for x in lines)}
        return table_of(caption, known, _frame(lines), note)

    tables = {
        "thresholds": table(
            "Thresholds by Java Maxent's rules. A cell at or above one is suitable.",
            own,
            record["lines"],
            "Held out: each fold's model, with a threshold from its training rows, on that fold.",
        )
    }
    if record["projected"]:
        tables["projected_areas"] = table(
            "The suitable area of each projection, at the study's thresholds.",
            projected,
            record["projected"],
            "Gained and lost are shares of the area that the projection and the study both cover.",
        )
    return tables


def _frame(lines: Lines) -> pd.DataFrame:
    named = ({**x, "label": model_label(x["model"])} if "model" in x else x for x in lines)
    return pd.DataFrame(named)
