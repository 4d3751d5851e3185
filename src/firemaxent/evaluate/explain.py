"""What the chosen model relies on: permutation importance and response curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.core.arrays import Floats
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.folds import Fold
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors

# Rows scored in a fold. Where there are fewer, they repeat, each time with other shuffled values.
PRESENCES, BACKGROUND = 2000, 4000
CURVE_ROWS, CURVE_STEPS = 200, 40
_RANGE_ROWS = 200_000  # at most, from which the ends of a curve are found
_TOGETHER = 16  # shuffles, or layers' curves, that are scored at once


@dataclass(frozen=True)
class Curve:
    """The factor by which the rate at the occurrences changes when one layer is set to a value.

    The factor is a geometric mean over a sample of rows with an occurrence, whose other layers
    keep their values.
    """

    layer: str
    unit: str
    levels: tuple[str, ...]  # of a categorical layer, whose `values` are their positions
    values: Floats
    deciles: Floats  # of the layer at the occurrences
    factor: Floats
    maxent: Floats  # the factor without the trees
    low: Floats  # the least among the folds' models
    high: Floats
    level: float | None = None  # of the bootstrap's `interval`, if there is one
    interval: Floats | None = None  # 2 × values
    without_trees: bool = False  # whether that interval leaves the boosted trees out


@dataclass(frozen=True)
class Explanation:
    importance: pd.DataFrame
    curves: tuple[Curve, ...]

    @property
    def relied_on(self) -> list[str]:
        """The layers whose shuffling clearly costs AUC, most first."""
        clear = self.importance.query("kind == 'layer' and auc_lost > 2 * auc_lost_se")
        return clear["name"].tolist()


def explain(model: Model, folds: Sequence[Fold], choice: Choice, seed: int) -> Explanation:
    """Return the importance and the response curves of the chosen model."""
    others = [fold.model(choice.chosen, choice.point) for fold in folds]
    curves = response_curves(predictors(folds[0].study), model, others, seed)
    return Explanation(permutation_importance(folds, choice, seed), curves)


def permutation_importance(folds: Sequence[Fold], choice: Choice, seed: int) -> pd.DataFrame:
    """Return the held-out AUC that is lost when a layer, or a group, is shuffled among the rows.

    `auc_lost` shuffles it for the trees too, and `auc_lost_maxent` for the weights alone.
    """
    features, groups = folds[0].landscape.features, folds[0].landscape.groups
    kinds = {"layer": {layer.name: [column] for column, layer in enumerate(features)}}
    if any(1 < len(members) < len(features) for members in groups.values()):
        kinds["group"] = groups
    random, tables = np.random.default_rng(seed), []
    for kind, sets in kinds.items():
        lost = np.array([_auc_lost(fold, choice, [*sets.values()], random) for fold in folds])
        mean = lost.mean(axis=0)
        counted = np.maximum(mean[:, 0], 0)
        table = {
            "kind": kind,
            "name": list(sets),
            "group": list(sets) if kind == "group" else [layer.group for layer in features],
            "percent": 100 * counted / (counted.sum() or 1),
            "auc_lost": mean[:, 0],
            "auc_lost_se": list(map(scores.standard_error, lost[:, :, 0].T)),
            "auc_lost_maxent": mean[:, 1],
        }
        tables.append(pd.DataFrame(table).iloc[np.argsort(-mean[:, 0], kind="stable")])
    return pd.concat(tables, ignore_index=True)


def _auc_lost(
    fold: Fold, choice: Choice, sets: Sequence[list[int]], random: np.random.Generator
) -> Floats:
    landscape, model = fold.landscape, fold.model(choice.chosen, choice.point)
    held = np.flatnonzero(landscape.scored(fold.test))
    presences = np.resize(random.permutation(held[landscape.counts[held] > 0]), PRESENCES)
    rows = np.concatenate([presences, np.resize(random.permutation(held), BACKGROUND)])
    values, months = landscape.values.take(rows), landscape.row_months[rows]
    donors = landscape.values.take(random.choice(held, len(rows)))
    with np.errstate(divide="ignore"):  # a bias raster may be zero
        effort = np.log(landscape.effort[rows])
    trees = fold.pool(choice.point).trees * np.broadcast_to(fold.log_trees, len(fold.test))[rows]

    def aucs(shuffled: Sequence[list[int]]) -> Floats:
        """Return the two AUCs with each of these sets shuffled. One call scores them all."""
        stacked: NDArray[Any] = np.tile(values.T, len(shuffled))
        for at, columns in enumerate(shuffled):
            stacked[columns, at * len(rows) : (at + 1) * len(rows)] = donors.T[columns]
        link = model.link(stacked.T).reshape(-1, len(rows)) + effort
        moved = model.log_prior(stacked.T, np.tile(months, len(link))) if model.prior else 0 * trees
        both = np.stack([link + moved.reshape(-1, len(rows)), link + trees], axis=1)
        return np.array([[scores.auc(*np.split(x, [PRESENCES])) for x in pair] for pair in both])

    every = [[], *sets]
    found = np.vstack([aucs(every[at : at + _TOGETHER]) for at in range(0, len(every), _TOGETHER)])
    return found[0] - found[1:]


def response_curves(
    landscape: Landscape, model: Model, fold_models: Sequence[Model], seed: int
) -> tuple[Curve, ...]:
    """Return the curve of each layer. The landscape has any history's layers."""
    values, months, each_layer = varied_layers(landscape, seed)
    models, curves = [replace(model, prior=None), model, *fold_models], []
    found: list[tuple[Floats, Floats]] = []
    while batch := list(islice(each_layer, _TOGETHER)):
        stacked = np.hstack([values.T, *(varied.T for _, varied in batch)]).T
        rates = (each.log_rate(stacked, np.resize(months, len(stacked))) for each in models)
        means = np.array([rate.reshape(-1, len(values)).mean(axis=1) for rate in rates])
        ends = np.cumsum([len(steps) for steps, _ in batch])[:-1]
        factors = np.split(np.exp(means[:, 1:] - means[:, :1]), ends, axis=1)
        found += zip((steps for steps, _ in batch), factors, strict=True)
    occupied = landscape.values.take(np.flatnonzero(landscape.counts))
    for layer, seen, (steps, (maxent, factor, *others)) in zip(
        landscape.features, occupied.T, found, strict=True
    ):
        about = (
            layer.name,
            layer.unit,
            layer.levels,
            steps,
            np.quantile(seen, np.arange(1, 10) / 10),
        )
        curves.append(Curve(*about, factor, maxent, np.min(others, axis=0), np.max(others, axis=0)))
    return tuple(curves)


