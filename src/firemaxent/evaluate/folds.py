"""One fold of the cross-validation: everything is fitted again without its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.core.layers import BLOCK, Layers
from firemaxent.core.path import fit_path
from firemaxent.evaluate.candidates import Candidate, candidates_of, widened
from firemaxent.evaluate.store import UNSTORED, load_as
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.boosted import Booster, sample_rows
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors
from firemaxent.model.planning import design_study
from firemaxent.model.prior import fit_forests, log_trees, saved_trees
from firemaxent.model.settings import BoostedSettings, FeatureClasses, TreeSettings
from firemaxent.model.trees import PRODUCT, Pool, Prior

POINTS_PER_DECADE = 12
SHARES = (0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)  # that boosted trees may have in the pool
_POINTS = 16  # that are scored in one read of the layers


@dataclass(frozen=True)
class Recipe:
    """What each fold fits."""

    trees: TreeSettings
    classes: FeatureClasses | None
    models: Sequence[str]
    ratios: Floats  # t / t_max, from the largest down
    seed: int = 0

    def down_to(self, min_ratio: float) -> "Recipe":
        """Carry the path on geometrically, since the best t often lies below the paper's last."""
        # A pool's gain is flat in t, so half as many points do.
        per_decade = POINTS_PER_DECADE // (1 + isinstance(self.trees, BoostedSettings))
        points = max(int(np.ceil(per_decade * np.log10(self.ratios[-1] / min_ratio))), 0)
        further = np.geomspace(self.ratios[-1], min_ratio, points + 1)[1:]
        return replace(self, ratios=np.concatenate([self.ratios, further]))


@dataclass(frozen=True)
class Fold:
    """The paths that were fitted without the rows `test`, and how well they predict those rows.

    A point is a pool and a ratio of this fold's t_max. Points are numbered pool by pool.
    """

    test: Flags
    log_trees: Floats  # of every row, or one zero without trees
    trees: Prior | None
    design: Design
    fitted: tuple[Candidate, ...]
    ratios: Floats
    pools: tuple[Pool, ...]
    weights: Floats  # fitted × ratios × features: Maxent's, before it is pooled
    gap: Floats  # fitted × ratios
    converged: Flags  # likewise
    gain: Floats  # fitted × points
    study: Landscape = field(metadata=UNSTORED, repr=False)

    @cached_property
    def landscape(self) -> Landscape:
        """The study as this fold saw it: any history is that of its training rows."""
        return predictors(self.study, ~self.test)

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """Those that were fitted and, if there are boosted trees, each without them too."""
        return self.fitted + tuple(c.without_trees() for c in self.fitted if len(self.pools) > 1)

    def pool(self, point: int) -> Pool:
        return self.pools[point // len(self.ratios)]

    def ratio(self, point: int) -> float:
        return float(self.ratios[point % len(self.ratios)])

    def gains(self, candidate: Candidate) -> Floats:
        """Return a candidate's held-out gain at each point that it may take."""
        gains = self.gain[self.fitted.index(candidate.without_trees(False))]
        return gains[: len(self.ratios)] if candidate.alone else gains

    def model(self, candidate: Candidate, point: int) -> Model:
        """Return a candidate at a point, not normalised."""
        path = self.weights[self.fitted.index(candidate.without_trees(False))]
        model = Model.of(self.design, path[point % len(self.ratios)], int((~self.test).sum()))
        return model.pooled(self.trees, self.pool(point))

    def log_rate(self, candidate: Candidate, point: int) -> Floats:
        """Return the log rate of every row, without the sampling effort, and not normalised."""
        link = self.model(candidate, point).link(self.landscape.values)
        link += self.pool(point).trees * self.log_trees
        return link


def load_folds(files: Sequence[str], study: Landscape) -> list[Fold]:
    """Return the stored folds of a study."""
    return [load_as(Fold, file, study=study) for file in files]


def fit_fold(
    study: Landscape,
    test: Flags,
    recipe: Recipe,
    boosters: Sequence[Booster] = (),
    threads: int | None = None,
) -> Fold:
    """Fit the history, forests, scaling, penalty factors and each path without the rows `test`.

    `boosters` are those of all the folds, if the recipe has boosted trees. Maxent is then fitted
    without them, on a sample of the rows, and pooled with them afterwards.
    """
    train, landscape = ~test, predictors(study, ~test)
    forests = fit_forests(landscape, recipe.trees, recipe.seed, train)
    of_trees, design = log_trees(forests, boosters), design_study(landscape, recipe.classes, train)
    empirical, prior = empirical_distribution(landscape, train), landscape.exposure
    if isinstance(recipe.trees, BoostedSettings):
        drawn, standing_for = sample_rows(landscape, train, recipe.trees.samples, recipe.seed)
        sample = Layers.of(landscape.values.take(drawn))
        rows: Any = sample, empirical[drawn], prior[drawn] * standing_for
        pools = tuple(map(Pool.with_share, SHARES))
    else:
        rows, pools = (landscape.values, empirical, prior * np.exp(of_trees), train), (PRODUCT,)
    candidates, paths = candidates_of(recipe.models, recipe.classes), []
    for _, group in groupby(candidates, lambda candidate: candidate.classes):
        alike = list(group)
        part = alike[0].design(design, landscape, train)
        problem = part.problem(*rows)
        for penalty in (candidate.penalty(part, landscape) for candidate in alike):
            path = fit_path(problem, penalty, ratios=recipe.ratios, threads=threads)
            paths.append(replace(path, weights=widened(path.weights, part, design)))
    del problem, rows, prior, empirical  # each may hold a number for every row
    unseen = [booster for booster in boosters if not (booster.test & train).any()]
    gain = [_held_out_gains(landscape, test, of_trees, design, p.weights, pools) for p in paths]
    return Fold(
        test=test,
        log_trees=of_trees,
        trees=saved_trees(forests, unseen, recipe.trees),
        design=design,
        fitted=candidates,
        ratios=recipe.ratios,
        pools=pools,
        weights=np.array([path.weights for path in paths]),
        gap=np.array([path.gap for path in paths]),
        converged=np.array([path.converged for path in paths]),
        gain=np.array(gain),
        study=study,
    )


def _held_out_gains(
    landscape: Landscape,
    test: Flags,
    of_trees: Floats,
    design: Design,
    weights: Floats,
    pools: Sequence[Pool],
) -> Floats:
    """Return `scores.gain` on the rows `test`, for each pool and each row of `weights`."""
    empirical, effort = empirical_distribution(landscape, test), landscape.effort
    exposure = landscape.exposure / landscape.row_areas[landscape.scored(test)].sum()
    of_effort = empirical[empirical > 0] @ np.log(effort[empirical > 0])
    at_occurrences = np.full((len(pools), len(weights)), of_effort)
    log_mean = np.full_like(at_occurrences, -np.inf)
    for rows, layers in landscape.values.pieces(test, BLOCK // _POINTS):
        seen, trees = empirical[rows] > 0, np.broadcast_to(of_trees, len(test))[rows]
        for first in range(0, len(weights), _POINTS):
            some = slice(first, first + _POINTS)
            link = design.scores(layers, weights[some])  # clamped, as the saved model will be
            for i, pool in enumerate(pools):
                log_rate = pool.maxent * link + pool.trees * trees
                at_occurrences[i, some] += log_rate[:, seen] @ empirical[rows][seen]
                more = scores.log_sum(log_rate, exposure[rows])
                log_mean[i, some] = np.logaddexp(log_mean[i, some], more)
    return (at_occurrences - log_mean).ravel()
