"""A model's variables. A categorical one is always held as codes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Variable:
    """A predictor and its training range. A categorical one is coded by position in `levels`."""

    name: str
    minimum: float
    maximum: float
    unit: str = ""
    levels: tuple[str | float, ...] | None = None

    @classmethod
    def of(cls, entry: Mapping[str, Any]) -> Self:
        """Return the variable whose fields JSON gives back as `entry`."""
        levels = None if entry["levels"] is None else tuple(entry["levels"])
        return cls(entry["name"], entry["minimum"], entry["maximum"], entry["unit"], levels)

    def indicator_names(self) -> list[str]:
        """Return a name such as soil=clay for each level, or without levels the variable's name."""
        levels = [f"{x:.15g}" if isinstance(x, float) else x for x in self.levels or ()]
        return [f"{self.name}={level}" for level in levels] or [self.name]


def with_indicators(values: NDArray[Any], variables: Sequence[Variable]) -> NDArray[Any]:
    """Return rows × variables, with a 0/1 column for each level in place of a column of codes."""
    if not any(variable.levels for variable in variables):
        return values
    pairs = zip(values.T, variables, strict=True)
    return np.column_stack(
        [x[:, None] == np.arange(len(v.levels)) if v.levels else x for x, v in pairs]
    ).astype(values.dtype, copy=False)
