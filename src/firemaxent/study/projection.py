"""Applying the saved model to other layers, and measuring how far they leave the training data."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.evaluate.assemble import relative_areas
from firemaxent.evaluate.prediction import month_map
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Landscape
from firemaxent.model import scores
from firemaxent.model.fitted import Model
from firemaxent.study.evaluation_settings import ProjectionSettings
from firemaxent.study.projection_checks import check_layers
from firemaxent.study.target import read_target, study_cells

CORRELATED = 0.8
FOLD_ROWS = 60_000  # on which each fold's model measures the change
CORRELATED_ROWS = 500_000  # at most, evenly spread


def project(
    model: Model,
    whole: Landscape,
    present: Mapping[str, NDArray[np.float64]],
    name: str,
    settings: ProjectionSettings,
    fold_models: Sequence[Model] = (),
) -> dict[str, Any]:
    """The projection's maps (one value a cell), its grid, and the facts needed to read them.

    `whole` is the study with its test, and `present` has its maps. The projected rate stays on
    their scale, where 1 is the study's mean: it is not normalised again.
    """
    study = whole.training
    layers = {layer.name: bool(layer.levels) for layer in study.given.features}
    check_layers(name, settings, layers)
    target = read_target(whole, settings)
    source = study_cells(study, target, settings.grid is not None)
    shared = np.flatnonzero(source >= 0)
    area = np.ones(len(source)) if target.area is None else target.area

    def total(rate: NDArray[np.float64], cells: NDArray[np.int64]) -> float:
        return float(rate @ area[cells])

    def fold_change(each: Model, cells: NDArray[np.int64]) -> float:
        before = _rates(each, study, source[cells], study, source[cells], settings).mean(axis=0)
        after = _rates(each, target, cells, study, source[cells], settings).mean(axis=0)
        return total(after, cells) / total(before, cells)

    rates = _rates(model, target, np.arange(len(source)), study, source, settings)
    rate, usual, forecast = rates.mean(axis=0), present["rate"], {}
    if settings.time:
        months, lengths = np.unique(target.months, return_counts=True)
        maps = [present.get(month_map(month), usual) for month in months.tolist()]
        usual, fold_models = np.average(maps, axis=0, weights=lengths), ()
        expected = rates * (relative_areas(study)[source] * np.float64(model.mean_count))
        forecast = {"expected": expected, "probability": model.probability(expected)}
        forecast = {key: planes.astype(np.float32) for key, planes in forecast.items()}
    before = np.where(source >= 0, usual[source], np.nan)
    overall, by_fold = None, []
    if shared.size:
        overall = total(rate[shared], shared) / total(before[shared], shared)
        sample = np.random.default_rng(0).permutation(shared)[
            : max(FOLD_ROWS // max(study.steps, 12), 100)
        ]
        by_fold = [fold_change(each, sample) for each in fold_models]
    similarity, outside = _similarity(study, target)
    changed = list(dict.fromkeys([*settings.replaced, *settings.multiply, *settings.add]))
    used = _used_layers(model, study, forests=settings.prior != "fixed")
    return {
        "name": name,
        "settings": settings.model_dump(exclude_none=True, by_alias=True),
        "grid": target.grid and asdict(target.grid),
        **({} if target.land is None else {"land": target.land}),
        **({} if target.area is None else {"area": target.area}),
        "cell_xy": target.cell_xy,
        "region": np.where(source >= 0, study.region[source], 0),
        "time": asdict(target.time),
        **forecast,
        "rate": rate,
        "present": before,
        "change": rate / before,
        "mess": similarity,
        "mean_rate": np.average(rate, weights=area),
        "overall_change": overall,
        "fold_changes": by_fold,
        "shared_cells": shared.size,
        "lost_cells": 0 if settings.grid else len(study.cell_xy) - len(rate),
        "novel_share": np.average(similarity < 0, weights=area),
        "outside": outside,
        "unused": [layer for layer in changed if layer not in used],
        "correlated": _correlated(study, changed),
    }


def _rates(
    model: Model,
    target: Landscape,
    cells: NDArray[np.int64],
    study: Landscape,
    source: NDArray[np.int64],
    settings: ProjectionSettings,
) -> NDArray[np.float64]:
    """Steps × the target's `cells`, which lie over the study's `source`."""
    rates = np.empty((target.steps, len(cells)))
    for some in np.array_split(np.arange(len(cells)), 1 + rates.size // 2**20):
        projected = target.values.in_cells(cells[some])
        log_rate = model.link(projected, settings.clamp)
        if model.prior:
            seen = study.values.in_cells(source[some]) if settings.prior == "fixed" else projected
            log_rate += model.log_prior(seen, np.repeat(target.months, len(some)))
        rates[:, some] = model.transform(log_rate, "rate").reshape(target.steps, -1)
    return rates


def projected_cells(study: Landscape, projection: Mapping[str, Any]) -> Landscape:
    """The projection's cells as a dataset to draw maps on; its values are still the study's."""
    grid = projection["grid"]
    return replace(
        study,
        grid=grid and Grid(grid["crs"], tuple(grid["bounds"]), tuple(grid["shape"])),
        land=projection.get("land"),
        area=projection.get("area"),
        cell_xy=projection["cell_xy"],
        region=projection["region"],
    )


def _similarity(
    study: Landscape, target: Landscape
) -> tuple[NDArray[np.float64], dict[str, float]]:
    """Each cell's MESS at its least familiar step, and the share that each layer makes novel."""
    mess, outside = np.full(target.values.cells, np.inf), {}
    for column, layer in enumerate(study.given.features):
        reference, lowest = np.sort(study.values[:, column]), np.full_like(mess, 100)
        for plane in target.values.distinct(column):
            own = (
                np.where(plane < 0, -100, 100)
                if layer.levels
                else scores.similarity(reference, plane)
            )
            np.minimum(lowest, own, out=lowest)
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


def _correlated(study: Landscape, changed: list[str]) -> list[dict[str, Any]]:
    """The layers left as they were, although in the study they move with one that was changed."""
    numeric = [i for i, feature in enumerate(study.given.features) if not feature.levels]
    names = [study.features[i].name for i in numeric]
    if not names:
        return []
    rows = np.unique(np.linspace(0, len(study.values) - 1, CORRELATED_ROWS).round().astype(int))
    with np.errstate(invalid="ignore", divide="ignore"):  # a constant layer has no correlation
        r = np.atleast_2d(np.corrcoef(study.values.select(numeric).take(rows), rowvar=False))
    pairs = [
        {"changed": one, "unchanged": other, "r": r[i, j]}
        for i, one in enumerate(names)
        for j, other in enumerate(names)
        if one in changed and other not in changed and abs(r[i, j]) >= CORRELATED
    ]
    return sorted(pairs, key=lambda pair: -abs(pair["r"]))
