"""Numbers and coordinates, however they are written."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.data.tabular.cells import EITHER_MARK, is_missing, tidy
from firemaxent.data.tabular.table import Table
from firemaxent.errors import InputError
from firemaxent.model.fills import find_fills

_EXPONENT = r"([eE][-+]?\d+)?"
_WRITTEN_WITH = {
    ".": re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(?P<s>[, '’])\d{{3}}((?P=s)\d{{3}})*)(\.\d*)?|\.\d+){_EXPONENT}"
    ),
    ",": re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(?P<s>[. '’])\d{{3}}((?P=s)\d{{3}})*)(,\d*)?|,\d+){_EXPONENT}"
    ),
}
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[-+NSEW])?\s*(?P<degrees>{_PART})"
    rf"(?:\s*[°D:\s]\s*(?:(?P<minutes>{_PART})"
    rf"(?:\s*['′’:\s]\s*(?:(?P<seconds>{_PART})\s*[\"'′’”]*)?)?)?)?\s*(?P<after>[NSEW])?"
)


def read_numbers(
    table: Table, key: str, *, degrees: bool = False
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """A column's numbers, NaN where there is none, and which cells hold something unreadable.

    `degrees` admits 34°13'30"N, and rules out thousands.
    """
    column = table.columns[key]
    doubtful = not degrees and ("," in (table.decimal, table.usual_mark) or _has_commas(table))
    if not doubtful and (plain := _plain(column)) is not None:
        return plain, np.zeros(len(column), bool)
    codes, distinct = pd.factorize(column)
    texts = [_signed(tidy(text)) for text in distinct]
    if degrees:
        values = np.array([_angle(text) for text in texts])
    else:
        mark = _decimal_mark(table, key, texts, codes)
        values = np.array([_number(text, mark) for text in texts])
    values[~np.isfinite(values)] = np.nan
    unreadable = np.isnan(values)
    unreadable[unreadable] = [not is_missing(text) for text in distinct[unreadable]]
    return values[codes], unreadable[codes]


def blank_fills(x: NDArray[np.float64], y: NDArray[np.float64]) -> None:
    """Write NaN for coordinates such as −9999, which in metres may lie on the grid."""
    filled = (x == y) & np.isin(x, (-99, -999, -9999, -99999, -999999))
    for axis in (x, y):
        filled |= np.isin(axis, [fill for fill in find_fills(axis) if abs(fill) > 360])
    x[filled] = y[filled] = np.nan


def is_number(text: str) -> bool:
    return any(form.fullmatch(tidy(text)) for form in _WRITTEN_WITH.values())


def _plain(column: NDArray[np.object_]) -> NDArray[np.float64] | None:
    """The usual column, in one step."""
    try:
        values = np.where(column == "", "nan", column).astype(np.float64)
    except ValueError:
        return None
    # Python reads 1_2 as 12, but in a table it is a label.
    return None if "_" in "".join(column) else np.where(np.isfinite(values), values, np.nan)


def _signed(text: str) -> str:
    """With the sign in front, where accountants have (1.5) or 1.5-."""
    text = text.removeprefix("'")  # how a spreadsheet is told to keep text
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def _has_commas(table: Table) -> bool:
    """Whether any number near the top of the table may have a decimal comma."""
    return any("," in text and _WRITTEN_WITH[","].fullmatch(tidy(text)) for text in table.sample)


def _marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these texts can only have been written with."""
    found = set()
    for text in texts:
        fitting = [mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(tidy(text))]
        if len(fitting) == 1:
            found.add(fitting[0])
    return found


def _decimal_mark(table: Table, key: str, texts: list[str], codes: NDArray[np.intp]) -> str:
    """How to read a value such as 1,234: by the study, by its column, or by the whole table."""
    if table.decimal:
        return table.decimal
    unclear = [i for i, text in enumerate(texts) if EITHER_MARK.fullmatch(text)]
    if not unclear:
        return "."
    found = _marks(texts)
    if not found and table.usual_mark:
        return table.usual_mark
    marks = found or _marks(table.sample)
    written = {texts[i][-4] for i in unclear}
    if len(marks) == 1 and (found or marks == {"."} or written == {","}):
        return marks.pop()
    if not marks and written == {"."} and not _has_commas(table):
        return "."
    raise InputError(
        f"{table.cite(key, int(np.argmax(codes == unclear[0])))} may be a fraction or "
        'thousands. Give the file\'s decimal mark, as `decimal: ","` or `decimal: "."`.'
    )


def _number(text: str, preferred: str) -> float:
    for mark in (preferred, *_WRITTEN_WITH):
        if _WRITTEN_WITH[mark].fullmatch(text):
            return float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
    return np.nan


def _angle(text: str) -> float:
    if _WRITTEN_WITH["."].fullmatch(point := text.replace(",", ".")):
        return _number(point, ".")
    if not (match := _ANGLE.fullmatch(text.upper())) or (match["before"] and match["after"]):
        return np.nan
    whole, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    if minutes > 60 or seconds > 60 or (match["minutes"] and whole % 1):
        return np.nan
    sign = -1 if (match["before"] or match["after"]) in ("-", "S", "W") else 1
    return sign * (whole + minutes / 60 + seconds / 3600)
