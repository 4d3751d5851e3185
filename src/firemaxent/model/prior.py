"""The prior of a study's problem: the cells' areas, the sampling effort, and any trees."""

from collections.abc import Sequence

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import Booster, cross_fitted
from firemaxent.model.forests import Forest, fit_forest
from firemaxent.model.settings import ForestSettings, TreeSettings
from firemaxent.model.trees import BoostedPrior, ForestPrior, Prior


def fit_forests(
    landscape: Landscape, settings: TreeSettings, seed: int, train: Flags | None = None
) -> list[Forest]:
    """Return each season's forest, if the settings ask for any, fitted to the rows `train`."""
    if not isinstance(settings, ForestSettings):
        return []
    seasons = ("dry", "wet") if landscape.time.has_months else ("all",)
    return [fit_forest(landscape, season, settings, seed, train) for season in seasons]


def build_prior(
    landscape: Landscape, forests: Sequence[Forest] = (), boosters: Sequence[Booster] = ()
) -> Floats:
    """Return the prior as a distribution over the rows."""
    prior = landscape.exposure * np.exp(log_trees(forests, boosters))
    return prior / prior.sum()


def log_trees(forests: Sequence[Forest], boosters: Sequence[Booster]) -> Floats:
    """Return the logarithm of the trees' prediction for each row, or one zero without trees."""
    if forests:
        return np.log(floored(np.sum([forest.predictions for forest in forests], axis=0)))
    return cross_fitted(boosters) if boosters else np.zeros(1)


def saved_trees(
    forests: Sequence[Forest], boosters: Sequence[Booster], settings: TreeSettings
) -> Prior | None:
    """Return the boosters, or the forests (dry and then wet), as the part of a saved model."""
    if boosters:
        return BoostedPrior.mean_of([booster.trees for booster in boosters])
    if not isinstance(settings, ForestSettings):
        return None
    wet = ~np.isin(np.arange(1, 13), settings.dry_months) & (len(forests) > 1)
    predictions = np.sum([forest.predictions for forest in forests], axis=0)
    floor = floored(np.append(predictions, 0.0))[-1]  # other layers may give a zero where none was
    return ForestPrior(tuple(forest.trees for forest in forests), wet.astype(np.int64), floor)


def floored(predictions: Floats) -> Floats:
    """Give the rows predicted zero a tenth of the smallest positive prediction."""
    positive = predictions > 0
    if not positive.any():
        raise InputError(
            "The prior's forests predict zero in every row. Raise `prior.trees`, or set "
            "`prior: {kind: uniform}`."
        )
    return np.where(positive, predictions, predictions[positive].min() / 10)
