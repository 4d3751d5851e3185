"""When features and groups enter a regularization path."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def entry_points(weights: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the first path point at which each feature has a weight, or −1 if it never has."""
    active = weights != 0
    return np.where(active.any(axis=0), active.argmax(axis=0), -1)


def group_entries(
    weights: NDArray[np.float64], groups: Sequence[tuple[str, ...]]
) -> dict[str, int]:
    """Return the first path point of each group that enters, in order of entry.

    `groups` has those of each feature, and a group enters with any of its features.
    Of two groups that enter at one point, the one with the larger weight there comes first.
    """
    entries = entry_points(weights)
    entered = np.flatnonzero(entries >= 0).tolist()
    first: dict[str, int] = {}
    for j in sorted(entered, key=lambda j: (entries[j], -abs(weights[entries[j], j]))):
        for group in groups[j]:
            first.setdefault(group, int(entries[j]))
    return first
