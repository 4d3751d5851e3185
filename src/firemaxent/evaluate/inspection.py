"""`jackknife`, `bootstrap` and `thresholds` for an estimator with its X and y."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from firemaxent.core.layers import Layers
from firemaxent.errors import InputError, warn
from firemaxent.evaluate.jackknife import fit_jackknife, join_jackknives
from firemaxent.evaluate.names import WITHOUT_TREES
from firemaxent.evaluate.refit import Refit
from firemaxent.evaluate.replicates import FEW_BLOCKS, Replicates
from firemaxent.evaluate.thresholds import ROUNDING, RULES, RateMap
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.encoding import encode, missing_rows
from firemaxent.model.estimator import Maxent
from firemaxent.model.fitted import Model
from firemaxent.model.labels import find_presences, read_labels
from firemaxent.model.samples import add_samples, samples_table
from firemaxent.model.splitters import table_splitter


def jackknife(
    estimator: Maxent,
    X: Any,
    y: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    together: Mapping[str, Sequence[str]] | None = None,
    folds: int = 5,
    seed: int = 0,
) -> pd.DataFrame:
    """Return the gain of a fit with only each variable, and without it, as in Java Maxent.

    A gain is the mean log-likelihood of a presence over that under a uniform rate, in nats. The
    feature classes and the regularisation are the estimator's in every fit. Any trees are left
    out, with a warning.

    Args:
        estimator: Fitted on X and y, or not yet fitted. It is left as it is.
        X: The variables.
        y: 1 for a presence and 0 for background.
        groups: A label for each row, such as its spatial block. A fold holds out whole groups.
        together: Named lists of variables, each tried as one. They may overlap.
        folds: For the held-out gains, dealt as `MaxentCV` does; 0 leaves those gains out.
        seed: Deals the folds.

    Returns:
        A row for "All layers", then one for each variable and list, with its `kind`.
        `training_only` and `training_without` are less the penalty, as Java's are.
        `held_out_only` and `held_out_without` are means over the folds. `held_out_lost` is what
        leaving it out costs, and `held_out_lost_se` its standard error.

    Examples:
        >>> from firemaxent import Maxent, jackknife, simulate_species
        >>> X, y = simulate_species()
        >>> table = jackknife(Maxent("lq"), X, y, together={"climate": ["temperature", "rain"]})
        >>> table.loc[["climate", "slope"], "held_out_lost"].round(1).abs().tolist()
        [0.6, 0.0]
    """
    _check_whole("folds", folds, 2 if folds else 0)
    _check_whole("seed", seed, 0)
    estimator, table = _fitted_on(estimator, X, y, groups)
    names = [variable.name for variable in table.variables]
    lists = {key: _positions(key, members, names) for key, members in (together or {}).items()}
    tests = table_splitter(groups, folds, seed).split(table).tests(table) if folds else []
    if folds and not tests:
        raise InputError(
            f"The presences lie in one {'place' if groups is None else 'group'}, so none can be "
            "held out. Give folds=0 for the training gains alone."
        )
    refits = (Refit.of_table(estimator.model_, table, x) for x in (None, *(~t for t in tests)))
    result = join_jackknives(*(fit_jackknife(refit, lists) for refit in refits))
    if result.without_trees:
        warn(f"{WITHOUT_TREES} A variable may be worth more to the whole model.")
    return result.gains.set_index("name")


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
    again: they are taken to move as Maxent alone does, with a warning.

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
    _check_whole("replicates", replicates, 20)
    _check_whole("seed", seed, 0)
    estimator, table = _fitted_on(estimator, X, y, groups)
    block, refit = table_splitter(groups).units(table), Refit.of_table(estimator.model_, table)
    fitted = Replicates.fit(refit, block, range(1, replicates + 1), seed)
    if fitted.blocks < FEW_BLOCKS:
        unit = "rows" if groups is None else "groups"
        warn(f"Only {fitted.blocks} {unit} hold a presence: the intervals are rough.")
    if refit.without_trees:
        warn(f"{WITHOUT_TREES} The whole model may move more than the intervals say.")
    return Bootstrap(estimator, table, fitted)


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

    def __init__(self, estimator: Maxent, seen: Landscape, replicates: Replicates) -> None:
        self._estimator, self._replicates, model = estimator, replicates, estimator.model_
        self._scales = replicates.normalized(model, seen, model.log_rate(seen.values))
        self.selection = replicates.selection().set_index("name")

    def interval(self, X: Any, output: str = "cloglog", level: float = 0.9) -> pd.DataFrame:
        """Return the `estimate`, `low` and `high` of each row; NaN where a value is missing.

        The output is "cloglog", "logistic", "raw" or "rate".
        """
        values = _encoded(self._estimator, X)
        table = self._interval(values, output, level)
        table[missing_rows(values)] = np.nan
        return table.set_axis(X.index) if isinstance(X, pd.DataFrame) else table

    def response_curve(
        self, variable: str | int, output: str = "cloglog", level: float = 0.9
    ) -> pd.DataFrame:
        """Return the estimator's response curve as `estimate`, with its band `low` and `high`."""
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


