"""features.csv, which describes each column of the problem's features."""

import csv
import json
import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from firemaxent.data.tabular.spreadsheet import unguard, write_csv

if TYPE_CHECKING:  # it loads numba, which figures and tables do without
    from firemaxent.model.design import Design

logger = logging.getLogger("firemaxent")


@dataclass(frozen=True)
class Column:
    """A feature as it is fitted: (value − min) / (max − min), or zero if they are equal."""

    name: str
    group: str
    min: float
    max: float
    factor: float | None = None  # of the penalty; only with Maxent's feature classes
    other_groups: tuple[str, ...] = ()

    @property
    def groups(self) -> tuple[str, ...]:
        return self.group, *self.other_groups


def save_columns(
    design: "Design", groups: Sequence[tuple[str, ...]], file: str | os.PathLike[str]
) -> None:
    """Write features.csv, and warn of constant features, which are as a rule a mistake."""
    names, minimum = design.names, design.minimum.tolist()
    for j in np.flatnonzero(design.spans == 0).tolist():
        logger.warning("%s is %g in every row, so it has no effect.", names[j], minimum[j])
    first = [of_feature[0] for of_feature in groups]
    table = {"name": names, "group": first, "min": minimum, "max": design.maximum.tolist()}
    if design.factors is not None:
        table["factor"] = design.factors.tolist()
    if any(len(of_feature) > 1 for of_feature in groups):
        table["other_groups"] = [
            json.dumps(of_feature[1:], ensure_ascii=False) for of_feature in groups
        ]
    write_csv(file, list(table), zip(*table.values(), strict=True))


def load_columns(file: str | os.PathLike[str]) -> list[Column]:
    """Read features.csv."""
    with Path(file).open(newline="", encoding="utf-8") as stream:
        return list(map(_column, csv.DictReader(stream)))


def _column(row: dict[str, str]) -> Column:
    return Column(
        unguard(row["name"]),
        unguard(row["group"]),
        float(row["min"]),
        float(row["max"]),
        float(row["factor"]) if "factor" in row else None,
        tuple(json.loads(row.get("other_groups", "[]"))),
    )
