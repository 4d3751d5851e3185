"""One fold of the cross-validation: everything is fitted again without its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import BLOCK, Layers
from firemaxent.core.path import fit_path
from firemaxent.core.penalties import Penalty
from firemaxent.core.problem import Problem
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
SURELY, STRIDE = 0.01, 2  # a pool's path goes to this ratio, and then on by so many points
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

    def log_rate(self, candidate: Candidate, point: int, sampled: Indices | None = None) -> Floats:
        """Return the log rate of every row, without the sampling effort, and not normalised.

        Given the numbers of some `sampled` training rows, it leaves Maxent out of the others.
        """
        model, layers = self.model(candidate, point), self.landscape.values
        if sampled is None:
            link = model.link(layers, clamp=False)  # the training rows lie within their own ranges
        else:
            link = np.zeros(len(layers))
            link[sampled] = model.link(layers.take(sampled), clamp=False)
        for rows, piece in layers.pieces(self.test, BLOCK // _POINTS):
            link[rows] = model.link(piece)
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
    held_out = _HeldOut(landscape, test, of_trees, pools, recipe)
    candidates, paths = candidates_of(recipe.models, recipe.classes, len(pools) > 1), []
    for _, group in groupby(candidates, lambda candidate: candidate.classes):
        alike = list(group)
        part = alike[0].design(design, landscape, train)
        problem = part.problem(*rows)
        for penalty in (candidate.penalty(part, landscape) for candidate in alike):
            weights, *rest = _walk(problem, penalty, part, recipe.ratios, held_out, threads)
            paths.append((widened(weights, part, design), *rest))
    weights, gap, converged, gain = map(np.array, zip(*paths, strict=True))
    unseen = [booster for booster in boosters if not (booster.test & train).any()]
    return Fold(
        test=test,
        log_trees=of_trees,
        trees=saved_trees(forests, unseen, recipe.trees),
        design=design,
        fitted=candidates,
        ratios=recipe.ratios,
        pools=pools,
        weights=weights,
        gap=gap,
        converged=converged,
        gain=gain.transpose(0, 2, 1).reshape(len(candidates), -1),
        study=study,
    )


class _HeldOut:
    """Scores paths on a fold's held-out rows, or with boosted trees on a sample of them."""

    def __init__(
        self,
        landscape: Landscape,
        test: Flags,
        of_trees: Floats,
        pools: Sequence[Pool],
        recipe: Recipe,
    ) -> None:
        self.pools, self.layers, self.test = pools, landscape.values, test
        self.empirical = empirical_distribution(landscape, test)
        self.exposure = landscape.exposure / landscape.row_areas[landscape.scored(test)].sum()
        self.trees, seen = np.broadcast_to(of_trees, len(test)), self.empirical > 0
        self.of_effort = self.empirical[seen] @ np.log(landscape.effort[seen])
        self.sample = None
        if isinstance(recipe.trees, BoostedSettings):
            drawn, standing_for = sample_rows(landscape, test, recipe.trees.samples, recipe.seed)
            self.exposure[drawn] *= standing_for
            self.sample = [(drawn, Layers.of(self.layers.take(drawn)))]

    def gains(self, design: Design, weights: Floats) -> Floats:
        """Return `scores.gain` for each row of `weights` in each pool."""
        at_occurrences = np.full((len(weights), len(self.pools)), self.of_effort)
        log_mean = np.full_like(at_occurrences, -np.inf)
        for rows, layers in self.sample or self.layers.pieces(self.test, BLOCK // _POINTS):
            empirical, exposure, trees = self.empirical[rows], self.exposure[rows], self.trees[rows]
            for first in range(0, len(weights), _POINTS):
                some = slice(first, first + _POINTS)
                link = design.scores(layers, weights[some])  # clamped, as the saved model will be
                for i, pool in enumerate(self.pools):
                    log_rate = pool.maxent * link + pool.trees * trees
                    at_occurrences[some, i] += log_rate[:, empirical > 0] @ empirical[empirical > 0]
                    more = scores.log_sum(log_rate, exposure)
                    log_mean[some, i] = np.logaddexp(log_mean[some, i], more)
        return at_occurrences - log_mean


def _walk(
    problem: Problem,
    penalty: Penalty,
    design: Design,
    ratios: Floats,
    held_out: _HeldOut,
    threads: int | None,
) -> list[Any]:
    """Return the weights, the gap, whether it converged and the held-out gains, at each ratio.

    With boosted trees the path stops once its gain has fallen twice running, since its end is by
    far the dearest part. The last fit then stands for the ratios beyond it.
    """
    done = len(ratios) if len(held_out.pools) == 1 else max(int(np.sum(ratios >= SURELY)), 1)
    path = fit_path(problem, penalty, ratios=ratios[:done], threads=threads)
    gains = held_out.gains(design, path.weights)
    found: list[Any] = [path.weights, path.gap, path.converged, gains]
    while done < len(ratios) and not _has_turned(found[-1]):
        further = ratios[done : done + STRIDE]
        path = fit_path(problem, penalty, ratios=further, threads=threads, start=path.weights[-1])
        more = path.weights, path.gap, path.converged, held_out.gains(design, path.weights)
        found = [np.concatenate(pair) for pair in zip(found, more, strict=True)]
        done += len(further)
    return [each[np.arange(len(ratios)).clip(max=done - 1)] for each in found]


def _has_turned(gains: Floats) -> bool:
    """Return whether the last two of ratios × pools fell, for Maxent alone and in its best pool."""
    pooled = gains[:, :-1].max(axis=1)  # in the last pool Maxent has no weight
    return len(gains) > 2 and bool((np.diff([gains[-3:, 0], pooled[-3:]]) < 0).all())
