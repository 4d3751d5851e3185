"""`bootstrap`: how far an estimator's fit moves with its sample."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firemaxent.core.layers import Layers
from firemaxent.errors import InputError, warn
from firemaxent.model.encoding import missing_rows
from firemaxent.model.estimator import Maxent
from firemaxent.model.inspection.observations import (
    Observations,
    check_whole,
    fitted_on,
    values_for,
)
from firemaxent.model.replicates import FEW_BLOCKS, Replicates, draw_blocks
from firemaxent.model.samples import samples_table
from firemaxent.model.splitters import table_splitter


def bootstrap(
    estimator: Maxent,
    X: Any,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    replicates: int = 200,
    seed: int = 0,
) -> "Bootstrap":
    """Fit the estimator again to rows, or whole groups of rows, drawn with replacement.

    The features and their penalties are the estimator's in every fit. The intervals leave out the
    penalty's bias, so they hold the truth less often than their level says. Trees are not fitted
    again: they are taken to move as Maxent alone does.

    Args:
        estimator: Fitted on X and y, or not yet fitted. It is left as it is.
        X: The variables.
        y: 1 for a presence and 0 for background.
        groups: A label for each row, background too, such as its spatial block or its year.
            Without it, intervals from clustered presences are far too narrow.
        replicates: How many fits.
        seed: The same seed gives the same draws.

    Examples:
        >>> from firemaxent import Maxent, bootstrap, simulate_species
        >>> X, y = simulate_species()
        >>> result = bootstrap(Maxent("lq"), X, y, replicates=50)
        >>> float(result.selection.loc["temperature", "selected"])
        1.0
    """
    check_whole("replicates", replicates, 20)
    check_whole("seed", seed, 0)
    estimator, seen = fitted_on(estimator, X, y, groups)
    table = samples_table(seen.values, estimator.model_.variables, seen.is_presence)
    block, refit = table_splitter(groups).units(table), seen.refit(estimator)
    occupied = np.bincount(block, seen.is_presence) > 0
    blocks = int(occupied.sum())
    if blocks < FEW_BLOCKS:
        unit = "rows" if groups is None else "groups"
        warn(f"Only {blocks} {unit} hold a presence: the intervals are rough.")
    draws = (draw_blocks(occupied, seed, number) for number in range(replicates + 1))
    weights = np.array([refit.with_counts(counts[block]).weights for counts in draws])
    return Bootstrap(estimator, seen, Replicates(refit.design, weights[0], weights[1:], blocks))


class Bootstrap:
    """What `bootstrap` returns. Each interval is for one row or value, not for all at once.

    Attributes:
        selection: For each variable, whether the fit `used` it, and the share of the replicates
            that `selected` it.

    Examples:
        >>> from firemaxent import Maxent, bootstrap, simulate_species
        >>> X, y = simulate_species()
        >>> result = bootstrap(Maxent("lq"), X, y, replicates=50)
        >>> list(result.interval(X))
        ['estimate', 'low', 'high']
        >>> result.response_curve("rain").shape
        (100, 3)
    """

    def __init__(self, estimator: Maxent, seen: Observations, replicates: Replicates) -> None:
        self._estimator, self._replicates, model = estimator, replicates, estimator.model_
        log_rate = model.log_rate(seen.values)
        self._scales = replicates.normalized(model, seen.values, log_rate, seen.area)
        self.selection = pd.DataFrame(replicates.selection()).set_index("name")

    def interval(self, X: Any, output: str = "cloglog", level: float = 0.9) -> pd.DataFrame:
        """The `estimate`, `low` and `high` of each row; NaN where a value is missing.

        The output is "cloglog", "logistic", "raw" or "rate".
        """
        values = values_for(self._estimator, X)
        table = self._interval(values, output, level)
        table[missing_rows(values)] = np.nan
        return table.set_axis(X.index) if isinstance(X, pd.DataFrame) else table

    def response_curve(
        self, variable: str | int, output: str = "cloglog", level: float = 0.9
    ) -> pd.DataFrame:
        """The estimator's response curve as `estimate`, with its band `low` and `high`."""
        index = self._estimator.response_curve(variable, output).index
        column = list(self.selection.index).index(index.name)
        coded = self._estimator.model_.variables[column].levels
        values = np.tile(self._estimator._typical, (len(index), 1)).astype(np.float64)
        values[:, column] = np.arange(len(index)) if coded else index
        return self._interval(Layers.of(values), output, level).set_axis(index)

    def _interval(self, values: Layers, output: str, level: float) -> pd.DataFrame:
        if not (isinstance(level, Real) and 0.5 <= level < 1):
            raise InputError(f"level is {level!r}. Give a number from 0.5 to below 1, such as 0.9.")
        model = self._estimator.model_
        log_rate = model.log_rate(values)
        estimate = model.transform(log_rate, output)
        if not len(values):
            return pd.DataFrame(dict.fromkeys(("estimate", "low", "high"), estimate))
        low, high = self._replicates.bounds(self._scales, values, log_rate, output, level)
        return pd.DataFrame({"estimate": estimate, "low": low, "high": high})
