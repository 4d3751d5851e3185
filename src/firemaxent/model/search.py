"""The search behind `MaxentCV`: each candidate's scores in each fold, their table, the choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from firemaxent.core.arrays import Flags, Floats
from firemaxent.core.kernel.threads import allowed_cores
from firemaxent.core.layers import Layers
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import with_indicators
from firemaxent.model import scores
from firemaxent.model.boosting import MOST_TREES, Counted, fit_booster
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.samples import samples_table, with_samples_added
from firemaxent.model.training import fit_table
from firemaxent.model.trees import Trees

# The gap, in nats, of fits that are only compared. Their scores differ by far more by chance.
TOLERANCE = 1e-3
CONFIDENCE = 0.9  # that a candidate beats the default, for it to be chosen
TREES_PER_ROOT = 16  # in a booster, for each square root of its presences


class Candidate(NamedTuple):
    classes: str
    regularization: float
    share: float = 0.0  # of the trees


class TrainingScores(NamedTuple):
    """The scores of a fit to all the rows, named as in ENMeval."""

    auc_train: float
    cbi_train: float
    AICc: float
    ncoef: float


class FoldScores(NamedTuple):
    """The scores of one fold's held-out rows, named as in ENMeval but for the last."""

    auc_diff: float
    auc_val: float
    cbi_val: float
    or_10p: float
    or_mtp: float
    auc_fold: float


class Scored(NamedTuple):
    """A candidate's scores, and each fold's features with their weights."""

    training: TrainingScores
    by_fold: list[FoldScores]
    fits: list[tuple[Design, Floats]]


@dataclass(frozen=True, eq=False)
class Split:
    """One fold of a `table`: the rows that it holds out, and the table that is fitted instead."""

    table: Landscape
    test: Flags
    train: Landscape  # a copy, which knows nothing of the held-out rows

    @classmethod
    def of(cls, table: Landscape, test: Flags, add: str, background: int, seed: int) -> Self:
        """Train on the other presences, and on at most so many `background` rows, weighted up."""
        rows, is_presence, area = ~test, table.counts > 0, None
        if len(available := np.flatnonzero(rows & ~is_presence)) > background:
            rows &= is_presence
            rows[np.random.default_rng(seed).choice(available, background, replace=False)] = True
            area = np.where(is_presence[rows], 1.0, len(available) / background)
        values = Layers.of(table.values.take(np.flatnonzero(rows)))
        train = samples_table(values, table.variables, is_presence[rows], area)
        return cls(table, test, with_samples_added(train, add))

    def booster(self, seed: int) -> Trees:
        """Return boosted trees of the training rows.

        Their number follows the presences, since a fold is too small both to stop by and to score.
        """
        train = self.train
        assert train.area is not None
        values, kept = with_indicators(np.asarray(train.values), train.variables), train.area > 0
        count = min(round(TREES_PER_ROOT * train.counts.sum() ** 0.5), MOST_TREES)
        rows = Counted(values[kept], train.counts[kept].astype(np.float64), train.area[kept])
        return fit_booster(rows, count, seed, allowed_cores())

    def score(self, log_rate: Floats) -> FoldScores:
        """Score a log rate of every row. As in ENMeval, presences meet the whole background."""
        is_presence, test = self.table.counts > 0, self.test
        cloglog = _cloglog(log_rate, ~test & ~is_presence)
        fitted, held_out = log_rate[is_presence & ~test], log_rate[is_presence & test]
        background = np.sort(log_rate[~is_presence])
        auc = scores.auc(held_out, background)
        return FoldScores(
            auc_diff=abs(scores.auc(fitted, background) - auc),
            auc_val=auc,
            cbi_val=scores.boyce(cloglog[is_presence & test], cloglog[~is_presence]),
            or_10p=scores.omission(fitted, held_out, 10),
            or_mtp=scores.omission(fitted, held_out),
            auc_fold=scores.auc(held_out, log_rate[test & ~is_presence]),
        )


