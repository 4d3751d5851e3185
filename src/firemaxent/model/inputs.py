"""Any table as a pandas frame, and the columns of it that are no predictors."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.errors import InputError, warn

# As pandas, readr, R, ArcGIS, QGIS, terra and GBIF name them.
_NUMBERING = re.compile(
    r"|unnamed: ?\d+|\.\.\.\d+|index|level_0|__index_level_\d+__|row[ _.]?(names?|n(r|o|um|umber))|"
    r"(f|o|u|object|row|point|gbif|record|site|plot|sample|cell|fire)?id_?\d?|.*[ _.](f|o)?id",
    re.IGNORECASE,
)
_WKT = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING) ?Z?M? ?\(", re.IGNORECASE)
_ENOUGH = 20  # rows, for a pattern not to be chance
_GLANCE = 1000  # rows that rule out nearly every column, before all are read


def named_frame(table: Any, wanted: Collection[str] | None = None) -> pd.DataFrame | None:
    """Return a table with named columns as pandas, without a copy; or None for any other.

    Columns beyond `wanted` may be left out.
    """
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, np.ndarray) and table.dtype.names:
        table = {name: table[name] for name in table.dtype.names}
    if isinstance(table, Mapping) and not hasattr(table, "tocsr"):
        try:
            return pd.DataFrame({name: unmasked(table[name]) for name in table}, copy=False)
        except ValueError as error:
            raise InputError(f"The table needs columns of one length: {error}.") from None
    frame = nw.from_native(table, pass_through=True)
    if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        return None
    if wanted and set(wanted) <= set(frame.collect_schema().names()):
        frame = frame.select(nw.col(*wanted))
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    return pd.DataFrame({name: _column(frame[name]) for name in frame.columns}, copy=False)


def unmasked(array: Any) -> Any:
    """Return a masked array with NaN for what it hides, and anything else as it is."""
    if not isinstance(array, np.ma.MaskedArray):
        return array
    if not np.ma.is_masked(array):
        return array.data
    data = array.data if array.dtype.kind in "fiub" else array.data.astype(object)
    return np.where(array.mask, np.nan, data)


def predictors(
    frame: pd.DataFrame, is_presence: NDArray[np.bool_], categorical: Collection[int], named: bool
) -> list[int]:
    """Return the positions of the columns to fit: not geometry, row numbers or the label."""
    kept = []
    for position, name in enumerate(map(str, frame.columns)):
        column = frame.iloc[:, position]
        if _is_geometry(column):
            continue
        fault, certain = find_fault(column, name, is_presence, position in categorical)
        if fault and certain and named:
            warn(f"Column {name!r} {fault}, so it is left out of the model. Drop it from X.")
            continue
        if fault:
            warn(f"Column {name!r} {fault}. Drop it from X, unless it is a predictor.")
        kept.append(position)
    if not kept:
        raise InputError("X has no column that is a predictor. Add the environmental variables.")
    return kept


def _column(series: nw.Series[Any]) -> Any:
    if series.dtype in (nw.Categorical, nw.Enum):
        return pd.Categorical(series.cast(nw.String).to_numpy())
    if series.dtype == nw.Decimal or (series.dtype == nw.Boolean and series.null_count()):
        series = series.cast(nw.Float64)
    values = series.to_numpy()
    return values if values.ndim == 1 else list(values)


def _is_geometry(column: pd.Series) -> bool:
    if column.dtype.kind not in "OUS":
        return False
    first = next(iter(column.iloc[:_GLANCE].dropna()), None)
    if isinstance(first, bytes):  # WKB starts with its byte order
        return len(first) >= 21 and first[0] in (0, 1)
    is_wkt = isinstance(first, str) and _WKT.match(first) is not None
    return is_wkt or column.dtype.name == "geometry" or hasattr(first, "__geo_interface__")


def find_fault(
    column: pd.Series, name: str, is_presence: NDArray[np.bool_], categorical: bool
) -> tuple[str, bool]:
    """Return why a column seems to be no predictor, or "", and whether that is beyond doubt."""
    if len(column) < _ENOUGH and not _NUMBERING.fullmatch(name):
        return "", False
    glance = column.iloc[:: 1 + len(column) // _GLANCE]
    distinct = glance.nunique()
    if distinct <= 2:
        is_label = len(column) >= _ENOUGH and _is_label(column, is_presence)
        return ("only tells presences from background", True) if is_label else ("", False)
    if categorical or distinct <= len(glance) / 2:
        return "", False
    if column.dtype.kind in "mMc":
        return "", False
    # By way of objects, since Arrow's columns have an arithmetic of their own.
    numbers = np.asarray(pd.to_numeric(glance.astype(object), errors="coerce"), np.float64)
    if np.isnan(numbers).all():
        is_id = distinct == len(glance) or _NUMBERING.fullmatch(name)
        return ("names each row", True) if is_id else ("", False)
    if not (np.isfinite(numbers) & (numbers == np.floor(numbers))).all():
        return "", False
    if _NUMBERING.fullmatch(name):
        return "numbers the rows", True
    if column.dtype.kind in "fiu" and _counts_rows(column.to_numpy(np.float64, na_value=np.nan)):
        return "numbers the rows", re.fullmatch(r"X(\.?\d)?|V1", name) is not None
    return "", False


def _is_label(column: pd.Series, is_presence: NDArray[np.bool_]) -> bool:
    """Return whether all the presences have one value, and all the background another."""
    codes = pd.factorize(column, use_na_sentinel=False)[0]
    return bool((codes == (is_presence != is_presence[0])).all())


def _counts_rows(values: NDArray[np.float64]) -> bool:
    """Return whether the values are 1 to n: shuffled, with gaps, or in two runs."""
    steps = np.diff(values)
    if np.count_nonzero(steps <= 0) <= 1 and np.count_nonzero(steps == 1) > len(steps) / 2:
        return True
    low, high = values.min(), values.max()
    return bool(0 <= low <= 1 and high - low == len(values) - 1 and pd.Index(values).is_unique)
