"""The table of the prior's forests."""

from collections.abc import Sequence
from dataclasses import astuple

from firemaxent.model.forests import ForestScores
from firemaxent.output.tables.table import Table


def forests_table(scores: Sequence[ForestScores]) -> Table:
    """Return how each season's forest did on its held-out rows."""
    header = (
        "Season",
        "Presences",
        "Absences",
        "Held out",
        "Leaf size",
        "Precision",
        "Recall",
        "F1",
    )
    notes = ["The held-out rows also chose the leaf size, so the scores lean a little high."]
    if any(forest.f1 is None for forest in scores):
        notes.append("A season without scores had too few rows of one class to hold any out.")
    return Table(
        "The prior's Random Forests, scored on a held-out fifth of their rows.",
        header,
        [astuple(forest) for forest in scores],
        formats=dict.fromkeys(header[-3:], ".3f"),
        notes=notes,
    )
