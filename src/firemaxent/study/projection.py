"""Applying the saved model to other layers, and measuring how far they leave the training data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats, Indices
from firemaxent.evaluate.prediction import month_map
from firemaxent.evaluate.projection import Projection
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.counts import counts_per_rate
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors
from firemaxent.study.evaluation_settings import ProjectionSettings
from firemaxent.study.projection_checks import check_layers
from firemaxent.study.target import read_target, study_cells

CORRELATED = 0.8
FOLD_ROWS = 60_000  # on which each fold's model measures the change
CORRELATED_ROWS = 500_000  # at most, evenly spread


def project(
    model: Model,
    whole: Landscape,
    present: Mapping[str, Floats],
    name: str,
    settings: ProjectionSettings,
    fold_models: Sequence[Model] = (),
) -> Projection:
    """Apply a study's model to the layers of one projection.

    `whole` is the study with its test, and `present` has its maps. The projected rate stays on
    their scale, where 1 is the study's mean: it is not normalised again.
    """
    study = predictors(whole.training)
    check_layers(name, settings, {layer.name: bool(layer.levels) for layer in whole.given.features})
    target = read_target(whole, settings)
    source = study_cells(study, target, settings.grid is not None)
    shared = np.flatnonzero(source >= 0)

    def fold_change(each: Model, cells: Indices) -> float:
        before = _rates(each, study, source[cells], study, source[cells], settings).mean(axis=0)
        after = _rates(each, target, cells, study, source[cells], settings).mean(axis=0)
        return float(after @ target.relative_areas[cells] / (before @ target.relative_areas[cells]))

    rates = _rates(model, target, np.arange(len(source)), study, source, settings)
    usual, expected, probability = present["rate"], None, None
    if settings.time:
        months, lengths = np.unique(target.months, return_counts=True)
        maps = [present.get(month_map(month), usual) for month in months.tolist()]
        usual, fold_models = np.average(maps, axis=0, weights=lengths), ()
        counts = rates * counts_per_rate(model, study)[source]
        expected, probability = counts.astype("f4"), model.probability(counts).astype("f4")
    sample = np.random.default_rng(0).permutation(shared)
    sample = sample[: max(FOLD_ROWS // max(study.steps, 12), 100)]
    similarity, outside = _similarity(study, target)
    changed = list(dict.fromkeys([*settings.replaced, *settings.multiply, *settings.add]))
    used = _used_layers(model, study, forests=settings.prior != "fixed")
    return Projection(
        name=name,
        grid=target.grid,
        land=target.land,
        area=target.area,
        cell_xy=target.cell_xy,
        region=np.where(source >= 0, study.region[source], 0),
        time=target.time,
        rate=rates.mean(axis=0),
        present=np.where(source >= 0, usual[source], np.nan),
        mess=similarity,
        expected=expected,
        probability=probability,
        fold_changes=tuple(fold_change(each, sample) for each in fold_models if shared.size),
        lost_cells=0 if settings.grid else len(study.cell_xy) - len(source),
        outside=outside,
        unused=tuple(layer for layer in changed if layer not in used),
        correlated=_correlated(study, changed),
    )


def _rates(
    model: Model,
    target: Landscape,
    cells: Indices,
    study: Landscape,
    source: Indices,
    settings: ProjectionSettings,
) -> Floats:
    """Return the rate in steps × the target's `cells`, which lie over the study's `source`."""
    rates = np.empty((target.steps, len(cells)))
    for some in np.array_split(np.arange(len(cells)), 1 + rates.size // 2**20):
        projected = target.values.in_cells(cells[some])
        log_rate = model.link(projected, settings.clamp)
        if model.prior:
            seen = study.values.in_cells(source[some]) if settings.prior == "fixed" else projected
            log_rate += model.log_prior(seen, np.repeat(target.months, len(some)))
        rates[:, some] = model.transform(log_rate, "rate").reshape(target.steps, -1)
    return rates


def _similarity(study: Landscape, target: Landscape) -> tuple[Floats, dict[str, float]]:
    """Return each cell's MESS in its least familiar step, and each layer's novel share."""
    mess, outside = np.full(target.values.cells, np.inf), {}
    for column, layer in enumerate(study.given.features):
        reference, lowest = np.sort(study.values[:, column]), np.full_like(mess, 100)
        for plane in target.values.distinct(column):
            similar = (
                np.where(plane < 0, -100, 100)
                if layer.levels
                else scores.similarity(reference, plane)
            )
            np.minimum(lowest, similar, out=lowest)
        np.minimum(mess, lowest, out=mess)
        if share := float((lowest < 0).mean()):
            outside[layer.name] = share
    return mess, outside


def _used_layers(model: Model, study: Landscape, forests: bool) -> set[str]:
    used = {study.features[i].name for feature in model.features for i in feature.term.variables}
    owners = [variable.name for variable in model.variables for _ in variable.indicator_names()]
    for forest in model.prior.forests if model.prior and forests else ():
        used.update(owners[column] for column in np.unique(forest.column[forest.column >= 0]))
    return used


def _correlated(study: Landscape, changed: list[str]) -> pd.DataFrame:
    """Return the unchanged layers that move with a changed one in the study, closest first."""
    numeric = [i for i, feature in enumerate(study.given.features) if not feature.levels]
    names = [study.features[i].name for i in numeric]
    columns = ["changed", "unchanged", "r"]
    if not names:
        return pd.DataFrame(columns=columns)
    rows = np.unique(np.linspace(0, len(study.values) - 1, CORRELATED_ROWS).round().astype(int))
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant layer has no correlation
        r = np.atleast_2d(np.corrcoef(study.values.select(numeric).take(rows), rowvar=False))
    pairs = [
        (one, other, r[i, j])
        for i, one in enumerate(names)
        for j, other in enumerate(names)
        if one in changed and other not in changed and abs(r[i, j]) >= CORRELATED
    ]
    return pd.DataFrame(sorted(pairs, key=lambda pair: -abs(pair[2])), columns=columns)
