"""The table over all the values of a study with `by`."""

from collections.abc import Sequence
from dataclasses import dataclass

from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Explanation
from firemaxent.evaluate.names import PRIOR
from firemaxent.evaluate.verification import Verification
from firemaxent.landscape.records import Value
from firemaxent.output.tables.table import Table

_COLUMNS = {  # by key: the heading and the format
    "folder": ("Folder", ""),
    "records": ("Records", ",d"),
    "dropped": ("Records dropped", ",d"),
    "label": ("Model", ""),
    "ratio": ("t / t_max", ".3g"),
    "weights": ("Weights not zero", ",.0f"),
    "folds": ("Folds", "d"),
    "auc": ("AUC", ".3f"),
    "prior_auc": ("AUC of the prior", ".3f"),
    "boyce": ("Boyce", ".2f"),
    "over_prior": ("Gain over prior", ".2f"),
    "over_prior_se": ("SE", ".2f"),
    "beats_prior": ("Beats prior", ""),
    "over_climatology": ("Gain over climatology", ".2f"),
    "beats_climatology": ("Beats climatology", ""),
    "test_over_climatology": ("Test: gain over climatology", ".2f"),
    "test_total": ("Test: expected / observed", ".2f"),
    "layer": ("Relies most on", ""),
    "gap": ("Duality gap", ".1e"),
    "failure": ("Why not fitted", ""),
    "warnings": ("Warnings", ""),
}
_ALWAYS = ("failure", "warnings")  # so that a script can count on them


@dataclass(frozen=True)
class Result:
    """The results of one value, or why it has none."""

    value: Value
    failure: str | None
    warnings: Sequence[str] = ()
    files: Sequence[str] = ()  # within its folder
    choice: Choice | None = None
    explanation: Explanation | None = None
    test: Verification | None = None

    @property
    def line(self) -> dict[str, object]:
        """Its cells, by the keys of the table's columns."""
        line: dict[str, object] = {
            "folder": None if self.failure else f"by/{self.value.folder}",
            "records": self.value.used,
            "dropped": sum(self.value.dropped.values()),
            "failure": self.failure,
            "warnings": " ".join(self.warnings) or None,
        }
        if self.choice and self.explanation:
            line |= self.choice.best._asdict() | {"prior_auc": self.choice.row(PRIOR).auc}
            line["folds"] = len(self.choice.gains)
            line["layer"] = next(iter(self.explanation.relied_on), None)
        if self.test:
            line |= self.test.scores.iloc[0].add_prefix("test_").to_dict()
        return {key: None if cell != cell else cell for key, cell in line.items()}


def models_table(
    column: str, results: Sequence[Result], keys: Sequence[str] = tuple(_COLUMNS)
) -> Table:
    """Return a line for each value, with those of the columns `keys` that apply to the study."""
    lines = [result.line for result in results]
    keys = [key for key in keys if key in _ALWAYS or any(key in line for line in lines)]
    columns = dict(_COLUMNS[key] for key in keys)
    rows = [
        [result.value.text, *map(line.get, keys)]
        for result, line in zip(results, lines, strict=True)
    ]
    scored = "Scores are on held-out rows, and gains in nats per occurrence. SE: standard error."
    heading = f"{column} (value)" if column in columns else column
    notes = [scored] if "auc" in keys else []
    return Table(f"Each value of {column}.", [heading, *columns], rows, columns, notes)
