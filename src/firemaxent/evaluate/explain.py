"""What the chosen model relies on: permutation importance and response curves."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.evaluate.assemble import row_months
from firemaxent.evaluate.folds import Fold
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors

# Rows scored in a fold. Where there are fewer, they repeat, each time with other shuffled values.
PRESENCES, BACKGROUND = 2000, 4000
CURVE_ROWS, CURVE_STEPS = 200, 40


def permutation_importance(
    dataset: Landscape, folds: Sequence[Fold], name: str, point: int, seed: int
) -> list[dict[str, Any]]:
    """The held-out AUC that is lost when a layer, or a whole group, is shuffled among the rows.

    `auc_lost` shuffles it for the prior's trees too, `auc_lost_maxent` for the weights alone.
    """
    layers = {layer.name: [column] for column, layer in enumerate(dataset.features)}
    groups = dataset.groups
    telling = any(1 < len(members) < len(layers) for members in groups.values())
    random = np.random.default_rng(seed)
    lines = []
    kinds = {"layer": layers} | ({"group": groups} if telling else {})
    for kind, sets in kinds.items():
        lost = np.array(
            [_auc_lost(dataset, f, name, point, [*sets.values()], random) for f in folds]
        )
        mean = lost.mean(axis=0)
        counted = np.maximum(mean[:, 0], 0)
        for i in np.argsort(-mean[:, 0], kind="stable"):
            label, columns = list(sets.items())[i]
            lines.append(
                {
                    "kind": kind,
                    "name": label,
                    "group": label if kind == "group" else dataset.features[columns[0]].group,
                    "percent": 100 * counted[i] / counted.sum() if counted.any() else 0.0,
                    "auc_lost": mean[i, 0],
                    "auc_lost_se": scores.standard_error(lost[:, i, 0]),
                    "auc_lost_maxent": mean[i, 1],
                }
            )
    return lines


def _auc_lost(
    dataset: Landscape,
    fold: Fold,
    name: str,
    point: int,
    sets: Sequence[list[int]],
    random: np.random.Generator,
) -> list[tuple[float, float]]:
    dataset, model = predictors(dataset, ~fold.test), fold.model(name, point)
    held = np.flatnonzero(dataset.scored(fold.test))
    presences = np.resize(random.permutation(held[dataset.counts[held] > 0]), PRESENCES)
    rows = np.concatenate([presences, np.resize(random.permutation(held), BACKGROUND)])
    values, months = dataset.values.take(rows), row_months(dataset)[rows]
    donors = dataset.values.take(random.choice(held, len(rows)))
    log_prior = fold.offset(point)[rows]

    def auc(log_rate: NDArray[np.float64]) -> float:
        return scores.auc(log_rate[:PRESENCES], log_rate[PRESENCES:])

    def whole(values: NDArray[np.floating]) -> NDArray[np.float64]:
        return model.log_rate(values, months) if model.prior else model.link(values) + log_prior

    intact, lost = (auc(whole(values)), auc(model.link(values) + log_prior)), []
    for columns in sets:
        shuffled = values.copy()
        shuffled[:, columns] = donors[:, columns]
        weights_alone = auc(model.link(shuffled) + log_prior)
        lost.append((intact[0] - auc(whole(shuffled)), intact[1] - weights_alone))
    return lost


def response_curves(
    dataset: Landscape, model: Model, fold_models: Sequence[Model], seed: int
) -> list[dict[str, Any]]:
    """For each layer, the factor by which the rate at the occurrences changes when it is set.

    The factor is a geometric mean over a sample of rows with an occurrence, whose other layers
    keep their values. `maxent` leaves the trees out; `low` and `high` span the folds' models.
    """
    values, months, each_layer = varied_layers(dataset, seed)
    models = [model, *fold_models]
    intact = [each.log_rate(values, months).mean() for each in models]
    curves = []
    for curve, varied in each_layer:
        varied_months, shape = np.resize(months, len(varied)), (-1, len(values))
        whole = [
            np.exp(each.log_rate(varied, varied_months).reshape(shape).mean(axis=1) - level)
            for each, level in zip(models, intact, strict=True)
        ]
        link = model.link(varied).reshape(shape).mean(axis=1) - model.link(values).mean()
        band = {"low": np.min(whole[1:], axis=0), "high": np.max(whole[1:], axis=0)}
        curves.append(curve | {"factor": whole[0], "maxent": np.exp(link)} | band)
    return curves


def varied_layers(
    dataset: Landscape, seed: int
) -> tuple[NDArray[Any], NDArray[np.int8], Iterator[tuple[dict[str, Any], NDArray[Any]]]]:
    """Some occurrences' values and months; and each layer's curve, with those rows at each step."""
    rows = np.random.default_rng(seed).permutation(np.flatnonzero(dataset.counts))[:CURVE_ROWS]
    values = dataset.values.take(rows)

    def vary(column: int) -> tuple[dict[str, Any], NDArray[Any]]:
        curve, settings = _steps(dataset, column)
        varied: NDArray[Any] = np.tile(values, (len(settings), 1))
        varied[:, column] = np.repeat(settings, len(rows))
        return curve, varied

    return values, row_months(dataset)[rows], map(vary, range(len(dataset.features)))


def _steps(dataset: Landscape, index: int) -> tuple[dict[str, Any], NDArray[np.number]]:
    """A layer's curve's description, and the values that it is computed at."""
    layer = dataset.features[index]
    curve = {"layer": layer.name, "unit": layer.unit, "categorical": bool(layer.levels)}
    if layer.levels:
        return curve | {"values": layer.levels}, np.arange(len(layer.levels))
    column = dataset.values[:, index]
    # A few outlying cells would squeeze the rest of the curve into a corner.
    low, high = np.quantile(column, [0.005, 0.995])
    steps = np.linspace(*((low, high) if low < high else (column.min(), column.max())), CURVE_STEPS)
    deciles = np.quantile(column[dataset.counts > 0], np.arange(1, 10) / 10)
    return curve | {"values": steps, "deciles": deciles}, steps