def score_path(
    table: Landscape,
    added: Landscape,
    splits: Sequence[Split],
    classes: str,
    multipliers: Sequence[float],
) -> dict[Candidate, Scored]:
    """Score each multiplier, by one warm-started path on all the rows and one in each fold."""
    design, path = fit_table(added, classes, multipliers, TOLERANCE)
    links, used = design.scores(table.values, path.weights), np.count_nonzero(path.weights, 1)
    training = (score_training(table, added, *pair) for pair in zip(links, used, strict=True))
    found = [Scored(each, [], []) for each in training]
    for split in splits:
        design, path = fit_table(split.train, classes, multipliers, TOLERANCE)
        links = design.scores(table.values, path.weights)
        for scored, link, weights in zip(found, links, path.weights, strict=True):
            scored.by_fold.append(split.score(link))
            scored.fits.append((design, weights))
    return {Candidate(classes, m): scored for m, scored in zip(multipliers, found, strict=True)}


def score_training(
    table: Landscape, added: Landscape, log_rate: Floats, weights: float
) -> TrainingScores:
    """Score a fit with so many `weights` to the whole table; `added` is it `with_samples_added`."""
    assert added.area is not None
    is_presence, cloglog = table.counts > 0, _cloglog(log_rate, added.area > 0)
    log_raw = log_rate[added.presences] - scores.log_sum(log_rate, added.area)
    return TrainingScores(
        scores.auc(log_rate[is_presence], log_rate[~is_presence]),
        scores.boyce(cloglog[is_presence], cloglog[~is_presence]),
        scores.aicc(log_raw, weights),
        weights,
    )


def choose(scored: Mapping[Candidate, Scored], default: Candidate) -> Candidate:
    """Return the candidate that most surely beats the default in the folds, or else the default.

    The best mean of a few small folds is mostly luck, and predicts new surveys worse.
    """
    aucs = {key: np.array([fold.auc_fold for fold in s.by_fold]) for key, s in scored.items()}
    if (count := len(aucs[default])) < 2:
        return default
    margin = stdtrit(count - 1, CONFIDENCE) / np.sqrt(count)
    leads = {key: auc - aucs[default] for key, auc in aucs.items()}
    least = {key: lead.mean() - margin * lead.std(ddof=1) for key, lead in leads.items()}
    best = max(least, key=least.__getitem__)
    return best if least[best] > 1e-9 else default


def tabulate(scored: Mapping[Candidate, Scored]) -> pd.DataFrame:
    """Return a row for each candidate, with ENMeval's columns in its order and then three more."""
    names = [
        (fc.upper(), rm, f"fc.{fc.upper()}_rm.{rm:g}" + f"_trees.{share:g}" * bool(share), share)
        for fc, rm, share in scored
    ]
    table = pd.DataFrame(names, columns=["fc", "rm", "tune_args", "share"])
    table = table.join(pd.DataFrame([each.training for each in scored.values()]))
    folds = [(row, *fold) for row, each in enumerate(scored.values()) for fold in each.by_fold]
    grouped = pd.DataFrame(folds, columns=["row", *FoldScores._fields], dtype=float).groupby("row")
    for name in FoldScores._fields:
        table[f"{name}_avg"], table[f"{name}_sd"] = grouped[name].mean(), grouped[name].std()
    table["delta_AICc"] = table["AICc"] - table["AICc"].min()
    table["w_AIC"] = (evidence := np.exp(-table["delta_AICc"] / 2)) / evidence.sum()
    last = ["AICc", "delta_AICc", "w_AIC", "ncoef", "auc_fold_avg", "auc_fold_sd", "share"]
    return table[[*table.columns.drop(last), *last]].rename(columns=lambda x: x.replace("_", "."))


def _cloglog(log_rate: Floats, rows: Flags) -> Floats:
    """Return the cloglog of every row, with the rate normalised over the mask `rows`."""
    model = Model((), (), int(np.count_nonzero(rows))).normalized(log_rate[rows])
    return model.transform(log_rate - model.log_normalizer, "cloglog")
