"""A fitted model as a fit that can be made again, for the jackknife and the bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.core.path import fit_path
from firemaxent.core.penalties import ElasticNet, Penalty
from firemaxent.core.problem import Problem
from firemaxent.errors import InputError
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.folds import Fold
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import sample_rows
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.settings import BoostedSettings, TreeSettings
from firemaxent.model.training import plan_table


class Fitted(NamedTuple):
    weights: Floats  # of every feature of the design
    objective: float
    converged: bool


@dataclass(frozen=True, eq=False)
class Refit:
    """Fits Maxent again with fewer variables, or with resampled rows.

    The features, their penalty factors, the prior and the penalty strength t never change.
    """

    landscape: Landscape
    design: Design
    penalty: Callable[[Design], Penalty]
    prior: Floats  # of every row, the held-out ones too
    train: Flags | None = None  # the rows to fit, unless they are all
    sample: tuple[Indices, Floats] | None = None  # of those: some, and how many each stands for
    t: float = 0.0
    threads: int | None = None
    without_trees: bool = False  # whether the model has boosted trees, which these fits leave out

    @classmethod
    def of_table(cls, model: Model, table: Landscape, train: Flags | None = None) -> Self:
        """Return the fit with the classes and the regularisation of an estimator's `model`."""
        design = plan_table(table, model.about["classes"], train)
        if not design.spans.any():
            raise InputError("No column of X varies, so there is nothing to fit again.")
        return cls(
            table,
            design.select(np.flatnonzero(design.spans)),
            lambda design: ElasticNet(1.0, design.factors),
            table.relative_areas,
            train,
            t=model.about["regularization"],
            without_trees=model.prior is not None,
        )

    @classmethod
    def of_study(
        cls,
        landscape: Landscape,
        design: Design,
        prior: Floats,
        choice: Choice,
        trees: TreeSettings,
        seed: int = 0,
        threads: int | None = None,
        train: Flags | None = None,
    ) -> Self:
        """Return the fit of a study's chosen model. `design` and `prior` are the study's.

        With boosted trees it is Maxent alone, on a sample of the rows as in the folds. It takes
        Maxent's own best t, since the larger the trees' share, the less the pool's t matters.
        """
        sample, chosen = None, choice.chosen
        if isinstance(trees, BoostedSettings):
            rows = np.ones(len(prior), bool) if train is None else train
            prior, sample = landscape.exposure, sample_rows(landscape, rows, trees.samples, seed)
        refit = cls(
            landscape,
            chosen.design(design, landscape, train),
            partial(chosen.penalty, landscape=landscape),
            prior,
            train,
            sample,
            threads=threads,
            without_trees=choice.pooled and choice.best.share > 0,
        )
        return refit.at_ratio(choice.maxent.ratio)

    @classmethod
    def of_fold(
        cls,
        fold: Fold,
        choice: Choice,
        trees: TreeSettings,
        seed: int = 0,
        threads: int | None = None,
    ) -> Self:
        """Return the same fit on one fold's training rows, with that fold's features and prior."""
        prior = fold.landscape.exposure * np.exp(fold.log_trees)
        seen = fold.landscape, fold.design, prior
        return cls.of_study(*seen, choice, trees, seed, threads, ~fold.test)

    def at_ratio(self, ratio: float) -> Self:
        """Return the fit whose t is this share of t_max, the least t that gives no weights."""
        problem = Problem(self._features, *self._rows[1:])
        path = fit_path(problem, self.penalty(self.design), ratios=[1], threads=self.threads)
        return replace(self, t=ratio * path.t_max)

    def with_variables(self, variables: frozenset[int]) -> Fitted:
        """Fit only the features that are made of these variables alone."""
        columns = np.flatnonzero([variables.issuperset(t.variables) for t in self.design.terms])
        weights = np.zeros(len(self.design.terms))
        if not len(columns):
            return Fitted(weights, 0.0, True)
        design = self.design.select(columns)
        fitted = self._solve(design.problem(*self._rows), design)
        weights[columns] = fitted.weights
        return fitted._replace(weights=weights)

    def with_counts(self, counts: Indices) -> Fitted:
        """Fit with each row of the landscape, and its occurrences, counted so many times."""
        _, empirical, prior = self._rows
        counts = counts if self.sample is None else counts[self.sample[0]]
        return self._solve(Problem(self._features, empirical * counts, prior * counts), self.design)

    @cached_property
    def _rows(self) -> tuple[Layers, Floats, Floats]:
        """The values, the empirical distribution and the prior that a fit reads."""
        values, empirical = (
            self.landscape.values,
            empirical_distribution(self.landscape, self.train),
        )
        if self.sample is None:
            return values, empirical, self.prior if self.train is None else self.prior * self.train
        rows, standing_for = self.sample
        return Layers.of(values.take(rows)), empirical[rows], self.prior[rows] * standing_for

    @cached_property
    def _features(self) -> Any:
        values = self._rows[0]
        return self.design.features(values, self.design.is_stored(len(values)))

    def _solve(self, problem: Problem, design: Design) -> Fitted:
        if not self.t:  # t_max was zero: no feature tells the occurrences from the prior
            return Fitted(np.zeros(len(design.terms)), 0.0, True)
        penalty = self.penalty(design)
        path = fit_path(problem, penalty, t=[self.t], threads=self.threads, progress=False)
        return Fitted(path.weights[0], float(path.objective[0]), bool(path.converged[0]))
