"""From the numbers that a raster stores to physical values: packing, and marks for no value."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.crs import Floats
from firemaxent.data.settings import LayerSettings
from firemaxent.model.fills import find_fills

HUGE = 1e30  # formats fill with 1e36 or ±3.4e38, often undeclared or declared inexactly
_HDF_TAGS = {"calibrated_nt", "scale_factor_err", "add_offset_err", "HDFEOSVersion"}
ENCODING_TAGS = (
    *("missing_value", "_FillValue", "valid_range", "valid_min", "valid_max", "add_offset"),
    *_HDF_TAGS,
)
_KEPT = 2**17  # values that a census holds


@dataclass(frozen=True)
class Packing:
    """value = stored × scale + offset"""

    scale: float
    offset: float
    doubt: str = ""  # what the user should check


def packing(scale: float, offset: float, tags: dict[str, str], settings: LayerSettings) -> Packing:
    """The file's scale and offset as it means them. Given a layer's own, as it states them."""
    if settings.scale is not None or settings.offset is not None:
        factor = 1 if settings.scale is None else settings.scale
        return Packing(scale * factor, offset * factor + (settings.offset or 0))
    hdf, literal = bool(_HDF_TAGS & tags.keys()), "If it means what it says, add `scale: 1`."
    # MODIS's vegetation indices and reflectances state the number to divide by.
    if scale >= (10 if hdf else 100) and math.log10(scale).is_integer() and not offset:
        if hdf:
            return Packing(1 / scale, 0)
        if scale >= 10_000:
            return Packing(1 / scale, 0, f"its scale, {scale:g}, is taken as a divisor. {literal}")
        doubt = f"its scale is {scale:g}. If that is a divisor, add `scale: {scale**-2:g}`."
        return Packing(scale, 0, f"{doubt} {literal}")
    # HDF subtracts an offset in stored units, unless GDAL has converted it to CF's already.
    stated = _numbers(tags.get("add_offset", "")) or [offset]
    if hdf and offset and float(offset).is_integer() and stated == [offset]:
        doubt = f"its offset, {offset:g}, is subtracted before scaling, as in HDF. {literal}"
        return Packing(scale, -scale * offset, doubt)
    return Packing(scale, offset)


def marks(tags: dict[str, str], settings: LayerSettings) -> list[float]:
    """What means no value besides GDAL's nodata, which is only one of those in the tags."""
    given = settings.nodata if isinstance(settings.nodata, list) else [settings.nodata]
    stated = _numbers(f"{tags.get('missing_value', '')} {tags.get('_FillValue', '')}")
    return [value for value in (*given, *stated) if value is not None]


def valid_range(tags: dict[str, str], whole: bool) -> tuple[float, float]:
    """Of stored numbers. If those are `whole`, a range with fractions is in other units."""
    ends = _numbers(tags.get("valid_range", "")) or [
        *(_numbers(tags.get("valid_min", "")) or [-math.inf]),
        *(_numbers(tags.get("valid_max", "")) or [math.inf]),
    ]
    usable = len(ends) == 2 and ends[0] < ends[1] and (not whole or all(np.floor(ends) == ends))
    return (ends[0], ends[1]) if usable else (-math.inf, math.inf)


class Census:
    """A sample of a layer's stored pixels, with their extremes, taken before any are blended."""

    def __init__(self) -> None:
        self._parts: list[Floats] = [np.empty(0)]
        self._size = 0

    @property
    def values(self) -> Floats:
        return np.concatenate(self._parts)

    def add(self, pixels: NDArray[np.number]) -> None:
        # Suspects are set aside, so that the extremes of the rest are known too.
        while pixels.size:
            sample = pixels[:: 1 + pixels.size // (4093 if len(self._parts) < 16 else 251)]
            low, high = pixels.min(), pixels.max()
            if not (suspects := find_fills(np.r_[sample, low, low, high, high])):
                ends = [end for end in (low, high) if end not in sample]
                self._keep(np.r_[sample, ends])
                return
            for value in suspects:
                marked = pixels == value
                self._keep(pixels[marked][:2])
                pixels = pixels[~marked]

    def fills(self) -> list[float]:
        values = self.values
        found = find_fills(values)
        low = values[~np.isin(values, found)].min(initial=np.inf)
        # The peak of a skewed layer may happen to be 999, and its floor to lie near −32767.
        return [
            fill
            for fill in found
            if (low > 0.9 * fill if fill < 0 else fill >= 9999 or (values == fill).sum() > 1)
            or fill == 255
        ]

    def _keep(self, values: NDArray[np.number]) -> None:
        self._parts.append(values.astype(np.float64))
        self._size += values.size
        if self._size > _KEPT:
            levels, counts = np.unique(held := self.values, return_counts=True)
            counts[16:-16] = 0
            self._parts = [held[::3], np.repeat(levels, np.minimum(counts, 2))]
            self._size = sum(map(len, self._parts))


def _numbers(text: str) -> list[float]:
    return [float(word) for word in re.findall(r"[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?", text)]
