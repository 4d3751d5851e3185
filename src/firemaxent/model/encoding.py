"""Reading a table into a model's variables."""

import numbers
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.core.arrays import Features
from firemaxent.core.layers import Layers
from firemaxent.errors import InputError, warn
from firemaxent.landscape.variables import Variable
from firemaxent.model.fills import find_fills, name_fills
from firemaxent.model.inputs import named_frame, predictors, unmasked

UNSEEN = -1.0  # the code of a category that the model was not fitted on


def learn_variables(
    frame: pd.DataFrame, categorical: Any, is_presence: NDArray[np.bool_], named: bool = True
) -> tuple[Variable, ...]:
    """Return a variable for each predictor. Text, `category` and named columns are categorical."""
    names = _unique_names(frame)
    chosen = _positions(categorical, names)
    variables = []
    for position in predictors(frame, is_presence, chosen, named):
        name, column = names[position], frame.iloc[:, position]
        if position in chosen or _is_categorical(column, name):
            found = {_level(value) for value in column.dropna().unique()}
            levels = tuple(sorted(found, key=lambda level: (isinstance(level, str), level)))
            variables.append(Variable(name, 0.0, len(levels) - 1.0, levels=levels))
            # 99 or 255 may well be the class "other".
            codes = [level for level in levels if isinstance(level, float)]
            fills = [fill for fill in find_fills(codes) if fill <= -999]
        else:
            values = _numbers(column, name)
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            variables.append(Variable(name, float(low), float(high)))
            fills = _sure_fills(values, name)
        if fills:
            raise InputError(
                f"Column {name!r} holds {name_fills(fills)}, far from its other values: a fill "
                "value for missing data. Remove or fill those rows. If it is a measurement, "
                "transform the column, as by a logarithm."
            )
    return tuple(variables)


def encode(table: Any, variables: Sequence[Variable], numbered: bool = False) -> Layers:
    """Return rows × variables, with NaN where a value is missing, infinite or a fill value.

    A data frame is matched by column name and may hold other columns; an array goes by position.
    Columns of floats that need no change are not copied. If `numbered`, as in Java's files, any
    number is a category, and only some are among the levels.
    """
    frame = _matched(table, [variable.name for variable in variables])
    columns = []
    for position, variable in enumerate(variables):
        column = frame.iloc[:, position]
        if variable.levels is None:
            columns.append(_without_fills(_numbers(column, variable.name), variable))
        elif numbered:
            columns.append(_numbered_codes(column, variable.name, variable.levels))
        else:
            columns.append(_codes(column, variable.name, variable.levels))
    return Layers.of(columns)


def missing_rows(values: Layers) -> NDArray[np.bool_]:
    return reduce(np.logical_or, (np.isnan(planes[0]) for planes in values.planes))


def _matched(table: Any, names: list[str]) -> pd.DataFrame:
    if (frame := named_frame(table, names)) is None:
        array = unmasked(table) if isinstance(table, np.ndarray) else np.array(table, dtype=object)
        if array.ndim != 2 or array.shape[1] != len(names):
            raise InputError(
                f"The table has shape {array.shape}, and the model needs {len(names)} columns: "
                f"{', '.join(names)}."
            )
        return pd.DataFrame(array, copy=False)
    frame = _with_indicators(frame.rename(columns=str), names)
    if missing := [name for name in names if name not in frame.columns]:
        raise InputError(
            f"The table lacks the column {', '.join(map(repr, missing))}, which the model was "
            f"fitted on. It has {', '.join(map(repr, frame.columns))}."
        )
    _unique_names(frame[names])
    return frame[names]


