"""The tables of the jackknife, the bootstrap and the thresholds."""

import numpy as np
import pandas as pd

from firemaxent.evaluate.bootstrap import Intervals
from firemaxent.evaluate.jackknife import Jackknife
from firemaxent.evaluate.names import model_label
from firemaxent.evaluate.thresholds import RULES, Thresholds
from firemaxent.output.tables.evaluation import Columns, noting_trees, table_of
from firemaxent.output.tables.table import Table


def jackknife_table(jackknife: Jackknife) -> Table:
    """Return the gains with only each layer or group, and without it."""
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
    table = table_of("The jackknife: gain in nats per occurrence.", columns, jackknife.gains, note)
    return noting_trees(table, jackknife.without_trees)


def bootstrap_tables(bootstrap: Intervals) -> dict[str, Table]:
    """Return how often each layer is selected and, if there are any, each feature of Table 2."""
    replicates = f"{bootstrap.replicates:,} bootstrap replicates"
    selection = table_of(
        f"The share of {replicates} in which Maxent uses each layer.",
        {"name": ("Layer", ""), "used": ("In the model", ""), "selected": ("Selected", ".1%")},
        bootstrap.selection.assign(used=np.where(bootstrap.selection["used"], "yes", "no")),
    )
    tables = {"selection": noting_trees(selection, bootstrap.without_trees)}
    if bootstrap.lists.empty:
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
    weights = bootstrap.features.replace({"weight": {0: np.nan}})
    return tables | {
        "table2_stability": table_of(
            f"Table 2's lists of selected features, beside those of {replicates}.",
            lists,
            bootstrap.lists.assign(label=bootstrap.lists["model"].map(model_label)),
            "Overlap: the features in both lists over those in either (Jaccard), as a mean.",
        ),
        "table2_frequencies": table_of(
            f"The share of {replicates} that select each feature at the end of the path.",
            features,
            weights.assign(label=weights["model"].map(model_label)),
            "The weight is that on the data as they are. An empty cell is a weight of zero.",
        ),
    }


def threshold_tables(thresholds: Thresholds) -> dict[str, Table]:
    """Return the thresholds in the study and, if it has projections, their areas in those."""
    rule, areas = {"title": ("Rule", "")}, {"area": ("Area", ".1%"), "square_km": ("km²", ",.0f")}
    study = {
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

    def table(caption: str, columns: Columns, frame: pd.DataFrame, note: str) -> Table:
        frame = frame.assign(title=frame["rule"].map(RULES)).dropna(axis=1, how="all")
        return table_of(caption, {k: v for k, v in columns.items() if k in frame}, frame, note)

    tables = {
        "thresholds": table(
            "Thresholds by Java Maxent's rules. A cell at or above one is suitable.",
            study,
            thresholds.rules,
            "Held out: each fold's model, with a threshold from its training rows, on that fold.",
        )
    }
    if not thresholds.projected.empty:
        tables["projected_areas"] = table(
            "The suitable area of each projection, at the study's thresholds.",
            projected,
            thresholds.projected,
            "Gained and lost are shares of the area that the projection and the study both cover.",
        )
    return tables
