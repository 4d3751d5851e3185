"""The chosen model: each candidate is fitted to all the data at its t, and the best is kept."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats
from firemaxent.core.path import fit_path
from firemaxent.evaluate import assemble
from firemaxent.evaluate.candidates import own_design, own_penalty, widened
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.names import ALONE, CLIMATOLOGY, PRIOR, parts_of
from firemaxent.evaluate.ranking import rank_models, score_folds
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.boosted import Booster
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.forests import Forest
from firemaxent.model.history import History
from firemaxent.model.prior import prior_density
from firemaxent.model.trees import to_power
from firemaxent.study.settings import PriorSettings


def choose_model(
    dataset: Landscape,
    design: Design,
    settings: PriorSettings,
    forests: Sequence[Forest],
    boosters: Sequence[Booster],
    folds: Sequence[Fold],
    wanted: str | None = None,
    threads: int | None = None,
) -> tuple[dict[str, Model], dict[str, Any]]:
    """The chosen model and, if it has boosted trees, Maxent alone; and the record of the choice.

    `wanted` overrules the ranking of the models, but not that of its own feature classes.
    """
    kind, by_fold = settings.kind, score_folds(dataset, folds)
    ranking = rank_models(by_fold, folds).set_index("model")
    lines = ranking.dropna(subset="ratio")
    ranked = (name for name in lines.index if not name.endswith(ALONE))
    chosen = next(name for name in ranked if wanted in (None, parts_of(name)[0]))
    line, rival = lines.loc[chosen], CLIMATOLOGY if kind == "boosted" else PRIOR
    if line[f"beats_{rival}"] != "yes":
        warnings.warn(
            f"The chosen model, {chosen}, does not clearly beat "
            f"{'its prior' if rival == PRIOR else rival} on held-out rows.",
            stacklevel=2,
        )
    with np.errstate(divide="ignore"):  # a bias raster may be zero
        log_prior = np.log(prior_density(dataset, settings, forests, boosters))
    trees, facts, models = assemble.tree_prior(forests, boosters, settings), {}, {}
    fits = _fits(dataset, design, 0.0 if boosters else log_prior, lines["ratio"], threads)
    for name, own in lines.iterrows():
        weights, facts[name] = fits[name]
        weights = weights * (1 - own["share"]) if boosters else weights
        if name in (chosen, chosen + ALONE):
            about = {"model": name, "ratio": float(own["ratio"]), "beats_prior": own["beats_prior"]}
            about |= {key: facts[name][key] for key in ("t", "objective", "gap", "converged")}
            about |= {"prior": kind, "share": float(own["share"]), "simulated": dataset.simulated}
            about |= {"firemaxent": version("firemaxent")}
            model = Model.of(design, weights, len(log_prior), to_power(trees, float(own["share"])))
            models[name] = _calibrated(replace(model, about=about), dataset, log_prior)
    ranking = ranking.join(pd.DataFrame.from_dict(facts, orient="index")).reset_index()
    # Each candidate's curve is that of the share which it picks.
    curves = {name: folds[0].shares == lines.loc[name, "share"] for name in folds[0].candidates}
    return dict(sorted(models.items())), {
        "chosen": chosen,
        "point": int(line["point"]),
        "ranking": ranking.to_dict("records"),
        "by_fold": by_fold.to_dict("records"),
        "models": list(curves),
        "ratios": folds[0].ratios[curves[chosen]],
        "gains": np.array([[f.gains(name)[own] for name, own in curves.items()] for f in folds]),
        "candidate_features": len(own_design(chosen, design, dataset).terms),
        "fold_fits": sum(fold.gap[:, curves[chosen]].size for fold in folds),
        "largest_fold_gap": max(fold.gap.max() for fold in folds),
        "uncertified_fold_fits": sum((~f.converged[:, curves[chosen]]).sum() for f in folds),
    }


def _fits(
    dataset: Landscape,
    design: Design,
    log_prior: Floats | float,
    ratios: pd.Series,
    threads: int | None,
) -> dict[str, tuple[Floats, dict[str, Any]]]:
    """Each candidate's weights on every row at its ratio, and the facts of that fit."""
    prior = assemble.row_areas(dataset) * np.exp(log_prior)
    fits, planned = {}, None
    for model, own in ratios.groupby(lambda name: name.removesuffix(ALONE)):
        if (part := own_design(model, design, dataset)) is not planned:
            problem = part.problem(dataset.values, empirical_distribution(dataset), prior)
        planned, penalty = part, own_penalty(model, part, dataset)
        path = fit_path(problem, penalty, ratios=own.to_numpy(), threads=threads)
        for i, (name, weights) in enumerate(zip(own.index, path.weights, strict=True)):
            used, density = int(np.count_nonzero(weights)), problem.distribution(weights)
            facts = {k: getattr(path, k)[i].item() for k in ("t", "objective", "gap", "converged")}
            aicc = scores.aicc(np.log(density[dataset.presences]), used)
            fits[name] = widened(weights, part, design), facts | {"weights": used, "aicc": aicc}
    return fits


def _calibrated(model: Model, dataset: Landscape, log_prior: Floats) -> Model:
    """The model whose expected counts and probabilities add up to those of the training rows.

    A bias raster describes the sampling, so predictions leave it out, as Maxent's do.
    """
    log_rate = model.link(dataset.values)
    if model.prior:
        log_rate += model.about["share"] * log_prior
    area, total = assemble.row_areas(dataset), int(dataset.counts.sum())
    model = replace(model.normalized(log_rate, area), mean_count=total / model.rows)
    expected = np.exp(log_rate - model.log_normalizer, out=log_rate)
    expected *= total * area
    # Newton's method from below, on a concave function that may stay under its target up to 1.
    clustering, occupied = 0.0, np.count_nonzero(dataset.counts)
    for _ in range(20):
        none = np.exp(-clustering * expected)
        step = (occupied - (len(none) - none.sum())) / (none @ expected)
        clustering = min(clustering + step, 1.0)
        if step < 1e-9 or clustering == 1:
            break
    history = History.fit(dataset) if dataset.history else None
    return replace(model, clustering=float(clustering), history=history)
