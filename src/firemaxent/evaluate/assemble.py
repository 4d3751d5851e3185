"""From a study's parts to a `Model`, and from a `Model` to the study's rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import Booster
from firemaxent.model.fitted import Model
from firemaxent.model.forests import Forest
from firemaxent.model.prior import floored
from firemaxent.model.trees import BoostedPrior, ForestPrior, Prior
from firemaxent.study.settings import ForestSettings, PriorSettings


def row_months(dataset: Landscape) -> NDArray[np.int8]:
    """The month of each row, from 1."""
    return np.repeat(dataset.months.astype(np.int8), len(dataset.cell_xy))


def row_areas(dataset: Landscape) -> NDArray[np.float64]:
    """Each row's share of the whole: the uniform distribution."""
    area = np.ones(len(dataset.cell_xy)) if dataset.area is None else dataset.area
    return np.tile(area / (area.sum() * dataset.steps), dataset.steps)


def relative_areas(dataset: Landscape) -> NDArray[np.float64]:
    """Each cell's area over the mean."""
    return (
        np.ones(len(dataset.cell_xy))
        if dataset.area is None
        else dataset.area / dataset.area.mean()
    )


def log_density(prior: NDArray[np.float64], dataset: Landscape) -> NDArray[np.float64]:
    """The logarithm of a distribution over the rows relative to the uniform one."""
    with np.errstate(divide="ignore"):  # a bias raster may be zero
        return np.log(prior / row_areas(dataset))


def tree_prior(
    forests: Sequence[Forest], boosters: Sequence[Booster], settings: PriorSettings
) -> Prior | None:
    """Boosters, or the seasons' forests (dry then wet, or just one), as a prior for any layers."""
    if boosters:
        return BoostedPrior.mean_of([booster.trees for booster in boosters])
    if not isinstance(settings, ForestSettings):
        return None
    wet = ~np.isin(np.arange(1, 13), settings.dry_months) & (len(forests) > 1)
    predictions = np.sum([forest.predictions for forest in forests], axis=0)
    floor = floored(np.append(predictions, 0.0))[-1]  # other layers may give a zero where none was
    return ForestPrior(tuple(forest.trees for forest in forests), wet.astype(np.int64), floor)


def predict_rows(model: Model, dataset: Landscape) -> NDArray[np.float64]:
    """The model's rate, steps × cells."""
    log_rate = model.log_rate(dataset.values, row_months(dataset))
    return model.transform(log_rate, "rate").reshape(dataset.steps, -1)
