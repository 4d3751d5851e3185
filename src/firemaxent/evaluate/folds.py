"""One fold of the cross-validation: everything is fitted again without its blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Self

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.core.layers import BLOCK, Layers
from firemaxent.core.path import fit_path
from firemaxent.evaluate import assemble
from firemaxent.evaluate.candidates import candidate_names, own_design, own_penalty, widened
from firemaxent.evaluate.names import ALONE, parts_of
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.boosted import Booster, sample_rows
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors
from firemaxent.model.planning import design_record, design_study, recorded_design
from firemaxent.model.prior import build_prior, fit_forests
from firemaxent.model.trees import PREFIXES, Prior, prior_from, to_power
from firemaxent.study.settings import BoostedSettings, FeatureClasses, PriorSettings

POINTS_PER_DECADE = 12
SHARES = (0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)  # of boosted trees, in the pool
_POINTS = 16  # that are scored in one read


def extend_ratios(ratios: Floats, min_ratio: float, pooled: bool = False) -> Floats:
    """The study's path, carried on geometrically: the best t often lies below the paper's last."""
    per_decade = POINTS_PER_DECADE // 2 if pooled else POINTS_PER_DECADE  # its gain is flat in t
    points = int(np.ceil(per_decade * np.log10(ratios[-1] / min_ratio)))
    return np.concatenate([ratios, np.geomspace(ratios[-1], min_ratio, max(points, 0) + 1)[1:]])


@dataclass(frozen=True)
class Fold:
    """The paths fitted without the rows `test`, and how well they predict those rows.

    A point is a ratio of this fold's own t_max, and a share: the power of the prior. Boosted
    trees are pooled with a Maxent that was fitted without them, and that has the other share.
    """

    test: Flags
    log_prior: Floats  # of every row, relative to uniform
    trees: Prior | None
    design: Design
    models: list[str]
    ratios: Floats
    shares: Floats
    weights: Floats  # models × points × features
    gap: Floats  # models × points, as are the next two
    converged: Flags
    gain: Floats

    @property
    def candidates(self) -> dict[str, tuple[int, Flags]]:
        """Each model's place and the points that it may pick; also without trees, if it can be."""
        found = {name: (i, np.ones(len(self.shares), bool)) for i, name in enumerate(self.models)}
        alone = {name + ALONE: (i, self.shares == 0) for i, name in enumerate(self.models)}
        return found | (alone if (self.shares == 0).any() else {})

    def gains(self, name: str) -> Floats:
        """A candidate's gain at each point; −∞ where it may not go."""
        index, allowed = self.candidates[name]
        return np.where(allowed, self.gain[index], -np.inf)

    def offset(self, point: int) -> Floats:
        """The prior's part of the log rate at a point."""
        return self.log_prior if self.shares[point] == 1 else self.shares[point] * self.log_prior

    def model(self, name: str | None, point: int = 0) -> Model:
        """A point of a candidate's path, not normalised; without a name, the prior alone."""
        weights, trees = np.zeros(len(self.design.terms)), self.trees
        if name is not None:
            weights = self.weights[self.candidates[name][0], point]
            trees = to_power(trees, float(self.shares[point]))
        return Model.of(self.design, weights, int((~self.test).sum()), trees)

    def record(self) -> dict[str, Any]:
        """For `save_record`."""
        record = {key: value for key, value in vars(self).items() if key != "trees"}
        record["design"] = design_record(self.design)
        return record | (self.trees.arrays() if self.trees else {})

    @classmethod
    def from_record(
        cls, record: Mapping[str, Any], dataset: Landscape, classes: FeatureClasses | None
    ) -> Self:
        """The inverse of `record`. Release 0.1 stored no design and no shares."""
        stored = {key: value for key, value in record.items() if not key.startswith(PREFIXES)}
        if "design" in record:
            stored["design"] = recorded_design(record["design"])
        else:
            stored["design"] = design_study(dataset, classes, ~record["test"])
        stored.setdefault("shares", np.ones(len(record["ratios"])))
        return cls(trees=prior_from(record), **stored)


