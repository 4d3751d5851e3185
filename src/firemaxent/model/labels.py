"""Which of two labels marks the presences."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.errors import InputError, warn

_ADVICE = "Give 1 for a presence and 0 for a background point."
_NO = re.compile(
    r"0(\.0*)?|-1(\.0*)?|[afn]|false|falsch|faux|falso|neg(ative)?|none|zero|"
    r"(no|non|not)( .*)?|(no|non|not|un)(fire|burn|occ|pres|det|obs|ign).*|"
    r"(.* )?(abs|abs[ae]n|ausen|pseudo|background|backg?r?\b|bk?gd?\b|random|control|availab).*"
)
_YES = re.compile(
    r"1(\.0*)?|[pty]|true|wahr|vrai|verdadero|yes|pos(itive)?|one|case|used|"
    r"(pr[eé]s|occ|detect|observ|fire|wildfire|burn|ignit).*"
)
_LOPSIDED = 5


def means_presence(label: Any) -> bool | None:
    """Return True for 1, "present" or "fire"; False for 0 or "no fire"; None if unclear."""
    words = re.sub(r"(?<=[a-z])[\W_]+", " ", str(label).strip().lower())
    return False if _NO.fullmatch(words) else True if _YES.fullmatch(words) else None


def read_labels(X: Any, y: Any) -> NDArray[Any]:
    """Return y as one label for each row of X, by position."""
    from sklearn.utils.validation import check_array, check_consistent_length, column_or_1d

    if np.ma.is_masked(y):
        raise InputError(f"y has {np.ma.count_masked(y)} masked labels. Remove those rows.")
    labels = column_or_1d(y, warn=True)
    if (missing := np.flatnonzero(pd.isna(labels))).size:
        raise InputError(f"y has missing labels (NaN), first at position {missing[0]}. {_ADVICE}")
    labels = check_array(labels, ensure_2d=False, dtype=None, input_name="y")
    if labels.dtype == object and not any(isinstance(label, str) for label in pd.unique(labels)):
        labels = np.array(labels.tolist())
    elif labels.dtype == object and pd.api.types.infer_dtype(labels) != "string":
        raise InputError(f"y mixes text and numbers. {_ADVICE}")
    check_consistent_length(X, labels)
    if isinstance(X, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame):
        _compare_indexes(X.index, y.index, labels)
    return labels


def find_presences(labels: NDArray[Any]) -> tuple[NDArray[Any], int]:
    """Return the two classes in scikit-learn's order, and the position of the presences'."""
    from sklearn.utils.multiclass import check_classification_targets

    check_classification_targets(labels)
    classes = np.sort(pd.unique(labels)).astype(labels.dtype)
    if len(classes) > 2:
        raise InputError(f"Only binary classification is supported. {_ADVICE}")
    if len(classes) < 2:
        raise InputError(f"y holds one class only. {_ADVICE}")
    first, last = names = classes.tolist()
    votes = [{True: 1, None: 0, False: -1}[means_presence(name)] for name in names]
    # 1 and 2 are R's codes of a factor as often as "yes" and "no".
    known = votes[0] != votes[1] and not (str(first) in ("1", "1.0") and votes[1] == 0)
    position = int(votes[1] > votes[0]) if known else 1
    presences = int(np.count_nonzero(labels == classes[position]))
    if not known:
        warn(
            f"y holds {first!r} and {last!r}, which do not say which are the presences. "
            f"{last!r} is taken for them ({presences} of {len(labels)} rows). {_ADVICE}"
        )
    elif presences > max(100, _LOPSIDED * (len(labels) - presences)):
        warn(
            f"{presences} of the {len(labels)} rows are presences ({names[position]!r}), and few "
            f"are background. Are the labels swapped? {_ADVICE}"
        )
    if position == 0:
        warn(
            f"The presences' label {first!r} sorts before {last!r}, so cloglog is the first "
            f"column of predict_proba, not the second. Call `suitability`, or give y == {first!r}."
        )
    return classes, position


def as_fitted(labels: NDArray[Any], classes: NDArray[Any], presence: int) -> NDArray[np.bool_]:
    """Return where the labels mean the last fitted class, even if written another way."""
    if set(pd.unique(labels).tolist()) <= set(classes.tolist()):
        return np.asarray(labels == classes[1])
    others, position = find_presences(labels)
    return np.asarray(labels == others[position]) == bool(presence)


def _compare_indexes(rows: pd.Index, labelled: pd.Index, labels: NDArray[Any]) -> None:
    """Warn if matching X and y by index, as pandas does, would pair them otherwise."""
    if rows.equals(labelled):
        return
    order = labelled.get_indexer(rows) if labelled.is_unique else np.array([-1])
    if rows.is_unique and (order >= 0).all():
        if (labels[order] == labels).all():
            return
    elif any(index.equals(pd.RangeIndex(len(index))) for index in (rows, labelled)):
        return  # one of them was numbered afresh
    warn(
        "The index of y is not that of X, and labels go by position. Give y.loc[X.index] to "
        "match them by index, or y.to_numpy() if the order is right."
    )
