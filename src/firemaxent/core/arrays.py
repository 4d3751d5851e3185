"""The arrays that the numeric core passes around."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firemaxent.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Features = NDArray[np.float32] | NDArray[np.float64]


def is_dask(values: object) -> bool:
    """Dask is slow to import, and whoever has one of its arrays has imported it."""
    return "dask.array" in sys.modules and isinstance(values, sys.modules["dask.array"].Array)


def as_numbers(values: ArrayLike, name: str, keep_single: bool = False) -> NDArray[Any]:
    """A user's argument as float64, or as the float32 it is; copied only if it is neither."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked values. Fill them in or drop them.")
    if hasattr(values, "toarray"):
        raise InputError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        return array if keep_single and array.dtype == np.float32 else np.asarray(array, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from None


def as_weights(weights: Any, name: str, features: int) -> Floats:
    """One finite weight for each feature."""
    w = as_numbers(weights, name)
    if w.shape != (features,) or not np.isfinite(w).all():
        raise InputError(
            f"{name} must be {features} finite numbers, one a feature, but have shape {w.shape} or "
            "hold NaN or infinity. Pass one row of a path's weights."
        )
    return w