def varied_layers(
    landscape: Landscape, seed: int
) -> tuple[NDArray[Any], NDArray[np.int8], Iterator[tuple[Floats, NDArray[Any]]]]:
    """Return some occurrences' values and months, and those rows with each layer varied in turn.

    For each layer the last gives the values that it is set to, and all the rows at each value.
    """
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(landscape.counts))[:CURVE_ROWS]
    values = landscape.values.take(rows)

    def vary(column: int) -> tuple[Floats, NDArray[Any]]:
        steps = _steps(landscape, column)
        varied: NDArray[Any] = np.tile(values, (len(steps), 1))
        varied[:, column] = np.repeat(steps, len(rows))
        return steps, varied

    return values, landscape.row_months[rows], map(vary, range(len(landscape.features)))


def _steps(landscape: Landscape, index: int) -> Floats:
    """Return the values at which a layer's curve is computed."""
    if levels := landscape.features[index].levels:
        return np.arange(len(levels), dtype=np.float64)
    layer = landscape.values.select([index])
    count, random = len(layer), np.random.default_rng(0)
    rows = random.integers(count, size=_RANGE_ROWS) if count > _RANGE_ROWS else np.arange(count)
    # A few outlying cells would squeeze the rest of the curve into a corner.
    low, high = np.quantile(layer.take(rows), [0.005, 0.995])
    if low == high:
        [low], [high] = layer.ranges()
    return np.linspace(low, high, CURVE_STEPS)
