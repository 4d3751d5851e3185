"""Numbers that stand for "no value" although nothing declares them: −9999, 65535, 1e20."""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

_HUGE = 1e19  # 1e20, NetCDF's 9.97e36, the ends of float32 and float64
# By their digits, since a fill is scaled along with the data: −9999, −999.9, −3276.8.
_CUSTOMARY = re.compile(r"-99|-?9{3,}8?|-8888+|-7777+|-?3276[678]|6553[45]|-?214748\d*|429496\d*")
_BYTE_ENDS = (-128, -127, 254, 255)
_MOST = 8  # different fills at one end of the data
_SAMPLE = 10_000


def find_fills(values: ArrayLike, known: tuple[float, float] | None = None) -> list[float]:
    """Return the values that must be fills, in ascending order, ignoring NaN and infinities.

    A fill lies beyond all the data, and apart from them. A customary number needs only a clear
    gap; any other must recur, 50 times the data's range away. Nothing within `known`, a range of
    real values, is a fill. Clean data cost a few passes, and no copy.
    """
    rest = np.asarray(values).ravel(order="K")
    if rest.dtype.kind not in "fiu":
        return []
    suspects: list[float] = []
    for extreme in (np.fmin, np.fmax):
        for _ in range(_MOST):
            if rest.size and not np.isfinite(end := extreme.reduce(rest)):
                rest = rest[np.isfinite(rest)]
                continue
            if not rest.size or (known and known[0] <= end <= known[1]):
                break
            if not _is_customary(float(end)) and not _is_remote(rest, end):
                break
            suspects.append(float(end))
            rest = rest[rest != end]
    if not suspects:
        return []
    rest = np.append(rest[np.isfinite(rest)], known) if known else rest[np.isfinite(rest)]
    return sorted(value for value in suspects if _stands_apart(value, rest))


def name_fills(fills: list[float]) -> str:
    """Return the fill values as text for a message."""
    return " and ".join(
        f"{fill:.10g}" if 1e6 < abs(fill) < 1e10 else f"{fill:.7g}" for fill in fills
    )


def _is_customary(value: float) -> bool:
    if abs(value) >= _HUGE or value in _BYTE_ENDS:
        return True
    digits = f"{value:.6g}".split("e")[0].replace(".", "")
    return abs(value) >= 99 and _CUSTOMARY.fullmatch(digits) is not None


def _is_remote(values: NDArray[np.number], end: np.number) -> bool:
    # Zero is a measurement of too many things, and two or three levels are no range.
    if end == 0 or np.count_nonzero(at_end := values == end) < 2:
        return False
    others = ~at_end & np.isfinite(values)
    low = float(np.min(values, where=others, initial=np.fmax.reduce(values)))
    high = float(np.max(values, where=others, initial=np.fmin.reduce(values)))
    if max(low - float(end), float(end) - high) <= 50 * (high - low):
        return False
    return len(np.unique(_sample(values[others]))) >= 10


def _stands_apart(value: float, data: NDArray[np.number]) -> bool:
    if abs(value) >= _HUGE:
        return not data.size or float(np.abs(data).max()) < abs(value) / 1e3
    if not data.size:
        return value <= -999
    low, high = float(data.min()), float(data.max())
    gap = max(low - value, value - high)
    if value <= -999 or (value < 0 <= low):
        # No tail thins out so fast: the gap is wider than the nearest tenth of the data.
        return gap > 0 and (low >= 0 or gap > float(np.quantile(_sample(data), 0.1)) - low)
    # Counts and distances have long upper tails, and 0 with 255 is a mask.
    return gap > high - low > 0 or (value < 0 and gap > float(np.median(_sample(data))) - low > 0)


def _sample(values: NDArray[np.number]) -> NDArray[np.float64]:
    return values[:: 1 + len(values) // _SAMPLE].astype(np.float64)
