"""The penalty behind the name of a study's model."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.penalties import ElasticNet, GroupLasso, LInf, OverlappingGroupLasso, Penalty


def penalty_of(
    model: str, groups: Sequence[tuple[str, ...]], factors: NDArray[np.float64] | None = None
) -> Penalty:
    """Return the penalty of a model named elastic_net_<alpha>, group_lasso or linf.

    `groups` has the names of each feature's groups.
    """
    if model == "group_lasso":
        if all(len(names) == 1 for names in groups):
            return GroupLasso([names[0] for names in groups], factors=factors)
        members: dict[str, list[int]] = {}
        for column, names in enumerate(groups):
            for group in names:
                members.setdefault(group, []).append(column)
        return OverlappingGroupLasso(members.values(), factors=factors)
    if model == "linf":
        return LInf(factors=factors)
    return ElasticNet(float(model.removeprefix("elastic_net_")), factors=factors)
