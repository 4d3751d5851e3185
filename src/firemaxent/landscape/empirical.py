"""The empirical distribution of occurrences."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape


def empirical_distribution(
    landscape: Landscape, rows: NDArray[np.bool_] | None = None
) -> NDArray[np.float64]:
    """Return the distribution D that a model is fitted to, as `landscape.empirical` says.

    The paper's is D(j) ∝ 1[an occurrence in row j] / (rows in j's region).

    Only the occurrences in the mask `rows` count, and D is zero elsewhere. A region's size is
    always that of the whole study, so that a fire weighs the same in whichever fold it falls.
    """
    regions = landscape.region * (landscape.empirical == "regions")
    _, region, cells = np.unique(regions, return_inverse=True, return_counts=True)
    presences = (
        landscape.presences if rows is None else landscape.presences[rows[landscape.presences]]
    )
    if not presences.size:
        raise InputError(
            "No occurrence falls in the rows to be fitted. Check that the occurrences and the "
            "layers cover the same place."
        )
    sizes = cells[region[presences % len(region)]] * landscape.steps
    weights: NDArray[Any] = np.bincount(presences, 1 / sizes, len(landscape.counts))
    weights /= weights.sum()
    return weights


def occurrence_counts(landscape: Landscape) -> NDArray[np.float64]:
    """Return how many occurrences each row counts for."""
    return np.bincount(landscape.presences, minlength=len(landscape.counts)).astype(np.float64)
