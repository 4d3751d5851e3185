"""From a study's names and files to the library's problem, penalties and paths."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.path import paper_ratios
from firemaxent.core.penalties import Penalty
from firemaxent.core.problem import Problem
from firemaxent.files import remove_leftovers
from firemaxent.model.history import load_predictors
from firemaxent.model.penalties import penalty_of
from firemaxent.model.planning import load_design
from firemaxent.pipeline.settings import LogPath, PathSettings
from firemaxent.study.columns import load_columns


def load_problem(folder: str | os.PathLike[str], bias: Sequence[str] = ()) -> Problem:
    """Return the problem stored in results/<name>/problem, over memory maps."""
    folder = Path(folder)
    weights = (np.load(folder / f"{name}.npy", mmap_mode="r") for name in ("empirical", "prior"))
    layers = load_predictors(folder / "dataset.npz", bias).values
    return load_design(folder / "design.npz").problem(layers, *weights)


def open_problem(
    folder: Path, scheduler: str, threads: int, bias: Sequence[str] = ()
) -> AbstractContextManager[Problem]:
    """Return a context that holds the stored problem where `plan.scheduler` puts it."""
    if scheduler == "none":
        return nullcontext(load_problem(folder, bias))
    from firemaxent.pipeline.cluster import problem_on  # Dask takes seconds to load

    return problem_on(scheduler, folder, threads, bias)


@contextmanager
def checkpoint_for(output: str, made_from: object) -> Iterator[Path]:
    """Yield a file for a fit's checkpoints, and remove it if the block succeeds.

    Its name follows what the fit is made from, so only the same job carries on from it.
    """
    digest = hashlib.sha256(repr(made_from).encode()).hexdigest()[:12]
    fit = Path(output)
    file = fit.with_name(f"{fit.stem}.{digest}.checkpoint")
    for stale in set(fit.parent.glob(f"{fit.stem}.*.checkpoint")) - {file}:
        stale.unlink()
    remove_leftovers(file)
    yield file
    file.unlink(missing_ok=True)


def load_penalty(model: str, file: str | os.PathLike[str]) -> Penalty:
    """Return a model's penalty, with the groups and factors in features.csv."""
    columns = load_columns(file)
    factors = None if columns[0].factor is None else np.array([c.factor for c in columns])
    return penalty_of(model, [column.groups for column in columns], factors)


def path_ratios(path: PathSettings) -> NDArray[np.float64]:
    """Return the decreasing ratios t / t_max that the setting `path` names."""
    if isinstance(path, str):
        return paper_ratios()
    if isinstance(path, LogPath):
        return np.geomspace(1.0, path.end, path.points)
    return np.array(sorted(path, reverse=True), dtype=np.float64)
