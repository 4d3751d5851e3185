"""Boosted trees for the rate of occurrences: Poisson loss, by LightGBM."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from firemaxent.core.arrays import Features, Floats, Indices
from firemaxent.model.trees import Trees

PARAMETERS: dict[str, Any] = {
    "objective": "poisson",
    "learning_rate": 0.15,
    "extra_trees": True,
    "num_leaves": 31,
    "max_bin": 63,
    "poisson_max_delta_step": 0.7,
    "min_data_in_leaf": 20,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}
MOST_TREES, PATIENCE = 1000, 30
# Each tree draws this share of the columns, but enough of them to learn an interaction.
COLUMN_SHARE, FEWEST_COLUMNS = 0.3, 3


@dataclass(frozen=True, eq=False)
class Counted:
    """Rows whose expected count is exposure × rate."""

    values: Features
    counts: Floats
    exposure: Floats
    # In increasing order. If given, each step's total is known, and only its places count.
    step: Indices | None = None

    def expected(self, link: Floats) -> Floats:
        """Return the rows' counts in proportion to exp(`link`), with each step's total."""
        rate, (starts, sizes, totals) = np.exp(link), self._steps
        rate *= np.repeat(totals / np.add.reduceat(rate, starts), sizes)
        return rate

    @cached_property
    def _steps(self) -> tuple[Indices, Indices, Floats]:
        """The first row of each step, the number of its rows, and its total."""
        assert self.step is not None
        starts = np.flatnonzero(np.diff(self.step, prepend=-1))
        return starts, np.diff(starts, append=len(self.step)), np.add.reduceat(self.counts, starts)

    def derivatives(self, link: Floats) -> tuple[Floats, Floats]:
        """Return the loss's gradient, and its Hessian as LightGBM's Poisson objective damps it."""
        expected = self.expected(link)
        return expected - self.counts, 2 * expected

    def loss(self, link: Floats, _: Any) -> tuple[str, float, bool]:
        occupied = self.counts > 0
        return "loss", -float(self.counts[occupied] @ np.log(self.expected(link)[occupied])), False


def fit_booster(
    train: Counted, stop: Counted | int, seed: int, threads: int = 1, **changes: float
) -> Trees:
    """Return trees whose leaves sum to the log of the rate over its mean.

    `stop` is their number, or held-out rows that set it. `changes` are to LightGBM's parameters.
    """
    import lightgbm  # slow to load, and predictions do without it

    occurrences = train.counts.sum()
    mean = occurrences / train.exposure.sum()
    # The Hessian of a leaf is about twice the occurrences that are expected in it.
    scale = {"min_sum_hessian_in_leaf": 0.3 * occurrences**0.5, "lambda_l2": occurrences**0.5}
    parameters = PARAMETERS | scale | {"seed": seed % 2**31, "num_threads": threads}
    columns = train.values.shape[1]
    parameters["feature_fraction"] = min(max(COLUMN_SHARE, FEWEST_COLUMNS / columns), 1)
    parameters |= changes
    if train.step is not None:
        # LightGBM copies its parameters, and with a bound method it would copy the rows.
        parameters |= {"objective": lambda link, _: train.derivatives(link), "metric": "None"}

    def dataset(rows: Counted) -> lightgbm.Dataset:
        return lightgbm.Dataset(rows.values, rows.counts, init_score=np.log(mean * rows.exposure))

    if isinstance(stop, Counted):
        watched, early = [dataset(stop)], lightgbm.early_stopping(PATIENCE, verbose=False)
        loss = None if stop.step is None else stop.loss
        booster = lightgbm.train(
            parameters, dataset(train), MOST_TREES, watched, feval=loss, callbacks=[early]
        )
    else:
        booster = lightgbm.train(parameters, dataset(train), stop)
    return _as_arrays(booster.model_to_string())


def _as_arrays(model: str) -> Trees:
    """Read LightGBM's text format, which is ten times as quick to get as its JSON.

    A tree's tests are numbered in the order made, and its leaves by −1, −2 and so on.
    """
    roots, children, columns, values = [0], [], [], []
    for text in model.partition("end of trees")[0].split("\nTree=")[1:] or ["leaf_value=0"]:
        tree = dict(line.split("=") for line in text.splitlines() if "=" in line)
        left, right, column, threshold, leaves = (
            np.array(tree.get(key, "").split(), np.float64)
            for key in ("left_child", "right_child", "split_feature", "threshold", "leaf_value")
        )
        below = np.column_stack([left, right])
        children += [roots[-1] + np.where(below < 0, len(below) - 1 - below, below)]
        children += [np.zeros((len(leaves), 2))]
        columns += [column, np.full(len(leaves), -1)]
        values += [threshold, leaves]
        roots.append(roots[-1] + len(column) + len(leaves))
    whole = (np.concatenate(part).astype(np.int32) for part in (children, columns))
    return Trees(np.array(roots[:-1], np.int32), next(whole), next(whole), np.concatenate(values))
