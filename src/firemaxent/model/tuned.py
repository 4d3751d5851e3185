"""`MaxentCV`: the estimator that chooses its own feature classes and regularisation."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from firemaxent.core.arrays import Indices
from firemaxent.errors import InputError, warn
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import search
from firemaxent.model.estimator import Maxent
from firemaxent.model.feature_classes import resolve_classes
from firemaxent.model.fitted import Model
from firemaxent.model.samples import with_samples_added
from firemaxent.model.search import Candidate, Scored, Split
from firemaxent.model.splitters import table_splitter
from firemaxent.model.trees import BoostedPrior, Pool

BACKGROUND_PER_PRESENCE = 4  # the least that a fold draws


class MaxentCV(Maxent):
    """`Maxent` with feature classes and regularisation chosen by cross-validation.

    It keeps maxnet's defaults unless another candidate clearly beats them on the held-out folds,
    and fits its choice to every row. It has the methods and attributes of `Maxent`.

    Args:
        feature_classes: The sets of classes to try, each as for `Maxent`.
        regularization: The multipliers to try, which make one warm-started path for each set.
        categorical: As for `Maxent`.
        trees: Whether to pool the choice with boosted trees, one booster for each fold.
        share: The trees' part in that pool: rate ∝ trees^share × Maxent^(1 − share).
        folds: How many folds; fewer if the presences, or the groups that have any, are fewer.
        background: How many background points a fold's fit draws, though at least four for each
            presence. None takes them all. Scores and the final Maxent use every row.
        add_samples: As for `Maxent`.
        random_state: The seed of the folds, their background and the trees.

    Attributes:
        feature_classes_ (str): The chosen classes.
        regularization_: The chosen multiplier.
        share_: The trees' part in the model, or 0.
        cv_results_: A row for each candidate, with ENMeval's columns.
        best_index_: The row of the model that predicts.
        folds_: Each row's fold, from 0.

    Examples:
        >>> from firemaxent import MaxentCV, simulate_species
        >>> X, y = simulate_species()
        >>> model = MaxentCV(["l", "lq"], [1, 4]).fit(X, y)
        >>> model.feature_classes_, model.converged_
        ('lq', True)
        >>> model.cv_results_["tune.args"].tolist()
        ['fc.L_rm.1', 'fc.L_rm.4', 'fc.LQ_rm.1', 'fc.LQ_rm.4']
    """

    # With scikit-learn's metadata routing, an outer cross-validation hands its groups on unasked.
    __metadata_request__fit: ClassVar = {"groups": True}

    regularization_: float
    share_: float
    cv_results_: pd.DataFrame
    best_index_: int
    folds_: Indices

    def __init__(
        self,
        feature_classes: Any = ("l", "lq", "lqh", "lqhp"),
        regularization: Any = (0.5, 1.0, 2.0, 4.0, 8.0),
        categorical: Any = None,
        *,
        trees: bool = False,
        share: float = 0.65,
        folds: int = 5,
        background: int | None = 2000,
        add_samples: str = "missing",
        random_state: Any = 0,
    ) -> None:
        super().__init__(feature_classes, regularization, categorical, add_samples=add_samples)
        self.trees = trees
        self.share = share
        self.folds = folds
        self.background = background
        self.random_state = random_state

    def fit(self, X: Any, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose a model of presences (y = 1) and background points (y = 0), and fit it.

        Args:
            X: The variables, as for `Maxent`.
            y: The labels, likewise.
            groups: A label for each row, such as its spatial block or year. A group is held out
                whole. Without them, rows are held out at random. scikit-learn's `cross_val_score`
                hands them on only from `params={"groups": groups}`.
        """
        multipliers = self._check_parameters()
        table = self._read(X, y)
        if self.trees:
            _check_single_precision(table)
        added, presences = with_samples_added(table, self.add_samples), int(table.counts.sum())
        resolved = (resolve_classes(each, presences) for each in _listed(self.feature_classes))
        classes = list(dict.fromkeys(resolved))
        seed = int(check_random_state(self.random_state).randint(2**30))
        splits = self._split(table, groups, seed)
        scored: dict[Candidate, Scored] = {}
        for letters in classes:
            scored |= search.score_path(table, added, splits, letters, multipliers)
        chosen = search.choose(scored, _nearest_to_defaults(classes, multipliers, presences))
        self._solve(added, chosen.classes, chosen.regularization)
        if self.trees and splits:
            alone, chosen = scored[chosen], chosen._replace(share=float(self.share))
            scored[chosen] = self._add_trees(added, splits, alone, seed)
        self.regularization_, self.share_ = chosen.regularization, chosen.share
        self.cv_results_, self.best_index_ = search.tabulate(scored), list(scored).index(chosen)
        return self

    def _check_parameters(self) -> list[float]:
        """Refuse bad parameters, and return the multipliers without repeats."""
        given = _listed(self.regularization)
        if not given or not all(isinstance(m, Real) and 0 < float(m) < np.inf for m in given):
            raise InputError(
                f"regularization is {self.regularization!r}. Give numbers above 0, as [1, 2, 4]."
            )
        if not _listed(self.feature_classes):
            raise InputError('feature_classes is empty. Give sets of classes, as ["l", "lqh"].')
        if not isinstance(self.trees, bool | np.bool_):
            raise InputError(f"trees is {self.trees!r}. Give True or False.")
        if not (isinstance(self.share, Real) and 0 < float(self.share) < 1):
            raise InputError(f"share is {self.share!r}. Give a number above 0 and below 1.")
        if not (isinstance(self.folds, Integral) and self.folds >= 2):
            raise InputError(f"folds is {self.folds!r}. Give a whole number, at least 2.")
        size = self.background
        if size is not None and not (isinstance(size, Integral) and size > 0):
            raise InputError(f"background is {size!r}. Give a positive whole number, or None.")
        return list(dict.fromkeys(map(float, given)))

    def _split(self, table: Landscape, groups: Any, seed: int) -> list[Split]:
        folds = table_splitter(groups, self.folds, seed).split(table)
        self.folds_, tests = folds.fold - 1, folds.tests(table)
        if not tests:
            cause = "The presences all lie in one group"
            if groups is None:
                cause = "The presences or the background lie at a single place"
            warn(
                f"{cause}, so none can be held out. The model is the candidate nearest to "
                f"Maxent's defaults{', without trees' if self.trees else ''}."
            )
        least = BACKGROUND_PER_PRESENCE * int(table.counts.sum())
        size = max(self.background or len(table.counts), least)
        return [Split.of(table, t, self.add_samples, size, seed + k) for k, t in enumerate(tests)]

    def _add_trees(self, added: Landscape, splits: list[Split], alone: Scored, seed: int) -> Scored:
        """Pool the fitted model with every fold's trees, and return the scores of such a pool."""
        table, pool = splits[0].table, Pool.with_share(float(self.share))
        boosters, by_fold = [split.booster(seed + k) for k, split in enumerate(splits)], []
        for split, trees, fit in zip(splits, boosters, alone.fits, strict=True):
            model = Model.of(*fit, len(split.train.counts)).pooled(BoostedPrior(trees, 1), pool)
            by_fold.append(split.score(model.log_rate(table.values)))
        model = self.model_.pooled(BoostedPrior.mean_of(boosters), pool)
        model = replace(model, about=model.about | {"prior": "boosted", "share": pool.trees})
        log_rate = model.log_rate(table.values)
        self.model_ = model.normalized(log_rate, added.area)
        self.entropy_, self.aicc_ = self.model_.entropy, np.nan
        return Scored(search.score_training(table, added, log_rate, np.nan), by_fold, [])


def _listed(given: Any) -> list[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [given]


def _check_single_precision(table: Landscape) -> None:
    """Refuse what trees cannot read: they use float32, and take anything under 1e-35 for zero."""
    lows, highs = (ends.tolist() for ends in table.values.ranges())
    for variable, low, high in zip(table.variables, lows, highs, strict=True):
        size = max(abs(low), abs(high))
        if low < high and not (1e-30 < size < 1e38 and high - low > 1e-5 * size):
            raise InputError(
                f"Column {variable.name!r} runs from {low:.12g} to {high:.12g}, which trees cannot "
                "tell apart in single precision. Centre and rescale it, or give trees=False."
            )


def _nearest_to_defaults(
    classes: Sequence[str], multipliers: Sequence[float], presences: int
) -> Candidate:
    """Return the classes closest to the automatic ones, with the multiplier closest to 1."""
    automatic = set(resolve_classes("auto", presences))
    return Candidate(
        min(classes, key=lambda letters: (len(automatic ^ set(letters)), len(letters))),
        min(multipliers, key=lambda multiplier: (abs(np.log(multiplier)), -multiplier)),
    )
