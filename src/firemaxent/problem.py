"""A Maxent problem: features, an empirical distribution and a prior, checked once."""

import numpy as np
from numpy.typing import ArrayLike

from firemaxent.arrays import Features, Floats, as_numbers
from firemaxent.errors import InputError
from firemaxent.kernel import Kernel, describe, padded
from firemaxent.kernel.threads import allowed_cores

# Beyond this, sums of squares could overflow.
_LARGEST_FEATURE = 1e140


class Problem:
    """The data of F(w) = log Σⱼ qⱼ·exp(Aⱼ·w) − ⟨b, w⟩ + t·H(w), where b = AᵀD.

    Args:
        features: A, with a row for each place and a column for each feature. A float32 or float64
            array is used where it lies, so leave it unchanged while the problem is in use.
            Column-major is the fastest order.
        empirical: D, a non-negative weight for each row, such as its count of occurrences.
        prior: q, a non-negative weight for each row; uniform by default. It must be positive
            wherever D is.

    Both sets of weights are normalised here.
    """

    def __init__(
        self, features: ArrayLike, empirical: ArrayLike, prior: ArrayLike | None = None
    ) -> None:
        self.features = _checked_features(features)
        rows = len(self.features)
        masses = _normalised(empirical, "empirical", rows, "there are no occurrences")
        self._occupied = np.flatnonzero(masses > 0)
        self._masses = masses[self._occupied]
        self._locate(masses)
        del masses

        if prior is None:
            self._log_prior = padded(rows, -np.inf)
            self._log_prior[:rows] = -np.log(rows)
        else:
            q = _normalised(prior, "prior", rows, "it allows no place")
            with np.errstate(divide="ignore"):
                self._log_prior = np.log(q, out=q)
        log_q = self._log_prior[self._occupied]
        if (impossible := self._occupied[np.isinf(log_q)]).size:
            raise InputError(
                f"prior is zero under an occurrence in {impossible.size} row(s), first in row "
                f"{impossible[0]}. Give those rows a positive prior, or remove their occurrences."
            )
        self._divergence = float((self._masses * (np.log(self._masses) - log_q)).sum())  # KL(D‖q)

    @property
    def empirical(self) -> Floats:
        """D, normalised."""
        empirical = np.zeros(len(self.features))
        empirical[self._occupied] = self._masses
        return empirical

    @property
    def prior(self) -> Floats:
        """q, normalised."""
        return np.exp(self._log_prior[: len(self.features)])

    def distribution(self, weights: ArrayLike) -> Floats:
        """The model's probability of each row: pⱼ ∝ qⱼ·exp(Aⱼ·w)."""
        w, m = as_numbers(weights, "weights"), self.features.shape[1]
        if w.shape != (m,) or not np.isfinite(w).all():
            raise InputError(
                f"weights must be {m} finite numbers, one a feature, but have shape {w.shape} or "
                "hold NaN or infinity. Pass one row of a path's weights."
            )
        return self._kernel().distribution(w)

    def _kernel(self, threads: int | None = None) -> Kernel:
        threads = threads or allowed_cores()
        return Kernel(self.features, self._log_prior, self._centre, self._remainder, threads)

    def _locate(self, masses: Floats) -> None:
        """Find b, as a sum of differences from one occurrence so that offsets cancel exactly."""
        origin = self.features[self._occupied[self._masses.argmax()]].astype(np.float64)
        shift, squares = describe(self.features, masses, origin)
        for column in np.flatnonzero(~(squares + np.abs(origin) < _LARGEST_FEATURE**2)):
            _reject_column(self.features[:, column], int(column))
        b = origin + shift
        # Centring costs time, so it is left to the columns whose offset would cost digits.
        probe = self.features[:: len(self.features) // 32 + 1]
        self._centre = np.where(np.abs(b) <= 32 * np.median(np.abs(probe - b), axis=0), 0.0, b)
        self._remainder = shift - (self._centre - origin)
        self._reach = np.sqrt(squares)  # within a factor of two, at least each column's range


def _checked_features(features: ArrayLike) -> Features:
    array = as_numbers(features, "features", keep_single=True)
    if array.ndim != 2 or 0 in array.shape:
        raise InputError(
            f"features must be a matrix of at least one row and one column, but have shape "
            f"{array.shape}. For a single feature, pass features.reshape(-1, 1)."
        )
    return array


def _reject_column(values: Features, column: int) -> None:
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        raise InputError(
            f"features hold NaN or infinite values: {bad.size} in column {column}, first in row "
            f"{bad[0]} ({values[bad[0]]}). Fill them in or drop those rows."
        )
    raise InputError(
        f"features in column {column} reach {np.abs(values).max():.3g}, too large to square. "
        "Rescale the column, or drop the rows where that value marks missing data."
    )


def _normalised(weights: ArrayLike, name: str, rows: int, if_zero: str) -> Floats:
    """The weights divided by their sum, `padded` with zeros."""
    given = as_numbers(weights, name)
    if given.shape != (rows,):
        raise InputError(
            f"{name} has shape {given.shape}, but the features have {rows} rows. "
            "Give one weight for each row."
        )
    lowest, highest = given.min(), given.max()
    if not (lowest >= 0 and highest < np.inf):
        row = np.flatnonzero(~np.isfinite(given) | (given < 0))[0]
        raise InputError(
            f"{name} is {given[row]} in row {row}. Weights must be finite and not negative."
        )
    if highest == 0:
        raise InputError(f"{name} is zero everywhere: {if_zero}. Give a row a positive weight.")
    result = padded(rows, 0.0)
    np.divide(given, highest, out=result[:rows])
    result /= result[:rows].sum()
    return result
