"""From a model's relative rate to expected counts, and to the chance of at least one."""

from dataclasses import replace

import numpy as np

from firemaxent.core.arrays import Floats, Indices
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.chance import Chance
from firemaxent.model.fitted import Model

_SAMPLE = 100_000  # rows, on which the dispersion is fitted
_REGION_SHRINKAGE = 0.5  # occurrences, so that a region without any still expects a few


def calibrated(model: Model, landscape: Landscape, log_rate: Floats) -> Model:
    """Return the model whose counts and probabilities add up to those of the training rows.

    `log_rate` is the model's in each of those rows. It leaves out the sampling effort, as every
    prediction does: the counts are those of an even search.
    """
    area, shape = landscape.row_areas, (landscape.steps, -1)
    if landscape.recorded is not None:
        area *= np.repeat(landscape.recorded, len(landscape.cell_xy))
        model = replace(model, rows=int(np.count_nonzero(area)))
    total = int(landscape.counts.sum())
    model = replace(model.normalized(log_rate, area), mean_count=total / model.rows)
    expected = np.exp(log_rate - model.log_normalizer)
    expected *= landscape.effort * (total / area.sum()) * area
    model = replace(model, effort_factor=total / float(expected.sum()))
    expected *= model.effort_factor
    regions, region = np.unique(landscape.region, return_inverse=True)
    if landscape.empirical == "regions" and len(regions) > 1:
        # The fit weighed each occurrence by its region's size, and that must be undone.
        seen, fitted = (
            np.bincount(region, x.reshape(shape).sum(axis=0)) for x in (landscape.counts, expected)
        )
        factors = (seen + _REGION_SHRINKAGE) / np.maximum(fitted, _REGION_SHRINKAGE)
        factors *= total / (factors @ fitted)
        pairs = zip(regions.tolist(), factors.tolist(), strict=True)
        model = replace(model, region_factors=tuple(pairs))
        expected *= np.tile(factors[region], landscape.steps)
    dispersion = _dispersion(expected, landscape.counts)
    clusters = clustering(expected, int(np.count_nonzero(landscape.counts)), dispersion)
    return replace(model, clustering=clusters, dispersion=dispersion)


def clustering(expected: Floats, occupied: int, dispersion: float = 0.0) -> float:
    """Return the c ≤ 1 at which the rows' `Chance(c, dispersion)` add up to `occupied`.

    If occurrences come in clusters whose number is Poisson, c is one over a cluster's mean size.
    """
    c = 0.0
    for _ in range(50):  # Newton's method from below, on a concave function
        some = Chance(c, dispersion)(expected)
        step = (occupied - some.sum()) / ((1 - some) @ (expected / (1 + c * dispersion * expected)))
        c = min(c + step, 1.0)
        if step < 1e-7 or c == 1:
            break
    return float(c)


def _dispersion(expected: Floats, counts: Indices) -> float:
    """Return that of the likeliest `Chance`, from a sample that leans to the high rates."""
    chance = np.where(counts > 0, 1, np.minimum(expected * (_SAMPLE / expected.sum()), 1))
    drawn = np.flatnonzero((np.random.default_rng(0).random(len(chance)) < chance) & (expected > 0))
    return Chance.fit(expected[drawn], counts[drawn], 1 / chance[drawn]).dispersion


def counts_per_rate(model: Model, landscape: Landscape) -> Floats:
    """Return what each of the study's cells expects in a step at a rate of 1."""
    assert model.mean_count is not None
    factors = dict(model.region_factors)
    regions, region = np.unique(landscape.region, return_inverse=True)
    of_region = np.array([factors.get(number, 1.0) for number in regions.tolist()])
    return model.mean_count * landscape.relative_areas * of_region[region]


def expected_counts(model: Model, landscape: Landscape) -> Floats:
    """Return steps × cells of expected occurrences. The landscape has any history's layers."""
    rate = model.transform(model.log_rate(landscape.values, landscape.row_months), "rate")
    return rate.reshape(landscape.steps, -1) * counts_per_rate(model, landscape)
