"""A simulated species, on which the manual's examples run."""

from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.errors import InputError

_COVER = {"forest": 0.7, "grass": 0.0, "shrub": -0.7}  # each class's share of the log rate


def simulate_species(
    presences: int = 200, background: int = 2000, seed: int = 0
) -> tuple[pd.DataFrame, NDArray[np.int64]]:
    """Return simulated presences and background points, to try the library on.

    The species does best at 18 °C, in the wet and in forest, and is indifferent to slope. Its log
    rate is −((temperature − 18) / 4)² / 2 + rain / 400, plus 0.7 in forest and less 0.7 in shrub.

    Args:
        presences: How many presences, which come first.
        background: How many background points.
        seed: The same seed gives the same data.

    Returns:
        X: The columns `temperature`, `rain`, `slope` and, as a category, `cover`.
        y: 1 for a presence and 0 for background.

    Examples:
        >>> from firemaxent import simulate_species
        >>> X, y = simulate_species()
        >>> X.shape, int(y.sum())
        ((2200, 4), 200)
    """
    for name, count in ("presences", presences), ("background", background):
        if not (isinstance(count, Integral) and count > 0):
            raise InputError(f"{name} is {count!r}. Give a positive whole number.")
    rng = np.random.default_rng(seed)
    size = background + 50 * presences
    temperature, rain = rng.uniform(0, 30, size), rng.uniform(200, 1400, size)
    slope, cover = rng.uniform(0, 40, size), rng.integers(len(_COVER), size=size)
    log_rate = (
        -(((temperature - 18) / 4) ** 2) / 2 + rain / 400 + np.take([*_COVER.values()], cover)
    )
    rate = np.exp(log_rate[background:])
    found = background + rng.choice(len(rate), presences, p=rate / rate.sum())
    rows = np.concatenate([found, np.arange(background)])
    X = pd.DataFrame({"temperature": temperature[rows], "rain": rain[rows], "slope": slope[rows]})
    X["cover"] = pd.Categorical.from_codes(cover[rows], list(_COVER))
    return X, np.repeat([1, 0], [presences, background])
