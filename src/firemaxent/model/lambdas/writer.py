"""From a `Model` to a .lambdas file with which Java predicts the same."""

import math
import warnings
from collections import defaultdict
from itertools import product

import numpy as np

from firemaxent.core.archive import File
from firemaxent.errors import InputError
from firemaxent.files import atomic
from firemaxent.landscape.variables import Variable
from firemaxent.model.fitted import Model, WeightedFeature
from firemaxent.model.lambdas import MARKS, NO_ENTROPY, TOTALS
from firemaxent.model.trees import BoostedPrior

_Row = tuple[str, float, float, float]  # a feature, its weight, its minimum and its maximum
# After the variables, as in the files that Java writes.
_ORDER = ("quadratic", "product", "threshold", "hinge")


def obstacle(model: Model) -> str | None:
    """Return why the format cannot hold the model, or None if it can."""
    if model.prior:
        trees = "boosted trees" if isinstance(model.prior, BoostedPrior) else "random forests"
        return f"its prior is made of {trees}, and the format has none. Fit it with a uniform prior"
    if model.about.get("prior") == "published":
        return (
            "it multiplies a published map, which the format has no room for. Fit it with "
            "a uniform prior"
        )
    if model.history:
        return (
            "it looks up the history of each place, which the format has no room for. Fit it "
            "without history"
        )
    coded = {f.term.variables[0] for f in model.features if f.term.kind == "categorical"}
    for position, variable in enumerate(model.variables):
        if (position in coded and not variable.levels) or _is_indicator(variable):
            return (
                f"it takes a column of 0 and 1 for {variable.name!r}, and Java one column of "
                "codes. A study writes its own model.lambdas, where it can"
            )
        if fault := _name_fault(variable.name) or _levels_fault(variable):
            return fault
    return None


def clamps_otherwise(model: Model) -> bool:
    """Return whether a centred product is clamped where the file's sum for it is not."""
    for feature in filter(_is_centred, model.features):
        low, high = _extremes(feature, model, feature.term.knots)
        beyond = max(feature.minimum - low, high - feature.maximum)
        if abs(feature.weight) * beyond > 1e-6 * (feature.maximum - feature.minimum):
            return True
    return False


def write_lambdas(model: Model, file: File) -> None:
    """Write the file, whole or not at all."""
    if why := obstacle(model):
        raise InputError(
            f"{file}: a .lambdas file cannot hold this model: {why}. `save` keeps any model."
        )
    lines = _Lines(model)
    entropy = NO_ENTROPY if math.isnan(model.entropy) else float(model.entropy)
    density = model.rows / 2 if model.as_java else float(model.rows)
    shift = float(model.log_normalizer - lines.constant + math.log(model.rows / density))
    totals = shift, density, model.rows, entropy
    text = [
        ", ".join([name, *(repr(float(x)) for x in numbers)]) for name, *numbers in lines.rows()
    ]
    text += [f"{name}, {total}" for name, total in zip(TOTALS, totals, strict=True)]
    with atomic(file) as scratch:
        scratch.write_text("\n".join(text) + "\n", encoding="utf-8", newline="\n")
    if clamps_otherwise(model):
        warnings.warn(
            f"{file} has the model's centred squares and products multiplied out. It predicts the "
            "same wherever they are within their training range, but cannot clamp them to it.",
            stacklevel=3,
        )


