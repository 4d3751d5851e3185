"""The prior distribution: from trees, uniform, a bias raster, a target group, or as published."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.wumi.published_prior import read_prior
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import Booster, cross_fitted
from firemaxent.model.forests import Forest, fit_forest
from firemaxent.study.settings import (
    BiasSettings,
    BoostedSettings,
    ForestSettings,
    PriorSettings,
    PublishedSettings,
    TargetGroupSettings,
)


def fit_forests(
    dataset: Landscape,
    settings: PriorSettings,
    seed: int,
    train: NDArray[np.bool_] | None = None,
) -> list[Forest]:
    """The prior's forests, if it has any, learnt only from the occurrences in the mask `train`."""
    if not isinstance(settings, ForestSettings):
        return []
    seasons = ("dry", "wet") if dataset.time.has_months else ("all",)
    return [fit_forest(dataset, season, settings, seed, train) for season in seasons]


def build_prior(
    dataset: Landscape,
    settings: PriorSettings,
    forests: Sequence[Forest],
    boosters: Sequence[Booster] = (),
) -> NDArray[np.float64]:
    """The prior, given its forests or boosters if it has any. A larger cell gets more of it."""
    density = prior_density(dataset, settings, forests, boosters)
    if dataset.area is not None:
        density = density * np.tile(dataset.area, dataset.steps)
    return density / density.sum()


def prior_density(
    dataset: Landscape,
    settings: PriorSettings,
    forests: Sequence[Forest],
    boosters: Sequence[Booster] = (),
) -> NDArray[np.float64]:
    """The prior for a unit of area, as its trees predict it: not normalised."""
    if isinstance(settings, ForestSettings):
        density = floored(np.sum([forest.predictions for forest in forests], axis=0))
    elif isinstance(settings, BoostedSettings):
        density = np.exp(cross_fitted(boosters))
    elif isinstance(settings, BiasSettings):
        from firemaxent.data.layers.reader import read_bias  # loads GDAL

        density = read_bias(settings, dataset)
    elif isinstance(settings, TargetGroupSettings):
        assert dataset.target_group is not None  # the settings allow it only with `by`
        density = dataset.target_group.astype(np.float64)
    elif isinstance(settings, PublishedSettings):
        density = floored(read_prior(settings.file, dataset))
    else:
        density = np.ones(len(dataset.counts))
    return density


def floored(predictions: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give the rows predicted zero a tenth of the smallest positive prediction."""
    positive = predictions > 0
    if not positive.any():
        raise InputError(
            "The prior's forests predict zero in every row. Raise `prior.trees`, or set "
            "`prior: {kind: uniform}`."
        )
    return np.where(positive, predictions, predictions[positive].min() / 10)
