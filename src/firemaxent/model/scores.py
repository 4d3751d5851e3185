"""The scores that papers on Maxent report. Each is NaN where it is not defined."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def auc(presences: ArrayLike, background: ArrayLike) -> float:
    """Return the chance that a presence is rated above a background point; a tie counts as half."""
    ordered, rated = np.sort(background), np.asarray(presences)
    if not (ordered.size and rated.size):
        return np.nan
    beaten = np.searchsorted(ordered, rated, "left") + np.searchsorted(ordered, rated, "right")
    return float(beaten.mean() / (2 * len(ordered)))


def boyce(presences: ArrayLike, background: ArrayLike) -> float:
    """Return the continuous Boyce index (Hirzel et al. 2006).

    Spearman's correlation between suitability and the ratio of the presences' share to the
    background's, in 101 windows, each a tenth of the range wide. Windows without background are
    left out, and a run of equal ratios counts once, as in ecospat.
    """
    rated, ordered = np.sort(presences), np.sort(background)
    if not (ordered.size and rated.size):
        return np.nan
    low, high = min(rated[0], ordered[0]), max(rated[-1], ordered[-1])
    width = (high - low) / 10
    # linspace ends exactly on `high`, where starts + width could round to just below it.
    starts, ends = np.linspace(low, high - width, 101), np.linspace(low + width, high, 101)
    observed, expected = (
        np.searchsorted(x, ends, "right") - np.searchsorted(x, starts, "left")
        for x in (rated, ordered)
    )
    ratios = observed[expected > 0] / expected[expected > 0]
    ratios = ratios[np.diff(ratios, append=np.inf) != 0]
    # SciPy's spearmanr takes longer than all the rest, and a search asks a hundred times.
    ranks = np.sign(ratios[:, None] - ratios).sum(axis=1)  # but for a scale and a shift
    return float(np.corrcoef(np.arange(len(ratios)), ranks)[0, 1]) if len(ratios) > 2 else np.nan


def omission(training: ArrayLike, test: ArrayLike, percentile: int = 0) -> float:
    """Return the share of test presences below all but `percentile` % of the training ones."""
    ordered, rated = np.sort(training), np.asarray(test)
    if not (ordered.size and rated.size):
        return np.nan
    return float((rated < ordered[len(ordered) * percentile // 100]).mean())


def aicc(log_raw: ArrayLike, weights: float) -> float:
    """Return AICc, from log raw output at the presences and the number of nonzero weights."""
    k, d = np.size(log_raw), weights
    if k - d - 1 <= 0:
        return np.nan
    return float(2 * d - 2 * np.sum(log_raw) + 2 * d * (d + 1) / (k - d - 1))


def standard_error(values: Any) -> float:
    """Return the standard error of the mean of the folds' values."""
    return float(np.std(values, ddof=1) / np.sqrt(len(values)))


def log_sum(log_values: NDArray[np.floating], weights: NDArray[np.floating]) -> Any:
    """Return log Σ weights·exp(log_values) along the last axis, with fewer copies than SciPy."""
    top = np.maximum(log_values.max(axis=-1, keepdims=True), -1e308)
    values = log_values - top
    with np.errstate(divide="ignore"):
        return top[..., 0] + np.log(np.einsum("...j,j", np.exp(values, out=values), weights))


def gain(
    log_rate: NDArray[np.floating], empirical: NDArray[np.floating], area: NDArray[np.floating]
) -> float:
    """Return the mean log-likelihood of an occurrence, less that under a uniform rate, in nats.

    The model is normalised over these rows, so `log_rate` may be off by a constant.
    """
    seen = empirical > 0
    log_mean_rate = log_sum(log_rate, area / area.sum())
    return float(np.average(log_rate[seen], weights=empirical[seen]) - log_mean_rate)


def similarity(ordered: NDArray[np.floating], x: NDArray[np.floating]) -> NDArray[np.float64]:
    """Return how similar values are to an `ordered` reference. MESS is the lowest over layers.

    After Elith et al. (2010): 100 at the reference's median, 0 at its ends, and beyond them minus
    the distance as a percentage of its range.
    """
    low, high = float(ordered[0]), float(ordered[-1])
    if low == high:  # no range to measure by
        return np.where(x == low, 100.0, -100.0)
    # Ties count as below, as in dismo: else a layer that is mostly zero would zero the whole map.
    below = np.searchsorted(ordered, x, "right") / len(ordered)
    beyond = np.minimum(x - low, high - x) / (high - low)
    return 100 * np.where(beyond < 0, beyond, 2 * np.minimum(below, 1 - below))
