"""`jackknife`: what each variable is worth to an estimator."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firemaxent.core.arrays import Flags
from firemaxent.errors import InputError
from firemaxent.model.estimator import Maxent
from firemaxent.model.inspection.observations import Observations, check_whole, fitted_on
from firemaxent.model.jackknife import jackknife_gains, jackknife_lines, sets_of
from firemaxent.model.samples import samples_table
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
    """The gain of a fit with only each variable, and without it, as in Java Maxent.

    A gain is the mean log-likelihood of a presence over that under a uniform rate, in nats. The
    feature classes and the regularisation are the estimator's in every fit; any trees take no
    part.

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
    check_whole("folds", folds, 2 if folds else 0)
    check_whole("seed", seed, 0)
    estimator, seen = fitted_on(estimator, X, y, groups)
    names = [variable.name for variable in estimator.model_.variables]
    sets = sets_of(
        names, {key: _positions(key, own, names) for key, own in (together or {}).items()}
    )
    held_out = []
    for test in _tests(seen, groups, folds, seed):
        rows = seen.values, (seen.is_presence & test).astype(np.float64), seen.area * test
        held_out.append(jackknife_gains(seen.refit(estimator, ~test), sets, rows)["gains"])
    training = jackknife_gains(seen.refit(estimator), sets)["gains"]
    return pd.DataFrame(jackknife_lines(sets, training, held_out)).set_index("name")


def _positions(key: str, members: Sequence[str], names: list[str]) -> list[int]:
    wanted = [members] if isinstance(members, str) else list(map(str, members))
    if not wanted or not set(wanted) <= set(names):
        raise InputError(f"together[{key!r}] is {members!r}. List some of {', '.join(names)}.")
    return [names.index(name) for name in wanted]


def _tests(seen: Observations, groups: Any, folds: int, seed: int) -> list[Flags]:
    if not folds:
        return []
    table = samples_table(seen.values, (), seen.is_presence)
    if not (tests := table_splitter(groups, folds, seed).split(table).tests(table)):
        raise InputError(
            f"The presences lie in one {'place' if groups is None else 'group'}, so none can be "
            "held out. Give folds=0 for the training gains alone."
        )
    return tests