class _Lines:
    """The model's features as Java's, and the constant by which the two sums differ."""

    def __init__(self, model: Model) -> None:
        self._model, self.constant = model, 0.0
        self._linear = [0.0] * len(model.variables)
        self._levels: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._others: dict[str, list[_Row]] = {kind: [] for kind in _ORDER}
        for feature in model.features:
            self._add(feature)

    def rows(self) -> list[_Row]:
        """Return the file's rows. Every variable comes first, or Java would not clamp it."""
        rows: list[_Row] = []
        for i, x in enumerate(self._model.variables):
            for code, level in enumerate(x.levels or ()):
                rows.append((f"({x.name}={float(level)!r})", self._levels[i, code], 0, 1))
            if not x.levels:
                rows.append((x.name, self._linear[i], x.minimum, x.maximum))
        return rows + [row for kind in _ORDER for row in self._others[kind]]

    def _add(self, feature: WeightedFeature) -> None:
        (kind, columns, knots), variables = feature.term, self._model.variables
        x, span = variables[columns[0]], feature.maximum - feature.minimum
        if kind in ("quadratic", "product"):
            self._add_product(feature)
            return
        slope = feature.weight / span
        self.constant -= slope * feature.minimum
        if kind == "linear":
            self._add_linear(columns[0], feature.weight, span)
        elif kind == "categorical":
            self._levels[columns[0], int(knots[0])] += slope
        elif kind == "threshold":
            self._others[kind].append((f"({float(knots[0])!r}<{x.name})", slope, 0, 1))
        elif knots[0] <= x.minimum and knots[1] < x.maximum:
            # Without clamping Java extends a hinge's open end, which must be the variable's.
            self.constant += slope
            self._others[kind].append((f"`{x.name}", -slope, knots[0], knots[1]))
        else:
            self._others[kind].append((f"'{x.name}", slope, knots[0], knots[1]))

    def _add_linear(self, variable: int, weight: float, span: float) -> None:
        """Add weight·x/span."""
        x = self._model.variables[variable]
        self._linear[variable] += weight * ((x.maximum - x.minimum) / span)
        self.constant += weight / span * x.minimum

    def _add_product(self, feature: WeightedFeature) -> None:
        i, j = feature.term.variables[0], feature.term.variables[-1]
        x, y = (self._model.variables[k].name for k in (i, j))
        weight, low, high = feature.weight, feature.minimum, feature.maximum
        if _is_centred(feature):  # (x − a)(y − b) = xy − bx − ay + ab
            a, b, span = feature.term.knots[0], feature.term.knots[-1], high - low
            self._add_linear(i, -weight * b, span)
            self._add_linear(j, -weight * a, span)
            low, high = _extremes(feature, self._model, (0, 0))  # so that xy is never clamped
            self.constant += weight / span * (a * b + low - feature.minimum)
            weight *= (high - low) / span
        kind, name = ("quadratic", f"{x}^2") if i == j else ("product", f"{x}*{y}")
        self._others[kind].append((name, weight, low, high))


def _is_centred(feature: WeightedFeature) -> bool:
    return feature.term.kind in ("quadratic", "product") and any(feature.term.knots)


def _extremes(
    feature: WeightedFeature, model: Model, centres: tuple[float, ...]
) -> tuple[float, float]:
    """Return the least and the greatest (x − a)(y − b) with x and y within their ranges."""
    i, j = feature.term.variables[0], feature.term.variables[-1]
    x, y, a, b = model.variables[i], model.variables[j], centres[0], centres[-1]
    if i == j:
        vertex = min(max((a + b) / 2, x.minimum), x.maximum)
        points = [(at, at) for at in (x.minimum, vertex, x.maximum)]
    else:
        points = list(product((x.minimum, x.maximum), (y.minimum, y.maximum)))
    values = [(first - a) * (second - b) for first, second in points]
    return min(values), max(values)


def _is_indicator(variable: Variable) -> bool:
    """Return whether this is one class's column of 0 and 1, from `Model.with_indicators`."""
    is_binary = (variable.minimum, variable.maximum, variable.levels) == (0, 1, None)
    return is_binary and "=" in variable.name


def _name_fault(name: str) -> str | None:
    if marks := [mark for mark in (",", *MARKS) if mark in name]:
        cause = f"has {marks[0]!r} in its name"
    elif name in TOTALS or not name:
        cause = "has a name that the format keeps for itself"
    elif name != name.strip() or not name.isprintable() or name.startswith('"'):
        cause = "has a quotation mark, an outer space or a control character in its name"
    else:
        return None
    return f"the variable {name!r} {cause}, which would be misread. Rename it, and fit again"


def _levels_fault(variable: Variable) -> str | None:
    """Return why Java, which holds layers as 32-bit floats, would misread the categories."""
    seen: set[float] = set()
    for level in variable.levels or ():
        try:
            code = float(level)
        except ValueError:
            code = math.nan
        if not abs(code) < 1e38:
            cause = "is text, and Java's are numbers"
        elif float(np.float32(code)) != code:
            cause = "is a number that Java's 32-bit floats cannot hold"
        elif code in seen:
            cause = "is the same number as another"
        else:
            seen.add(code)
            continue
        return (
            f"the category {level!r} of {variable.name!r} {cause}. Number the categories from 1, "
            "and fit again"
        )
    return None
