"""Java Maxent's rules for the threshold between suitable and unsuitable, and the binary maps.

A binary map is one of places. With time, a cell has its mean rate over the steps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import entr

from firemaxent.core.arrays import Flags, Floats
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.projection import Projection
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.fitted import Model

RULES = {
    "minimum_presence": "Minimum training presence",
    "percentile_10": "10 percentile training presence",
    "max_sum": "Maximum training sensitivity plus specificity",
    "equal_rates": "Equal training sensitivity and specificity",
    "balance": "Balance training omission, predicted area and threshold value",
    "equal_entropy": "Equate entropy of thresholded and original distributions",
    **{f"cumulative_{percent}": f"Fixed cumulative value {percent}" for percent in (1, 5, 10)},
}
# A threshold is some row's rate, which another order of summation may round below it.
ROUNDING = 1e-12


@dataclass(frozen=True)
class RateMap:
    """A model's rates at the presences, and in the cells of a background that includes theirs."""

    presences: Floats
    background: Floats
    area: Floats  # of each cell of the background

    @classmethod
    def of(cls, landscape: Landscape, rate: Floats, rows: Flags | None = None) -> Self:
        """Return the map of a rate in each cell or, given a mask of `rows`, in each row."""
        presences, area = landscape.presences, landscape.relative_areas
        if rows is None:
            return cls(rate[presences % len(area)], rate, area)
        mask = rows.reshape(landscape.steps, -1)
        steps = mask.sum(axis=0)
        mean = rate.reshape(mask.shape).sum(axis=0, where=mask) / np.maximum(steps, 1)
        return cls(mean[presences[rows[presences]] % len(area)], mean[steps > 0], area[steps > 0])

    def thresholds(self) -> Floats:
        """Return the rate that each of RULES picks, or NaN if none meets it, as on a flat map.

        Among rates that are equally good, the lowest wins.
        """
        order, presences = np.argsort(self.background), np.sort(self.presences)
        rates, share = self.background[order], self.area[order] / self.area.sum()
        mean = share @ rates
        candidates, first = np.unique(rates, return_index=True)
        kept = 1 - np.append(0, np.cumsum(share))[first]
        omitted = np.searchsorted(presences, candidates * (1 - ROUNDING)) / len(presences)
        cumulative = 100 * np.cumsum(share * rates)[first] / mean

        def lowest(meets: np.ndarray) -> float:
            return float(candidates[meets.argmax()]) if meets.any() else np.nan

        def best(loss: Floats) -> float:
            return lowest(loss <= loss.min() + ROUNDING)

        found = {
            "minimum_presence": presences[0],
            "percentile_10": presences[len(presences) // 10],
            "max_sum": best(omitted + kept),
            "equal_rates": best(np.abs(omitted - kept)),
            "balance": best(6 * omitted + 0.04 * cumulative + 1.6 * kept),
            "equal_entropy": lowest(kept < np.exp(share @ entr(rates / mean)) - ROUNDING),
            **{f"cumulative_{percent}": lowest(cumulative >= percent) for percent in (1, 5, 10)},
        }
        return np.array([found[rule] for rule in RULES])

    def divided(self, thresholds: Floats) -> pd.DataFrame:
        """Return, at each threshold, the share of the `area` above it and the `omission` rate."""
        area = _share_suitable(self.background, thresholds, self.area)
        omission = 1 - _share_suitable(self.presences, thresholds)
        return pd.DataFrame({"area": area, "omission": omission})


@dataclass(frozen=True)
class Thresholds:
    """The rules on a study's map."""

    rules: pd.DataFrame  # a row for each `rule`: its `rate`, its areas and its omission rates
    projected: pd.DataFrame  # a row for each `projection` and rule

    def bands(self, rate: Floats) -> dict[str, Floats]:
        """Return each rule's map of 0 and 1."""
        return {rule: _suitable(rate, at) for rule, at in self.rules[["rule", "rate"]].to_numpy()}


def apply_thresholds(
    model: Model,
    rate: Floats,
    folds: Sequence[Fold],
    choice: Choice,
    projections: Sequence[Projection] = (),
) -> Thresholds:
    """Return the thresholds of the model's `rate` in each cell, and how they divide each map."""
    landscape, held_out, presences = folds[0].study, [], []
    study = RateMap.of(landscape, rate)
    thresholds = study.thresholds()
    for fold in folds:  # each takes its thresholds from its training rows
        log_rate = fold.log_rate(choice.chosen, choice.point)
        rates = np.exp(log_rate - log_rate.max())
        train, test = (RateMap.of(landscape, rates, rows) for rows in (~fold.test, fold.test))
        held_out.append(test.divided(train.thresholds()))
        presences.append(len(test.presences))
    areas, omissions = np.array(held_out).T
    rules = study.divided(thresholds).assign(
        rule=list(RULES),
        rate=thresholds,
        # The mean of cloglog over several steps is no function of the mean rate.
        cloglog=model.transform(np.log(thresholds), "cloglog") if landscape.steps == 1 else np.nan,
        square_km=lambda table: table["area"] * _square_km(landscape),
        held_out_area=areas.mean(axis=1),
        held_out_omission=np.average(omissions, axis=1, weights=presences),
    )
    projected = [_projected(each.cells(landscape), each, thresholds) for each in projections]
    return Thresholds(rules, pd.concat(projected) if projected else pd.DataFrame())


def _suitable(rates: Floats, threshold: float) -> Floats:
    """Return 1 at or above the threshold, 0 below it, and NaN where either is not known."""
    return np.where(np.isnan(rates + threshold), np.nan, rates >= threshold * (1 - ROUNDING))


def _share_suitable(rates: Floats, thresholds: Floats, weights: Floats | None = None) -> Floats:
    return np.array([np.average(_suitable(rates, each), weights=weights) for each in thresholds])


def _projected(cells: Landscape, projection: Projection, thresholds: Floats) -> pd.DataFrame:
    """Return the suitable areas, and the shares of the study's cells that change sides."""
    shared, changes = ~np.isnan(projection.present), np.full((len(RULES), 2), np.nan)
    area, now, then = (
        x[shared] for x in (cells.relative_areas, projection.present, projection.rate)
    )
    for change, threshold in zip(changes, thresholds, strict=True) if shared.any() else ():
        step = _suitable(then, threshold) - _suitable(now, threshold)
        change[:] = [np.average(np.maximum(way * step, 0), weights=area) for way in (1, -1)]
    share = _share_suitable(projection.rate, thresholds, cells.relative_areas)
    return pd.DataFrame(changes, columns=["gained", "lost"]).assign(
        projection=projection.name,
        rule=list(RULES),
        area=share,
        square_km=share * _square_km(cells),
    )


def _square_km(cells: Landscape) -> float:
    """Return the area, scaled from the ground under the most central cell; NaN for a table."""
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
