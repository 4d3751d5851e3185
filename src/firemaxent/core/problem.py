"""A Maxent problem: features, an empirical distribution and a prior, checked once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from firemaxent.core import row_weights
from firemaxent.core.arrays import Floats, as_numbers, as_weights, is_dask
from firemaxent.core.kernel import Kernel
from firemaxent.core.kernel.computed import ComputedFeatures
from firemaxent.core.kernel.computed_part import part_of
from firemaxent.core.kernel.part import Blocks, Rows
from firemaxent.core.kernel.small_part import SmallFeatures
from firemaxent.core.kernel.threads import allowed_cores
from firemaxent.errors import InputError

# Beyond this, sums of squares could overflow.
_LARGEST_FEATURE = 1e140
# From this many rows on, a memory map's log prior is kept on disk too.
_MAPPED_ROWS = 2**24


class Loss(NamedTuple):
    """All that a solver knows of a problem."""

    kernel: Kernel
    reach: Floats  # within a factor of two, at least each column's range
    divergence: float  # KL(D‖q)


class Problem:
    """The data of F(w) = log Σⱼ qⱼ·exp(Aⱼ·w) − ⟨b, w⟩ + t·H(w), where b = AᵀD.

    Args:
        features: A, with a row for each place and a column for each feature. A float32 or float64
            array or memory map is used where it lies, so leave it unchanged while the problem is
            in use. Column-major is the fastest order. A Dask array is loaded on the workers of
            the current client, and stays there.
        empirical: D, a non-negative weight for each row, such as its count of occurrences.
        prior: q, a non-negative weight for each row; uniform by default. It must be positive
            wherever D is.

    Both sets of weights are normalised here. They may be memory maps or Dask arrays too.

    Examples:
        >>> from firemaxent import Problem
        >>> problem = Problem([[0.0], [1.0], [2.0]], empirical=[0, 1, 3], prior=[2, 1, 1])
        >>> problem.empirical
        array([0.  , 0.25, 0.75])
        >>> problem.distribution([0.0])  # without weights, the prior
        array([0.5 , 0.25, 0.25])
    """

    def __init__(self, features: Any, empirical: ArrayLike, prior: ArrayLike | None = None) -> None:
        self.features = _checked_features(features)
        count = len(self.features)
        self._occupied, self._masses = row_weights.support(
            *row_weights.checked(empirical, "empirical", count, "there are no occurrences")
        )
        if prior is None:
            q, scale = _ones(self.features), row_weights.Scale(1.0, count)
        else:
            q, scale = row_weights.checked(prior, "prior", count, "it allows no place")
        if is_dask(self.features) or isinstance(self.features, Blocks):
            from firemaxent.core.kernel.scattered import scatter

            self._rows: Rows = scatter(self.features, q, scale.log)
        else:
            mapped = isinstance(features, np.memmap) or isinstance(prior, np.memmap)
            on_disk = mapped and count >= _MAPPED_ROWS
            self._rows = part_of(self.features, row_weights.log_prior(q, scale, on_disk))
        self._locate(self._rows.using(allowed_cores()))

        log_q = np.concatenate(self._rows.each("log_prior_at", self._occupied))
        if (impossible := self._occupied[np.isinf(log_q)]).size:
            raise InputError(
                f"prior is zero under an occurrence in {impossible.size} row(s), first in row "
                f"{impossible[0]}. Give those rows a positive prior, or remove their occurrences."
            )
        self._divergence = float((self._masses * (np.log(self._masses) - log_q)).sum())

    @property
    def empirical(self) -> Floats:
        """D, normalised."""
        empirical = np.zeros(len(self.features))
        empirical[self._occupied] = self._masses
        return empirical

    @property
    def prior(self) -> Floats:
        """q, normalised."""
        return np.exp(np.concatenate(self._rows.each("log_prior_at", None)))

    def distribution(self, weights: ArrayLike) -> Floats:
        """The model's probability of each row: pⱼ ∝ qⱼ·exp(Aⱼ·w)."""
        return self._kernel().distribution(as_weights(weights, "weights", self.features.shape[1]))

    def for_solver(self, threads: int | None = None) -> Loss:
        """For `fit_path`: a kernel that has made no passes. Not part of the public interface."""
        return Loss(self._kernel(threads), self._reach, self._divergence)

    def _kernel(self, threads: int | None = None) -> Kernel:
        return Kernel(self._rows.using(threads or allowed_cores()), self._centre, self._remainder)

    def _locate(self, rows: Rows) -> None:
        """Find b, as a sum of differences from one occurrence so that offsets cancel exactly."""
        count, m = rows.shape
        heaviest = self._occupied[[self._masses.argmax()]]
        origin = np.concatenate(rows.each("features_at", heaviest), dtype=np.float64)[0]
        with np.errstate(over="ignore", invalid="ignore"):
            sums = np.sum(rows.each("describe", self._occupied, self._masses, origin), axis=0)
        shift, squares = sums[:m], sums[m + 1 :]
        for column in np.flatnonzero(~(squares + np.abs(origin) < _LARGEST_FEATURE**2)):
            _reject_column(rows, int(column))
        b = origin + shift
        # Centring costs time, so it is left to the columns whose offset would cost digits.
        probe = np.concatenate(rows.each("features_at", np.arange(0, count, count // 32 + 1)))
        near = np.count_nonzero(np.abs(b) <= 32 * np.abs(probe - b), axis=0)
        self._centre = np.where(2 * near > len(probe), 0.0, b)
        self._remainder = shift - (self._centre - origin)
        self._reach = np.sqrt(squares)


def _checked_features(features: Any) -> Any:
    if isinstance(features, ComputedFeatures | SmallFeatures | Blocks):
        return features
    if not is_dask(features):
        array = as_numbers(features, "features", keep_single=True)
    elif np.isnan(features.shape).any():
        raise InputError("features have chunks of unknown size. Call compute_chunk_sizes() first.")
    else:
        dtype = as_numbers(np.empty(0, features.dtype), "features", keep_single=True).dtype
        array = features.astype(dtype)
    if array.ndim != 2 or 0 in array.shape:
        raise InputError(
            f"features must be a matrix of at least one row and one column, but have shape "
            f"{array.shape}. For a single feature, pass features.reshape(-1, 1)."
        )
    return array


def _ones(features: Any) -> Any:
    """The uniform prior, in no memory."""
    if not is_dask(features):
        return np.broadcast_to(1.0, len(features))
    import dask.array

    return dask.array.ones(len(features), chunks=features.chunks[:1])


def _reject_column(rows: Rows, column: int) -> None:
    counts, firsts, sizes = zip(*rows.each("faults", column), strict=True)
    if any(counts):
        raise InputError(
            f"features hold NaN or infinite values: {sum(counts)} in column {column}, first in "
            f"{next(filter(None, firsts))}. Fill them in or drop those rows."
        )
    raise InputError(
        f"features in column {column} reach {max(sizes):.3g}, too large to square. "
        "Rescale the column, or drop the rows where that value marks missing data."
    )
