"""Cross-validation of presences and background: candidates, their table and the choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.kernel.threads import allowed_cores
from firemaxent.landscape.variables import with_indicators
from firemaxent.model import scores
from firemaxent.model.boosting import MOST_TREES, Counted, fit_booster
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.training import Samples
from firemaxent.model.trees import BoostedPrior, Trees

# The gap, in nats, of fits that are only compared. Their scores differ by far more by chance.
TOLERANCE = 1e-3
CONFIDENCE = 0.9  # that a candidate beats the default, for it to be chosen
TREES_PER_ROOT = 16  # in a booster, for each square root of its presences


class Candidate(NamedTuple):
    classes: str
    regularization: float
    share: float = 0.0  # of the trees


class Scored(NamedTuple):
    """A candidate fitted to all the rows, and without each fold."""

    whole: dict[str, float]
    by_fold: list[dict[str, float]]
    fits: list[tuple[Design, Floats]]  # each fold's features and their weights


@dataclass(frozen=True, eq=False)
class Split:
    """A fold's rows among `samples`, and what is fitted without them."""

    samples: Samples
    test: Flags
    train: Samples

    def booster(self, seed: int) -> Trees:
        """The fold has no say even in their number, as it is too small to stop by and to score."""
        train, kept = self.train, self.train.added[0]
        exposure = np.ones(len(kept)) if train.standing_for is None else train.standing_for
        values = with_indicators(np.asarray(train.values), train.variables)
        count = min(round(TREES_PER_ROOT * train.counts.sum() ** 0.5), MOST_TREES)
        rows = Counted(values[kept], train.counts[kept], exposure[kept])
        return fit_booster(rows, count, seed, allowed_cores())

    def score(self, log_rate: Floats) -> dict[str, float]:
        """As in ENMeval, held-out presences are ranked among the whole background."""
        is_presence, test = self.samples.is_presence, self.test
        cloglog = _cloglog(log_rate, ~test & ~is_presence)
        fitted, held_out = log_rate[is_presence & ~test], log_rate[is_presence & test]
        background = np.sort(log_rate[~is_presence])
        auc = scores.auc(held_out, background)
        return {
            "auc.diff": abs(scores.auc(fitted, background) - auc),
            "auc.val": auc,
            "cbi.val": scores.boyce(cloglog[is_presence & test], cloglog[~is_presence]),
            "or.10p": scores.omission(fitted, held_out, 10),
            "or.mtp": scores.omission(fitted, held_out),
            "auc.fold": scores.auc(held_out, log_rate[test & ~is_presence]),
        }


def split(samples: Samples, fold: Indices, background: int, seed: int) -> list[Split]:
    """Each fit draws at most so many `background` points. A single fold cannot be held out."""
    tests = [fold == k for k in range(fold.max() + 1)] if fold.any() else []
    return [Split(samples, t, samples.draw(~t, background, seed + k)) for k, t in enumerate(tests)]


def score_path(
    samples: Samples, splits: Sequence[Split], classes: str, multipliers: Sequence[float]
) -> dict[Candidate, Scored]:
    """One warm-started path on all the rows, and one for each fold."""
    design, path = samples.fit_path(classes, multipliers, TOLERANCE)
    links, used = design.scores(samples.values, path.weights), np.count_nonzero(path.weights, 1)
    lines = [Scored(_score_whole(samples, *pair), [], []) for pair in zip(links, used, strict=True)]
    for each in splits:
        design, path = each.train.fit_path(classes, multipliers, TOLERANCE)
        links = design.scores(samples.values, path.weights)
        for line, link, weights in zip(lines, links, path.weights, strict=True):
            line.by_fold.append(each.score(link))
            line.fits.append((design, weights))
    return {Candidate(classes, m): line for m, line in zip(multipliers, lines, strict=True)}


def score_pool(
    splits: Sequence[Split],
    boosters: Sequence[Trees],
    alone: Scored,
    share: float,
    log_rate: Floats,
) -> Scored:
    """Each fold's Maxent with that fold's trees. `log_rate` is that of the final model."""
    samples, by_fold = splits[0].samples, []
    for each, trees, (design, weights) in zip(splits, boosters, alone.fits, strict=True):
        prior = BoostedPrior(trees, share)
        model = Model.of(design, (1 - share) * weights, len(each.train.values), prior)
        by_fold.append(each.score(model.log_rate(samples.values)))
    return Scored(_score_whole(samples, log_rate, np.nan), by_fold, [])


def choose(scored: Mapping[Candidate, Scored], default: Candidate) -> Candidate:
    """The candidate that most surely beats the default on the folds' own rows, else the default.

    The best mean of a few small folds is mostly luck, and predicts new surveys worse.
    """
    auc = {key: np.array([fold["auc.fold"] for fold in s.by_fold]) for key, s in scored.items()}
    if (folds := len(auc[default])) < 2:
        return default
    margin = stdtrit(folds - 1, CONFIDENCE) / np.sqrt(folds)
    leads = {key: own - auc[default] for key, own in auc.items()}
    least = {key: lead.mean() - margin * lead.std(ddof=1) for key, lead in leads.items()}
    best = max(least, key=least.__getitem__)
    return best if least[best] > 1e-9 else default


def tabulate(scored: Mapping[Candidate, Scored]) -> pd.DataFrame:
    """A line for each candidate: ENMeval's columns in its order, and then our own."""
    lines: list[dict[str, Any]] = []
    for (classes, multiplier, share), (whole, *_) in scored.items():
        name = f"fc.{classes.upper()}_rm.{multiplier:g}" + (f"_trees.{share:g}" if share else "")
        line = {"fc": classes.upper(), "rm": multiplier, "tune.args": name, "share": share}
        lines.append(line | whole)
    table = pd.DataFrame(lines)
    folds = [fold | {"line": i} for i, s in enumerate(scored.values()) for fold in s.by_fold]
    names = ["auc.diff", "auc.val", "cbi.val", "or.10p", "or.mtp", "auc.fold"]
    by_line = pd.DataFrame(folds, columns=["line", *names], dtype=float).groupby("line")
    means, spreads = by_line.mean(), by_line.std()
    for name in names:
        table[f"{name}.avg"], table[f"{name}.sd"] = means[name], spreads[name]
    table["delta.AICc"] = table["AICc"] - table["AICc"].min()
    table["w.AIC"] = (evidence := np.exp(-table["delta.AICc"] / 2)) / evidence.sum()
    last = ["AICc", "delta.AICc", "w.AIC", "ncoef", "auc.fold.avg", "auc.fold.sd", "share"]
    return table[[*table.columns.drop(last), *last]]


def _score_whole(samples: Samples, log_rate: Floats, weights: Any) -> dict[str, float]:
    (kept, presences), is_presence = samples.added, samples.is_presence
    cloglog = _cloglog(log_rate, kept)
    log_raw = log_rate[presences] - scores.log_sum(log_rate, 1.0 * kept)
    return {
        "auc.train": scores.auc(log_rate[is_presence], log_rate[~is_presence]),
        "cbi.train": scores.boyce(cloglog[is_presence], cloglog[~is_presence]),
        "AICc": scores.aicc(log_raw, weights),
        "ncoef": weights,
    }


def _cloglog(log_rate: Floats, rows: Flags) -> Floats:
    """Of every row, by a model that is normalised over some."""
    model = Model((), (), int(np.count_nonzero(rows))).normalized(log_rate[rows])
    return model.transform(log_rate - model.log_normalizer, "cloglog")
