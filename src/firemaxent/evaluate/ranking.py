"""Picking t for each model, and ranking the models beside their rivals."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from firemaxent.evaluate.assemble import row_areas
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.names import ALONE, CLIMATOLOGY, PRIOR, UNIFORM
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.climatology import climatology
from firemaxent.model.history import predictors
from firemaxent.model.scores import standard_error

NEGLIGIBLE = 1e-6  # nats; rounding makes a model without weights differ this much from its prior


def best_points(gains: NDArray[np.float64]) -> tuple[int, NDArray[np.int64]]:
    """From folds × ratios: the best point over all folds, and for each fold that over the others.

    A fold scored at a t that it helped to pick flatters the model, and the second avoids that.
    Among equals the largest t wins.
    """
    total = gains.sum(axis=0)
    return int(total.argmax()), np.array(
        [np.delete(gains, k, 0).sum(axis=0).argmax() for k in range(len(gains))]
    )


def verdict(advantage: NDArray[np.float64]) -> str:
    """Whether each fold's gain over the prior shows a better model: a one-sided t test at 5%."""
    if advantage.mean() <= NEGLIGIBLE:
        return "no"
    margin = stdtrit(len(advantage) - 1, 0.95) * standard_error(advantage)
    return "yes" if advantage.mean() > margin else "not clearly"


def score_folds(dataset: Landscape, folds: Sequence[Fold]) -> pd.DataFrame:
    """A line for each fold and each model, the prior, the uniform rate and climatology.

    A model is scored in each fold at the t that the other folds pick.
    """
    names = list(folds[0].candidates)
    points = {name: best_points(np.array([f.gains(name) for f in folds]))[1] for name in names}
    lines = []
    for index, fold in enumerate(folds):
        values, line = predictors(dataset, ~fold.test).values, {"fold": index + 1}
        for name in names:
            point = points[name][index]
            log_rate = fold.offset(point) + fold.model(name, point).link(values)
            lines.append(
                {"model": name, "ratio": fold.ratios[point]}
                | line
                | _score(dataset, fold, log_rate)
            )
        usual = np.log(climatology(dataset, ~fold.test))[dataset.months - 1].ravel()
        rivals = {PRIOR: fold.log_prior, UNIFORM: np.zeros(len(usual)), CLIMATOLOGY: usual}
        lines += [{"model": n} | line | _score(dataset, fold, r) for n, r in rivals.items()]
    # The models' lines first, and each model's together.
    lines.sort(key=lambda line: [*names, line["model"]].index(line["model"]))
    return pd.DataFrame(lines)


def rank_models(by_fold: pd.DataFrame, folds: Sequence[Fold]) -> pd.DataFrame:
    """The means over the folds, best gain first, with each model's t / t_max and verdict."""
    gains = by_fold.pivot(index="fold", columns="model", values="gain")
    means = by_fold.drop(columns=["fold", "ratio", "occurrences"]).groupby("model", sort=False)
    ranking = means.mean()
    ranking["gain_se"] = gains.apply(standard_error)
    lines = {}
    for name in folds[0].candidates:
        curves = np.array([fold.gains(name) for fold in folds])
        point, _ = best_points(curves)
        if folds[0].shares[point] == 1 and name + ALONE in folds[0].candidates:
            # Maxent has no say, so every t ties. Its weights are reported at its own best t.
            alone, _ = best_points(np.array([fold.gains(name + ALONE) for fold in folds]))
            point += alone - point % np.count_nonzero(folds[0].shares == 0)
        advantage, skill = ((gains[name] - gains[x]).to_numpy() for x in (PRIOR, CLIMATOLOGY))
        lines[name] = {
            "point": point,
            "ratio": folds[0].ratios[point],
            "share": folds[0].shares[point],
            "over_climatology": skill.mean(),
            "over_climatology_se": standard_error(skill),
            "beats_climatology": verdict(skill),
            "gain_at_ratio": curves[:, point].mean(),
            "over_prior": advantage.mean(),
            "over_prior_se": standard_error(advantage),
            "beats_prior": verdict(advantage),
        }
    ranking = ranking.join(pd.DataFrame.from_dict(lines, orient="index"))
    # Rounded, so that a model that is its prior keeps its place in the study's order.
    order = (-ranking["gain"].round(6)).argsort(kind="stable")
    return ranking.iloc[order].reset_index()


def _score(dataset: Landscape, fold: Fold, log_rate: NDArray[np.float64]) -> dict[str, float]:
    test, train = dataset.scored(fold.test), dataset.scored(~fold.test)
    area, occupied = row_areas(dataset), dataset.counts > 0
    empirical = empirical_distribution(dataset, test)
    presences = log_rate[test & occupied]
    line = {
        "occurrences": len(presences),
        "gain": scores.gain(log_rate[test], empirical[test], area[test]),
        "gain_unweighted": scores.gain(log_rate[test], 1.0 * occupied[test], area[test]),
        "auc": scores.auc(presences, log_rate[test]),
    }
    if np.ptp(log_rate[test | train]) < NEGLIGIBLE:  # no threshold divides a flat map
        return line | {"auc": 0.5} | dict.fromkeys(("boyce", "omission_min", "omission_10"), np.nan)
    model = fold.model(None).normalized(log_rate[train], area[train])
    cloglog = model.transform(log_rate[test] - model.log_normalizer, "cloglog")
    return line | {
        "boyce": scores.boyce(cloglog[occupied[test]], cloglog),
        "omission_min": scores.omission(log_rate[train & occupied], presences),
        "omission_10": scores.omission(log_rate[train & occupied], presences, 10),
    }