def fit_fold(
    dataset: Landscape,
    test: Flags,
    prior: PriorSettings,
    classes: FeatureClasses | None,
    models: Sequence[str],
    ratios: Floats,
    seed: int = 0,
    threads: int | None = None,
    boosters: Sequence[Booster] = (),
) -> Fold:
    """Fit the history, prior, scaling, factors, t_max and each model's path without some rows.

    `boosters` are those of all the folds, for a boosted prior.
    """
    train, dataset = ~test, predictors(dataset, ~test)
    log_prior, trees = _prior_without(dataset, test, prior, seed, boosters)
    design = design_study(dataset, classes, train)
    names, empirical = candidate_names(models, classes), empirical_distribution(dataset, train)
    layers, area = dataset.values, assemble.row_areas(dataset)
    if isinstance(prior, BoostedSettings):
        drawn, standing_for = sample_rows(dataset, train, prior.samples, seed)
        rows: Any = Layers.of(layers.take(drawn)), empirical[drawn], area[drawn] * standing_for
        powers = np.array([(1 - share, share) for share in SHARES])
    else:
        rows = layers, empirical, area * np.exp(log_prior), train
        powers = np.ones((1, 2))
    paths = []
    for _, group in groupby(names, lambda name: parts_of(name)[1]):
        alike = list(group)
        own = own_design(alike[0], design, dataset, train)
        problem = own.problem(*rows)
        for penalty in (own_penalty(name, own, dataset) for name in alike):
            path = fit_path(problem, penalty, ratios=ratios, threads=threads)
            paths.append(replace(path, weights=widened(path.weights, own, design)))
    del problem, rows, area, empirical  # each may hold a number for every row
    gap, converged = (
        np.array([np.tile(getattr(path, key), len(powers)) for path in paths])
        for key in ("gap", "converged")
    )
    weights = np.array([np.kron(powers[:, :1], path.weights) for path in paths])
    gain = np.array(
        [_held_out_gains(dataset, test, log_prior, design, path.weights, powers) for path in paths]
    )
    points = np.tile(ratios, len(powers)), np.repeat(powers[:, 1], len(ratios))
    return Fold(test, log_prior, trees, design, names, *points, weights, gap, converged, gain)


def _prior_without(
    dataset: Landscape, test: Flags, prior: PriorSettings, seed: int, boosters: Sequence[Booster]
) -> tuple[Floats, Prior | None]:
    """The log prior of every row, relative to uniform, and the trees behind it in `test`."""
    forests = fit_forests(dataset, prior, seed, ~test)
    log_prior = assemble.log_density(build_prior(dataset, prior, forests, boosters), dataset)
    own = [booster for booster in boosters if not (booster.test & ~test).any()]
    return log_prior, assemble.tree_prior(forests, own, prior)


def _held_out_gains(
    dataset: Landscape,
    test: Flags,
    log_prior: Floats,
    design: Design,
    weights: Floats,
    powers: Floats,
) -> Floats:
    """`scores.gain` for each pair of `powers`, Maxent's and the prior's, and row of `weights`."""
    empirical, area = empirical_distribution(dataset, test), assemble.row_areas(dataset)
    area /= area[dataset.scored(test)].sum()
    at_occurrences = np.zeros((len(powers), len(weights)))
    log_mean = np.full_like(at_occurrences, -np.inf)
    for rows, layers in dataset.values.pieces(test, BLOCK // _POINTS):
        seen = empirical[rows] > 0
        for first in range(0, len(weights), _POINTS):
            some = slice(first, first + _POINTS)
            link = design.scores(layers, weights[some])  # clamped, as the saved model will be
            for i, (own, share) in enumerate(powers):
                log_rate = own * link + share * log_prior[rows]
                at_occurrences[i, some] += log_rate[:, seen] @ empirical[rows][seen]
                more = scores.log_sum(log_rate, area[rows])
                log_mean[i, some] = np.logaddexp(log_mean[i, some], more)
    return (at_occurrences - log_mean).ravel()


def load_folds(
    files: Sequence[str], dataset: Landscape, classes: FeatureClasses | None
) -> list[Fold]:
    """The stored folds of a study with these `feature_classes`."""
    return [Fold.from_record(load_record(file), dataset, classes) for file in files]
