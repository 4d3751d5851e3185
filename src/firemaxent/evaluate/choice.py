"""The chosen model: each candidate is fitted to all the data at its t, and the best is kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats
from firemaxent.core.kernel.threads import allowed_cores
from firemaxent.core.layers import Layers
from firemaxent.core.path import fit_path
from firemaxent.errors import warn
from firemaxent.evaluate.candidates import Candidate, widened
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.names import CLIMATOLOGY, PRIOR
from firemaxent.evaluate.ranking import rank_models, score_folds
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.boosted import Booster, sample_rows
from firemaxent.model.counts import calibrated
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.forests import Forest
from firemaxent.model.history import History
from firemaxent.model.prior import log_trees, saved_trees
from firemaxent.model.settings import BoostedSettings, TreeSettings

_CERTIFICATE = ["t", "objective", "gap", "converged"]


@dataclass(frozen=True)
class Choice:
    """What the cross-validation found."""

    chosen: Candidate
    point: int  # of the chosen candidate, as `Fold` numbers them
    candidates: tuple[Candidate, ...]
    ranking: pd.DataFrame  # a row for each candidate and rival, best first
    by_fold: pd.DataFrame  # a row for each of those in each fold
    ratios: Floats
    gains: Floats  # folds × candidates × ratios, each in the pool that the candidate picks
    candidate_features: int  # how many the chosen candidate could have used
    fold_fits: int
    largest_fold_gap: float
    uncertified_fold_fits: int

    @property
    def pooled(self) -> bool:
        """Whether Maxent was pooled with boosted trees, though their share may be zero."""
        return self.chosen.without_trees() in self.candidates

    @property
    def best(self) -> Any:
        """The chosen candidate's row of the ranking."""
        return self.row(self.chosen.name)

    @property
    def maxent(self) -> Any:
        """The row of the chosen candidate without any boosted trees, at Maxent's own best t."""
        return self.row(self.chosen.without_trees(self.pooled).name)

    def row(self, name: str) -> Any:
        """Return a candidate's or a rival's row of the ranking, as a named tuple."""
        return next(self.ranking[self.ranking["model"] == name].itertuples())


def choose_model(
    folds: Sequence[Fold],
    design: Design,
    trees: TreeSettings,
    forests: Sequence[Forest] = (),
    boosters: Sequence[Booster] = (),
    wanted: str | None = None,
    threads: int | None = None,
) -> tuple[list[Model], Choice]:
    """Return the chosen model and, if it has boosted trees, Maxent alone; and the choice.

    `wanted` names a model that overrules the ranking, but it still takes its best feature classes.
    """
    study, candidates = folds[0].study, folds[0].candidates
    by_fold = score_folds(folds, threads or allowed_cores())
    ranking = rank_models(by_fold, folds).set_index("model")
    point = {candidate: int(ranking.loc[candidate.name, "point"]) for candidate in candidates}
    allowed = (candidate for candidate in folds[0].fitted if wanted in (None, candidate.model))
    chosen = min(allowed, key=lambda candidate: ranking.index.get_loc(candidate.name))
    rival, said = (CLIMATOLOGY, CLIMATOLOGY) if boosters else (PRIOR, "its prior")
    if ranking.loc[chosen.name, f"beats_{rival}"] != "yes":
        warn(f"The chosen model, {chosen.name}, does not clearly beat {said} on held-out rows.")

    history = History.fit(study) if study.history else None
    landscape = history.added_to(study) if history else study
    of_trees = log_trees(forests, boosters)
    prior = landscape.exposure * (1.0 if boosters else np.exp(of_trees))
    ratios = {candidate: folds[0].ratio(at) for candidate, at in point.items()}
    weights, facts = _fit_to_all(landscape, design, prior, ratios, trees, threads)
    ranking, models = ranking.join(facts), []
    for candidate in (chosen, chosen.without_trees())[: 1 + bool(boosters)]:
        pool, row = folds[0].pool(point[candidate]), ranking.loc[candidate.name]
        about = {"model": candidate.name, "label": candidate.label, "ratio": ratios[candidate]}
        about |= {"beats_prior": row["beats_prior"]} | row[_CERTIFICATE].to_dict()
        about |= {"share": pool.trees, "simulated": study.simulated}
        about |= {"firemaxent": version("firemaxent")}
        model = Model.of(design, weights[candidate], len(prior))
        model = model.pooled(saved_trees(forests, boosters, trees), pool)
        log_rate = model.link(landscape.values, clamp=False) + pool.trees * of_trees
        models.append(calibrated(replace(model, about=about, history=history), study, log_rate))

    def curve(fold: Fold, candidate: Candidate) -> Floats:
        by_pool = fold.gains(candidate).reshape(-1, len(fold.ratios))
        return by_pool[point[candidate] // len(fold.ratios)]

    return models, Choice(
        chosen=chosen,
        point=point[chosen],
        candidates=candidates,
        ranking=ranking.reset_index(),
        by_fold=by_fold,
        ratios=folds[0].ratios,
        gains=np.array([[curve(fold, candidate) for candidate in candidates] for fold in folds]),
        candidate_features=len(chosen.design(design, landscape).terms),
        fold_fits=sum(fold.gap.size for fold in folds),
        largest_fold_gap=max(fold.gap.max() for fold in folds),
        uncertified_fold_fits=sum(int((~fold.converged).sum()) for fold in folds),
    )


def _fit_to_all(
    landscape: Landscape,
    design: Design,
    prior: Floats,
    ratios: dict[Candidate, float],
    trees: TreeSettings,
    threads: int | None,
) -> tuple[dict[Candidate, Floats], pd.DataFrame]:
    """Return each candidate's weights on every row at its ratio, and the facts of those fits.

    With boosted trees, the search starts from a fit to a sample. Every row then certifies it.
    """
    weights, facts, planned, sample = {}, {}, None, None
    empirical, everywhere = empirical_distribution(landscape), np.ones(len(prior), bool)
    if isinstance(trees, BoostedSettings) and len(prior) > 4 * trees.samples:
        drawn, standing_for = sample_rows(landscape, everywhere, trees.samples, 0)
        sample = (
            Layers.of(landscape.values.take(drawn)),
            empirical[drawn],
            prior[drawn] * standing_for,
        )
    for fitted in (candidate for candidate in ratios if not candidate.alone):
        if (part := fitted.design(design, landscape)) is not planned:
            problem = part.problem(landscape.values, empirical, prior)
        planned, penalty = part, fitted.penalty(part, landscape)
        both = [candidate for candidate in (fitted, fitted.without_trees()) if candidate in ratios]
        asked, start = [ratios[candidate] for candidate in both], None
        if sample:
            rough = fit_path(
                part.problem(*sample), penalty, ratios=[max(asked)], tol=1e-4, threads=threads
            )
            [start] = rough.weights
        path = fit_path(problem, penalty, ratios=asked, threads=threads, start=start)
        for i, (candidate, found) in enumerate(zip(both, path.weights, strict=True)):
            used, density = int(np.count_nonzero(found)), problem.distribution(found)
            aicc = scores.aicc(np.log(density[landscape.presences]), used)
            certificate = {key: getattr(path, key)[i].item() for key in _CERTIFICATE}
            facts[candidate.name] = certificate | {"weights": used, "aicc": aicc}
            weights[candidate] = widened(found, part, design)
    return weights, pd.DataFrame.from_dict(facts, orient="index")
