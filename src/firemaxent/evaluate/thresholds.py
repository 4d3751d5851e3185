"""A study's binary maps: Java's thresholds on its map of the rate, their areas and omissions.

A binary map is one of places. With time, a cell has its mean rate over the steps.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.projection import Projection
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.fitted import Model
from firemaxent.model.thresholds import RULES, find_thresholds, share_suitable, suitable

Record = Mapping[str, Any]


def apply_thresholds(
    dataset: Landscape,
    model: Model,
    rate: Floats,
    folds: Sequence[Fold],
    choice: Choice,
    projections: Sequence[Projection] = (),
) -> dict[str, Any]:
    """A line for each rule on the study's map of the `rate`, and for each rule and projection."""
    area, presences = dataset.relative_areas, rate[dataset.presences % len(rate)]
    thresholds = find_thresholds(presences, rate, area)
    counts, areas, omissions = zip(*(_held_out(dataset, f, choice) for f in folds), strict=True)
    columns = {
        "rate": thresholds,
        # The mean of cloglog over the steps is no function of the mean rate.
        "cloglog": model.transform(np.log(thresholds), "cloglog")
        if dataset.steps == 1
        else np.full(len(RULES), np.nan),
        **_areas(dataset, rate, thresholds),
        "omission": 1 - share_suitable(presences, thresholds),
        "held_out_area": np.mean(areas, axis=0),
        "held_out_omission": np.average(omissions, axis=0, weights=counts),
    }
    projected = [
        {"projection": projection.name} | line
        for projection in projections
        for line in _lines(_projected(projection.cells(dataset), projection, thresholds))
    ]
    return {"thresholds": thresholds, "lines": _lines(columns), "projected": projected}


def binary_maps(
    dataset: Landscape, rate: Floats, projections: Sequence[Projection], record: Record
) -> list[tuple[str, Landscape, dict[str, Floats]]]:
    """The study and then each projection: its name, its cells, and a band of 0 and 1 a rule."""
    thresholds = dict(zip(RULES, record["thresholds"], strict=True))
    maps = [("The study", dataset, rate)]
    maps += [(each.name, each.cells(dataset), each.rate) for each in projections]
    return [
        (name, cells, {rule: suitable(rates, at) for rule, at in thresholds.items()})
        for name, cells, rates in maps
    ]


def _held_out(dataset: Landscape, fold: Fold, choice: Choice) -> tuple[int, Floats, Floats]:
    """A fold's presences, and its area and omission at thresholds from its training rows."""
    log_rate = fold.log_rate(choice.chosen, choice.point)
    rates = np.exp(log_rate - log_rate.max()).reshape(dataset.steps, -1)

    def mapped(rows: Flags) -> tuple[Floats, Floats, Floats]:
        """The mean rate in these rows at their presences and in their cells, and those' areas."""
        mask = rows.reshape(rates.shape)
        cells, own = mask.any(axis=0), dataset.presences[rows[dataset.presences]]
        rate = rates.sum(axis=0, where=mask) / np.maximum(mask.sum(axis=0), 1)
        return rate[own % len(rate)], rate[cells], dataset.relative_areas[cells]

    thresholds = find_thresholds(*mapped(~fold.test))
    presences, rate, area = mapped(fold.test)
    omission = 1 - share_suitable(presences, thresholds)
    return len(presences), share_suitable(rate, thresholds, area), omission


def _projected(cells: Landscape, projection: Projection, thresholds: Floats) -> dict[str, Floats]:
    """The areas, and the shares of the cells in common with the study that change sides."""
    shared, changes = ~np.isnan(projection.present), np.full((len(RULES), 2), np.nan)
    area, now, then = (
        x[shared] for x in (cells.relative_areas, projection.present, projection.rate)
    )
    for change, threshold in zip(changes, thresholds, strict=True) if shared.any() else ():
        step = suitable(then, threshold) - suitable(now, threshold)
        change[:] = [np.average(np.maximum(way * step, 0), weights=area) for way in (1, -1)]
    sides = {"gained": changes[:, 0], "lost": changes[:, 1]}
    return _areas(cells, projection.rate, thresholds) | sides


def _areas(cells: Landscape, rate: Floats, thresholds: Floats) -> dict[str, Floats]:
    share = share_suitable(rate, thresholds, cells.relative_areas)
    return {"area": share, "square_km": share * _square_km(cells)}


def _square_km(cells: Landscape) -> float:
    """Of all the cells, scaled from the ground under the most central one; NaN for a table."""
    from pyproj import CRS, Geod, Transformer  # slow to load

    if cells.grid is None or (ground := CRS(cells.grid.crs).geodetic_crs) is None:
        return np.nan
    xy, area = cells.cell_xy, cells.relative_areas
    central = np.abs(xy - xy.mean(axis=0)).sum(axis=1).argmin()
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * cells.grid.cell_size / 2
    degrees = Transformer.from_crs(cells.grid.crs, ground, always_xy=True)
    ring = degrees.transform(*(xy[central] + corners).T)
    square_metres, _ = Geod(ellps="WGS84").polygon_area_perimeter(*ring)
    return float(abs(square_metres) / 1e6 * area.sum() / area[central])


def _lines(columns: Mapping[str, Floats]) -> list[dict[str, Any]]:
    return [
        {"rule": rule} | {key: float(values[i]) for key, values in columns.items()}
        for i, rule in enumerate(RULES)
    ]
