"""From a study's names and files to the library's problem, penalties and paths."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.columns import load_columns
from firemaxent.path import paper_ratios
from firemaxent.penalties import ElasticNet, GroupLasso, LInf
from firemaxent.problem import Problem


def load_problem(folder: str | os.PathLike[str]) -> Problem:
    """The problem stored in results/<name>/problem, with its features as a memory map."""
    folder = Path(folder)
    return Problem(
        np.load(folder / "features.npy", mmap_mode="r"),
        np.load(folder / "empirical.npy"),
        np.load(folder / "prior.npy"),
    )


def load_penalty(model: str, file: str | os.PathLike[str]) -> ElasticNet | GroupLasso | LInf:
    """A model's penalty, with the groups and factors in features.csv."""
    columns = load_columns(file)
    factors = None if columns[0].factor is None else np.array([c.factor for c in columns])
    return model_penalty(model, [column.group for column in columns], factors)


def model_penalty(
    model: str, groups: Sequence[str], factors: NDArray[np.float64] | None = None
) -> ElasticNet | GroupLasso | LInf:
    """The penalty of a model named elastic_net_<alpha>, group_lasso or linf."""
    if model == "group_lasso":
        return GroupLasso(groups, factors=factors)
    if model == "linf":
        return LInf(factors=factors)
    return ElasticNet(float(model.removeprefix("elastic_net_")), factors=factors)


def path_ratios(path: str | Sequence[float] | Mapping[str, Any]) -> NDArray[np.float64]:
    """The decreasing ratios t / t_max that the setting `path` names."""
    if path == "paper":
        return paper_ratios()
    if isinstance(path, Mapping):
        return np.geomspace(1.0, path["end"], int(path["points"]))
    return np.array(sorted(path, reverse=True), dtype=np.float64)
