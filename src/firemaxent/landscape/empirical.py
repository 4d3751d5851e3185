"""The empirical distribution of occurrences."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape


def empirical_distribution(
    dataset: Landscape, rows: NDArray[np.bool_] | None = None
) -> NDArray[np.float64]:
    """D(j) ∝ 1[an occurrence in row j] / (rows in j's region); or as `dataset.empirical` says.

    Only the occurrences in the mask `rows` count, and D is zero elsewhere. A region's size is
    always that of the whole study, so that a fire weighs the same in whichever fold it falls.
    """
    regions = dataset.region * (dataset.empirical == "regions")
    _, region, cells = np.unique(regions, return_inverse=True, return_counts=True)
    presences = dataset.presences if rows is None else dataset.presences[rows[dataset.presences]]
    if not presences.size:
        raise InputError(
            "No occurrence falls in the rows to be fitted. Check that the occurrences and the "
            "layers cover the same place."
        )
    sizes = cells[region[presences % len(region)]] * dataset.steps
    weights: NDArray[Any] = np.bincount(presences, 1 / sizes, len(dataset.counts))
    weights /= weights.sum()
    return weights


def occurrence_counts(dataset: Landscape) -> NDArray[np.float64]:
    """How many occurrences each row counts for."""
    return np.bincount(dataset.presences, minlength=len(dataset.counts)).astype(np.float64)