def _with_indicators(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the frame with the columns that a model names, such as cover=2, made from cover."""
    added = {}
    lacking = [name for name in names if "=" in name and name not in frame.columns]
    for title in frame.columns.difference(names) if lacking else ():
        classes = [name for name in names if name.startswith(f"{title}=")]
        if classes and set(classes) <= set(lacking):
            _unique_names(frame[[title]])
            labels = [name.removeprefix(f"{title}=") for name in classes]
            codes = _codes(frame[title], title, _as_in(frame[title], labels))
            for code, name in enumerate(classes):
                added[name] = np.where(np.isnan(codes), np.nan, codes == code)
    return pd.concat([frame, pd.DataFrame(added, frame.index)], axis=1) if added else frame


def _as_in(column: pd.Series, labels: list[str]) -> list[str | float]:
    """Return each label as text if the column has that text, or else as a number if it is one."""
    texts = set(column.dropna().unique())
    values = pd.to_numeric(pd.Series(labels), errors="coerce")
    pairs = zip(labels, values, strict=True)
    return [text if text in texts or np.isnan(value) else float(value) for text, value in pairs]


def _unique_names(frame: pd.DataFrame) -> list[str]:
    names = frame.columns.map(str)
    if names.has_duplicates:
        raise InputError(f"Two columns are named {names[names.duplicated()][0]!r}. Rename one.")
    return list(names)


def _positions(categorical: Any, names: list[str]) -> set[int]:
    if categorical is None:
        return set()
    wanted: list[Any] = [categorical] if np.isscalar(categorical) else list(categorical)
    if len(wanted) == len(names) and all(isinstance(item, bool | np.bool_) for item in wanted):
        return set(np.flatnonzero(wanted).tolist())
    positions = set()
    for item in wanted:
        if str(item) in names:
            positions.add(names.index(str(item)))
        elif type(item) is not bool and isinstance(item, numbers.Integral):
            if not -len(names) <= int(item) < len(names):
                raise InputError(f"categorical names column {item}, and there are {len(names)}.")
            positions.add(int(item) % len(names))
        else:
            raise InputError(
                f"categorical names {item!r}, which is not a column. Give positions, or names "
                f"among {', '.join(map(repr, names))}."
            )
    return positions


def _is_categorical(column: pd.Series, name: str) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    if not pd.api.types.is_string_dtype(column.dtype):
        return False
    present = column.dropna().astype(object)
    text = present[pd.to_numeric(present, errors="coerce").isna()]
    # One stray word would otherwise turn every value of a measurement into a category.
    if 0 < len(text) < len(present) / 2:
        raise InputError(
            f"Column {name!r} holds numbers and the text {text.iloc[0]!r}. Correct that value, "
            "or name the column in `categorical`."
        )
    return len(text) > 0


def _numbers(column: pd.Series, name: str) -> Features:
    if column.dtype.kind in "mMc":
        raise InputError(f"Column {name!r} is of type {column.dtype}. Convert it to real numbers.")
    try:
        plain = column.dtype in (np.float32, np.float64)
        values = column.to_numpy() if plain else column.to_numpy(np.float64, na_value=np.nan)
    except ValueError as error:
        raise InputError(
            f"Column {name!r} must hold numbers, unless it is fitted as categorical: {error}."
        ) from None
    return np.where(infinite, np.nan, values) if (infinite := np.isinf(values)).any() else values


def _sure_fills(
    values: Features, name: str, known: tuple[float, float] | None = None
) -> list[float]:
    """Return the fill values that are beyond doubt, and warn of others such as 255 or −99."""
    fills = find_fills(values, known)
    if doubtful := [fill for fill in fills if abs(fill) < 999]:
        warn(
            f"Column {name!r} holds {name_fills(doubtful)}, far from its other values, and it is "
            "used as a measurement. If it is a fill value, remove or fill those rows."
        )
    return [fill for fill in fills if fill not in doubtful]


def _without_fills(values: Features, variable: Variable) -> Features:
    if fills := _sure_fills(values, variable.name, (variable.minimum, variable.maximum)):
        filled = np.isin(values, fills)
        values = np.where(filled, np.nan, values)
        warn(
            f"Column {variable.name!r} holds the fill value {name_fills(fills)} in "
            f"{filled.sum()} of its rows, which count as missing. Write NaN there."
        )
    return values


def _level(value: Any) -> str | float:
    """Return a category's key, which is the same for 10, 10.0 and np.int8(10)."""
    return float(value) if isinstance(value, numbers.Real | np.bool_) else str(value)


def _numbered_codes(column: pd.Series, name: str, levels: Sequence[str | float]) -> Features:
    indices, found = pd.factorize(column)
    try:
        values = np.array([*map(float, found), np.nan])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Column {name!r} must hold the numbers of its categories, as for Java Maxent: {error}."
        ) from None
    codes = pd.Index(levels).get_indexer(pd.Index(values)).astype(np.float64)  # or UNSEEN
    # Java's own mark for no data, unless the model was fitted with it as a category.
    codes[~np.isfinite(values) | ((values == -9999) & (codes == UNSEEN))] = np.nan
    return codes[indices]


def _codes(column: pd.Series, name: str, levels: Sequence[str | float]) -> NDArray[np.float64]:
    code_of = {level: float(code) for code, level in enumerate(levels)}
    indices, found = pd.factorize(column)
    codes = [code_of.get(_level(value), UNSEEN) for value in found]
    if unseen := [_level(value) for value in found if _level(value) not in code_of]:
        warn(
            f"Column {name!r} has categories that the model was not fitted on: "
            f"{', '.join(map(repr, unseen[:10]))}. They get a weight of zero."
        )
    return np.array([*codes, np.nan])[indices]  # a missing value has the index −1
