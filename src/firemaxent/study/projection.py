"""Applying the saved model to other layers, and measuring how far they leave the training data."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats, Indices
from firemaxent.data.account import log
from firemaxent.evaluate.prediction import month_map
from firemaxent.evaluate.projection import Projection
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.counts import counts_per_rate
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors
from firemaxent.study.evaluation_settings import ProjectionSettings
from firemaxent.study.projection_checks import check_layers
from firemaxent.study.target import read_targets, study_cells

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
    their scale, where 1 is the study's mean: it is not normalised again. The model is applied
    to each member of a forecast, and the maps are the means over them.
    """
    study = predictors(whole.training)
    check_layers(name, settings, {layer.name: bool(layer.levels) for layer in whole.given.features})
    targets = read_targets(whole, settings)
    target = next(targets)
    source = study_cells(study, target, settings.grid is not None)
    shared = np.flatnonzero(source >= 0)

    sample = np.random.default_rng(0).permutation(shared)
    sample = sample[: max(FOLD_ROWS // max(study.steps, 12), 100)]
    fold_models = fold_models if shared.size and not settings.time else ()

    def fold_total(each: Model, landscape: Landscape, cells: Indices) -> float:
        rates = _rates(each, landscape, cells, study, source[sample], settings)
        return float(rates.mean(axis=0) @ target.relative_areas[sample])

    rates, probability = np.zeros((2, target.steps, len(source)))
    per_rate = counts_per_rate(model, study)[source] if settings.time else None
    lowest, fold_totals, totals = dict[str, Floats](), [], []
    extents = defaultdict(list)
    for count, member in enumerate(chain([target], targets), 1):
        found = _rates(model, member, np.arange(len(source)), study, source, settings)
        rates += (found - rates) / count
        if per_rate is not None:
            probability += (model.probability(found * per_rate) - probability) / count
            totals.append(found @ per_rate)
        fold_totals.append([fold_total(each, member, sample) for each in fold_models])
        for column, layer in enumerate(study.given.features):
            if count == 1 or layer.name in settings.replaced:
                similar = _similarity(study, member, column)
                lowest[layer.name] = np.minimum(similar, lowest.get(layer.name, 100))
                values = member.values[:, column]
                extents[column].append(((similar < 0).mean(), values.min(), values.max()))
    usual = present["rate"]
    if settings.time:
        months, lengths = np.unique(target.months, return_counts=True)
        maps = [present.get(month_map(month), usual) for month in months.tolist()]
        usual = np.average(maps, axis=0, weights=lengths)
    before = [fold_total(each, study, source[sample]) for each in fold_models]
    outside = {layer: float((x < 0).mean()) for layer, x in lowest.items() if (x < 0).any()}
    for column, each in extents.items():
        _warn_of_range(name, settings, study, column, np.array(each))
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
        mess=np.min(list(lowest.values()), axis=0),
        expected=None if per_rate is None else (rates * per_rate).astype("f4"),
        probability=None if per_rate is None else probability.astype("f4"),
        fold_changes=tuple((np.mean(fold_totals, axis=0) / before).tolist()),
        lost_cells=0 if settings.grid else len(study.cell_xy) - len(source),
        outside=outside,
        unused=tuple(layer for layer in changed if layer not in used),
        correlated=_correlated(study, changed),
        member_totals=np.array(totals) if totals[1:] else None,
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


def _similarity(study: Landscape, target: Landscape, column: int) -> Floats:
    """Return a layer's similarity to the study in each cell's least familiar step."""
    reference, least = np.sort(study.values[:, column]), np.full(target.values.cells, 100.0)
    for plane in target.values.distinct(column):
        classes = study.features[column].levels
        similar = np.where(plane < 0, -100, 100) if classes else scores.similarity(reference, plane)
        np.minimum(least, similar, out=least)
    return least


def _warn_of_range(
    name: str, settings: ProjectionSettings, study: Landscape, column: int, extents: Floats
) -> None:
    """`extents` has each member's share of cells out of range, and its least and greatest value."""
    layer, (shares, least, greatest) = study.features[column], extents.T
    if shares.mean() > 0.5 and not layer.levels:
        known = study.values[:, column]
        log.warning(
            "Projection %s: %s leaves the study's range in %.0f%% of the cells, where %s. It "
            "runs from %.4g to %.4g, and in the study from %.4g to %.4g. Check its unit.",
            *(name, layer.name, 100 * shares.mean()),
            "it is clamped" if settings.clamp else "the model extrapolates",
            *(least.min(), greatest.max(), known.min(), known.max()),
        )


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
