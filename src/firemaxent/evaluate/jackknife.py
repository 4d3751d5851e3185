"""Maxent's jackknife: the gain of a fit with only some variables, and without them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from firemaxent.evaluate.refit import Refit
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.model import scores


@dataclass(frozen=True)
class Jackknife:
    """Gains in nats an occurrence: the mean log-likelihood over that under the prior."""

    gains: pd.DataFrame  # a row for all the layers, each layer and each group: `kind` and `name`
    uncertified: int  # fits that did not converge
    without_trees: bool  # whether the model has boosted trees, which these fits leave out


def fit_jackknife(refit: Refit, groups: Mapping[str, Sequence[int]] | None = None) -> Jackknife:
    """Return the gains with `only` each layer or group, and `without` it.

    They are those of the rows that `refit` holds out. If it fits every row they are Java's: on
    the training rows, less the penalty. `groups` are by default the landscape's.
    """
    landscape, converged = refit.landscape, []
    everything = frozenset(range(len(landscape.features)))
    if groups is None:
        telling = any(1 < len(members) < len(everything) for members in landscape.groups.values())
        groups = landscape.groups if telling else {}
    if refit.train is not None:
        test = ~refit.train & (refit.prior > 0)
        held_out = empirical_distribution(landscape, test)[test], refit.prior[test]

    @cache
    def gain(variables: frozenset[int]) -> float:
        fitted = refit.with_variables(variables)
        converged.append(fitted.converged)
        if not fitted.weights.any():
            return 0.0
        if refit.train is None:
            return -fitted.objective
        [link] = refit.design.scores(landscape.values, fitted.weights[None])
        return scores.gain(link[test], *held_out)

    sets = [("all", "All layers", everything)]
    sets += [("layer", layer.name, frozenset([i])) for i, layer in enumerate(landscape.features)]
    sets += [("group", name, frozenset(members)) for name, members in groups.items()]
    rows = [(kind, name, gain(some), gain(everything - some)) for kind, name, some in sets]
    gains = pd.DataFrame(rows, columns=["kind", "name", "only", "without"])
    return Jackknife(gains, converged.count(False), refit.without_trees)


def join_jackknives(training: Jackknife, *folds: Jackknife) -> Jackknife:
    """Return the training gains beside the means of the folds' held-out gains, if there are any."""
    gains = training.gains.rename(columns={way: f"training_{way}" for way in ("only", "without")})
    if folds:
        only, without = np.array([fold.gains[["only", "without"]] for fold in folds]).T
        lost = only[0] - without  # paired, so a hard fold adds nothing to its standard error
        gains = gains.assign(
            held_out_only=only.mean(axis=1),
            held_out_without=without.mean(axis=1),
            held_out_lost=lost.mean(axis=1),
            held_out_lost_se=list(map(scores.standard_error, lost)),
        )
    uncertified = sum(part.uncertified for part in (training, *folds))
    return Jackknife(gains, uncertified, training.without_trees)
