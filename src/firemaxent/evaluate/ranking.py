"""Picking t for each candidate, and ranking the candidates beside their rivals."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.kernel.threads import side_by_side
from firemaxent.evaluate.candidates import Candidate
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.names import CLIMATOLOGY, PRIOR, UNIFORM, rival_labels
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.model import scores
from firemaxent.model.boosted import sample_rows
from firemaxent.model.climatology import climatology
from firemaxent.model.fitted import Model
from firemaxent.model.scores import standard_error

NEGLIGIBLE = 1e-6  # nats; rounding makes a model without weights differ this much from its prior
SAMPLE = 50_000  # training rows without an occurrence
_AT_ONCE = 2  # folds, since each takes several numbers for each row of the study


def best_points(gains: Floats) -> tuple[int, Indices]:
    """Return, from folds × points, the best point of all folds, and that of all but each fold.

    A fold that is scored at a t which it helped to pick flatters the model, and the second avoids
    that. Among equals the largest t wins.
    """
    others = [np.delete(gains, k, 0).sum(axis=0).argmax() for k in range(len(gains))]
    return int(gains.sum(axis=0).argmax()), np.array(others)


def verdict(advantage: Floats) -> str:
    """Return whether the folds' leads over a rival show a better model, by a t test at 5%."""
    if advantage.mean() <= NEGLIGIBLE:
        return "no"
    margin = stdtrit(len(advantage) - 1, 0.95) * standard_error(advantage)
    return "yes" if advantage.mean() > margin else "not clearly"


def score_folds(folds: Sequence[Fold], threads: int = 1) -> pd.DataFrame:
    """Return a row for each fold and each candidate or rival.

    A candidate is scored in each fold at the t that the other folds pick.
    """
    study, candidates = folds[0].study, folds[0].candidates
    points = {candidate: _picks(folds, candidate)[1] for candidate in candidates}
    with np.errstate(divide="ignore"):  # the effort may be zero
        effort = np.log(study.effort)
    labels = rival_labels(candidates[0].pooled)

    def scored(index: int) -> list[dict[str, object]]:
        fold, rows = folds[index], []
        number, score = {"fold": index + 1}, _Scorer(fold)
        for candidate in candidates:
            point = points[candidate][index]
            about = {"model": candidate.name, "label": candidate.label, "ratio": fold.ratio(point)}
            rows.append(
                about | number | score(fold.log_rate(candidate, point, score.sampled) + effort)
            )
        usual = np.log(climatology(study, ~fold.test))[study.months - 1].ravel()
        rivals = {PRIOR: fold.log_trees + effort, UNIFORM: np.zeros(len(usual))}
        for name, log_rate in (rivals | {CLIMATOLOGY: usual + effort}).items():
            rows.append({"model": name, "label": labels[name], **number, **score(log_rate)})
        return rows

    rows = chain(*side_by_side(scored, range(len(folds)), min(threads, _AT_ONCE)))
    names = [candidate.name for candidate in candidates]
    return pd.DataFrame(sorted(rows, key=lambda row: [*names, row["model"]].index(row["model"])))


def rank_models(by_fold: pd.DataFrame, folds: Sequence[Fold]) -> pd.DataFrame:
    """Return the means over the folds, best gain first, with each candidate's point and verdict."""
    gains = by_fold.pivot(index="fold", columns="model", values="gain")
    scored = by_fold.drop(columns=["fold", "ratio", "occurrences"])
    ranking = scored.groupby(["model", "label"], sort=False).mean().reset_index("label")
    ranking["gain_se"] = gains.apply(standard_error)
    rows = {}
    for candidate in folds[0].candidates:
        point, _ = _picks(folds, candidate)
        row = rows[candidate.name] = {
            "point": point,
            "ratio": folds[0].ratio(point),
            "share": folds[0].pool(point).trees,
            "gain_at_ratio": np.mean([fold.gains(candidate)[point] for fold in folds]),
        }
        for rival in (PRIOR, CLIMATOLOGY):
            lead = (gains[candidate.name] - gains[rival]).to_numpy()
            row[f"over_{rival}"], row[f"over_{rival}_se"] = lead.mean(), standard_error(lead)
            row[f"beats_{rival}"] = verdict(lead)
    ranking = ranking.join(pd.DataFrame.from_dict(rows, orient="index"))
    # Rounded, so that a model that is its prior keeps its place in the study's order.
    order = (-ranking["gain"].round(6)).argsort(kind="stable")
    return ranking.iloc[order].reset_index()


def _picks(folds: Sequence[Fold], candidate: Candidate) -> tuple[int, Indices]:
    """Return `best_points`. Where the trees take the whole share, Maxent keeps its own best t."""
    gains, ratios = np.array([fold.gains(candidate) for fold in folds]), len(folds[0].ratios)
    both, alone = (np.append(*best_points(x)) for x in (gains, gains[:, :ratios]))
    tied = np.array([folds[0].pool(point).maxent == 0 for point in both])
    point, *by_fold = np.where(tied, both - both % ratios + alone, both).tolist()
    return point, np.array(by_fold)


class _Scorer:
    """Scores log rates on one fold's held-out rows."""

    def __init__(self, fold: Fold) -> None:
        study = fold.study
        self.test, self.train = study.scored(fold.test), study.scored(~fold.test)
        area, self.sampled = study.row_areas, None
        if len(fold.pools) > 1:  # The training rows only set a scale, so a sample of them will do.
            self.sampled, standing_for = sample_rows(fold.landscape, self.train, SAMPLE, 0)
            self.train = np.bincount(self.sampled, minlength=len(area)) > 0
            area[self.sampled] *= standing_for
        self.areas = area[self.test], area[self.train]
        self.occupied = study.counts[self.test] > 0, study.counts[self.train] > 0
        self.empirical = empirical_distribution(study, self.test)[self.test]

    def __call__(self, log_rate: Floats) -> dict[str, float]:
        test, train = log_rate[self.test], log_rate[self.train]
        presences, fitted = test[self.occupied[0]], train[self.occupied[1]]
        row = {
            "occurrences": len(presences),
            "gain": scores.gain(test, self.empirical, self.areas[0]),
            "gain_unweighted": scores.gain(test, 1.0 * self.occupied[0], self.areas[0]),
            "auc": scores.auc(presences, test),
        }
        if max(test.max(), train.max()) - min(test.min(), train.min()) < NEGLIGIBLE:
            undefined = ("boyce", "omission_min", "omission_10")  # no threshold divides a flat map
            return row | {"auc": 0.5} | dict.fromkeys(undefined, np.nan)
        model = Model((), (), len(train)).normalized(train, self.areas[1])
        cloglog = model.transform(test - model.log_normalizer, "cloglog")
        return row | {
            "boyce": scores.boyce(cloglog[self.occupied[0]], cloglog),
            "omission_min": scores.omission(fitted, presences),
            "omission_10": scores.omission(fitted, presences, 10),
        }