def thresholds(
    model: Maxent | Model,
    X: Any,
    y: ArrayLike,
    *,
    test: tuple[Any, ArrayLike] | None = None,
    output: str = "cloglog",
) -> pd.DataFrame:
    """Return the thresholds of Java Maxent's rules. A row at or above one is suitable.

    Args:
        model: An estimator, fitted on X and y or not yet fitted; or a `Model`.
        X: The variables that it was fitted on.
        y: 1 for a presence and 0 for background.
        test: Another X and y, which are held out.
        output: The scale of the thresholds: "cloglog", "logistic", "raw" or "rate".

    Returns:
        A row for each rule, with the `threshold`, the share of the background that is suitable
        (`area`), the share of the presences that are not (`omission`), and Java's `description`.
        `test` adds `held_out_area` and `held_out_omission`. A rule that no value meets has NaN.

    Examples:
        >>> from firemaxent import Maxent, simulate_species, thresholds
        >>> X, y = simulate_species()
        >>> model = Maxent("lq").fit(X, y)
        >>> rule = thresholds(model, X, y).loc["percentile_10"]
        >>> suitable = model.suitability(X) >= rule["threshold"]
        >>> float(suitable[y == 1].mean())
        0.9
    """
    if test is not None and not (isinstance(test, tuple | list) and len(test) == 2):
        raise InputError("test must be a pair: (X_test, y_test).")
    if isinstance(model, Model):
        saved, table = model, read_table(model, X, y)
    else:
        model, table = _fitted_on(model, X, y)
        saved = model.model_
    tables = [table] if test is None else [table, read_table(model, *test)]
    training, *held_out = (RateMap.of(x, np.exp(saved.log_rate(x.values))) for x in tables)
    found = training.thresholds()
    columns = [
        pd.Series(saved.transform(np.log(found) - ROUNDING, output), name="threshold"),
        training.divided(found),
        *(each.divided(found).add_prefix("held_out_") for each in held_out),
        pd.Series(RULES.values(), name="description"),
    ]
    return pd.concat(columns, axis=1).set_axis(pd.Index(list(RULES), name="rule"))


def read_table(model: Maxent | Model, X: Any, y: Any) -> Landscape:
    """Return X and y in a fitted model's variables, with the presences added to the background.

    A presence and its twin in the background share one row's area, so either can be drawn alone.
    """
    values = _encoded(model, X)
    if (missing := np.flatnonzero(missing_rows(values))).size:
        raise InputError(
            f"X has missing values in {len(missing)} of its rows, first at position "
            f"{missing[0]}. Remove or fill those rows."
        )
    labels = read_labels(X if isinstance(X, pd.DataFrame) else np.empty(len(values)), y)
    classes, position = find_presences(labels)
    is_presence, twin = labels == classes[position], np.arange(len(values))
    saved, which = (
        (model, "missing") if isinstance(model, Model) else (model.model_, model.add_samples)
    )
    twin[is_presence] = add_samples(values, is_presence, which)[1]
    return samples_table(values, saved.variables, is_presence, 1 / np.bincount(twin)[twin])


def _encoded(model: Maxent | Model, X: Any) -> Layers:
    if isinstance(model, Model):
        return encode(X, model.variables)
    return encode(model._table(X), model.model_.variables)


def _fitted_on(estimator: Any, X: Any, y: Any, groups: Any = None) -> tuple[Maxent, Landscape]:
    """Return the estimator, or a fitted copy if it is not yet fitted, and its training table."""
    if not isinstance(estimator, Maxent):
        raise InputError(
            f"The estimator is a {type(estimator).__name__}. Give a Maxent or a MaxentCV."
        )
    if not hasattr(estimator, "model_"):
        grouped = {"groups": groups} if has_fit_parameter(estimator, "groups") else {}
        estimator = clone(estimator).fit(X, y, **grouped)
    table, model = read_table(estimator, X, y), estimator.model_
    assert table.area is not None
    # On its own rows, and hardly on any others, a model's rate averages one.
    mean = np.average(np.exp(model.log_rate(table.values)), weights=table.area)
    if round(table.area.sum()) != model.rows or abs(mean - 1) > 1e-6:
        raise InputError(
            "The estimator was fitted on other data than this X and y. Give its training data, "
            "or an estimator that is not yet fitted."
        )
    return estimator, table


def _check_whole(name: str, value: Any, least: int) -> None:
    if isinstance(value, bool) or not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")


def _positions(key: str, members: Sequence[str], names: list[str]) -> list[int]:
    wanted = [members] if isinstance(members, str) else list(map(str, members))
    if not wanted or not set(wanted) <= set(names):
        raise InputError(f"together[{key!r}] is {members!r}. List some of {', '.join(names)}.")
    return [names.index(name) for name in wanted]
