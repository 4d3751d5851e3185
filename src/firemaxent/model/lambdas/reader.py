"""From the lines of a .lambdas file to a `Model`."""

import math
import re
import warnings
from collections.abc import Mapping
from typing import NamedTuple

from firemaxent.core.archive import File
from firemaxent.core.terms import Term
from firemaxent.landscape.variables import Variable
from firemaxent.model.feature_classes import name_of
from firemaxent.model.fitted import FROM_LAMBDAS, Model, WeightedFeature
from firemaxent.model.lambdas import MARKS, NO_ENTROPY, TOTALS
from firemaxent.model.lambdas.lines import AGAIN, Line, read_lines

_NAME = f"(?:(?!{'|'.join(map(re.escape, MARKS))}).)+"
_AT = r"(?P<at>-?\d+(?:\.\d+)?(?:[Ee][+-]?\d{1,2})?)"
_FORMS = {
    "linear": f"(?P<x>{_NAME})",
    "product": rf"(?P<x>{_NAME})\*(?P<y>{_NAME})",
    "quadratic": rf"(?P<x>{_NAME})\^2",
    "polyhedral": rf"(?P<x>{_NAME})\^p",  # (x − x²)/4
    "categorical": rf"\((?P<x>{_NAME})={_AT}\)",
    "threshold": rf"\({_AT}<(?P<x>{_NAME})\)",
    "hinge": f"'(?P<x>{_NAME})",
    "reverse hinge": f"`(?P<x>{_NAME})",
}
_UNCLAMPED = 1e30  # the range of a variable that the file gives none


class _Feature(NamedTuple):
    line: Line
    form: str
    names: tuple[str, ...]
    at: float  # a category or a threshold


def read_lambdas(file: File) -> Model:
    """Return the model that predicts as Java does with this file."""
    lines, totals = read_lines(file)
    shift, density, points, entropy = (totals[name] for name in TOTALS)
    _check_totals(density, points, entropy)
    parsed = list(map(_parse, lines))
    variables = _variables(parsed)
    position = {variable.name: i for i, variable in enumerate(variables)}
    features, normalizer = [], shift.value + math.log(density.value) - math.log(points.value)
    for feature in (feature for feature in parsed if feature.line.value):
        term, low, high = _term(feature, variables, position)
        weight = feature.line.value
        if feature.form in ("reverse hinge", "polyhedral"):  # one minus the term
            weight, normalizer = -weight, normalizer - weight
        features.append(WeightedFeature(name_of(term, variables), term, low, high, weight))
    return Model(
        variables,
        tuple(features),
        int(points.value),
        normalizer,
        math.nan if entropy.value == NO_ENTROPY else entropy.value,
        about={"source": FROM_LAMBDAS},
        as_java=density.value != points.value,
    )


def _check_totals(density: Line, points: Line, entropy: Line) -> None:
    if density.value <= 0:
        raise density.fault(f"{density.name} is {density.value!r}, and must be above 0")
    if points.value < 1 or not points.value.is_integer():
        raise points.fault(f"{points.name} is {points.value!r}, and must be a count")
    # No distribution has more than log(points). The bound is loose, as Java may count them anew.
    if not (-1e-9 <= entropy.value <= 50 or entropy.value == NO_ENTROPY):
        raise entropy.fault(f"no distribution has the entropy {entropy.value!r}")


def _parse(line: Line) -> _Feature:
    for form, pattern in _FORMS.items():
        if match := re.fullmatch(pattern, line.name):
            if line.low > line.high or (line.low == line.high and line.value):
                raise line.fault(f"the range of {line.name!r}, {line.low} to {line.high}, is empty")
            parts = match.groupdict()
            names = tuple(parts[key] for key in "xy" if key in parts)
            return _Feature(line, form, names, float(parts.get("at", 0)))
    raise line.fault(
        f"{line.name!r} is none of Maxent's features: x, x^2, x*y, 'x, `x, (1.5<x) or (x=2.0)"
    )


def _variables(features: list[_Feature]) -> tuple[Variable, ...]:
    """Return the variables, in the order in which the features first name them."""
    uses: dict[str, list[_Feature]] = {}
    for feature in features:
        for name in feature.names:
            uses.setdefault(name, []).append(feature)
    return tuple(_variable(name, named) for name, named in uses.items())


def _variable(name: str, features: list[_Feature]) -> Variable:
    first = features[0]
    for other in features:
        if (other.form == "categorical") != (first.form == "categorical"):
            raise other.line.fault(
                f"{name!r} is categorical either here or in line {first.line.number}, not in both"
            )
    # A line that is there twice would count twice. Only hinges share a name.
    seen: dict[object, Line] = {}
    for line, form, *_ in features:
        before = seen.setdefault(line[2:] if "hinge" in form else line.name, line)
        if before is not line and (form == "linear" or before[2:] == line[2:]):
            raise line.fault(f"{line.name!r} is in line {before.number} too")
    if first.form == "categorical":
        levels = tuple(sorted({feature.at for feature in features}))
        return Variable(name, 0.0, len(levels) - 1.0, levels=levels)
    linear = next((feature.line for feature in features if feature.form == "linear"), None)
    if linear is None:
        _warn(
            first.line,
            f"no line gives the range of {name!r}, so it is not clamped. Maxent 3 "
            f"writes one for each variable. If lines may be lost: {AGAIN}",
        )
        return Variable(name, -_UNCLAMPED, _UNCLAMPED)
    for line, form, _, at in features:
        beyond = "hinge" in form and (line.low < linear.low or line.high > linear.high)
        if line.value and (beyond or (form == "threshold" and not linear.low < at <= linear.high)):
            _warn(
                line,
                f"{line.name!r} reaches beyond its variable's range in line {linear.number}. "
                "Out there it is clamped to that range, and differs from Java's.",
            )
    return Variable(name, linear.low, linear.high)


def _term(
    feature: _Feature, variables: tuple[Variable, ...], position: Mapping[str, int]
) -> tuple[Term, float, float]:
    """Return the term, and the values of it that are scaled to 0 and 1."""
    line, columns = feature.line, tuple(position[name] for name in feature.names)
    x, low, high = variables[columns[0]], line.low, line.high
    match feature.form:
        case "hinge" | "reverse hinge":
            return Term("hinge", columns, (low, high)), 0.0, 1.0
        case "threshold" | "categorical":
            if (low, high) != (0, 1):
                raise line.fault(f"{line.name!r} runs from 0 to 1, not from {low} to {high}")
            at = x.levels.index(feature.at) if x.levels else feature.at
            return Term(feature.form, columns, (float(at),)), low, high
        case "polyhedral":
            return Term("product", columns * 2, (0.0, 1.0)), -4 * high, -4 * low
        case "quadratic" if _is_narrower(low, high, x):  # a product is always clamped
            return Term("product", columns * 2), low, high
    return Term(feature.form, columns), low, high


def _is_narrower(low: float, high: float, x: Variable) -> bool:
    """Return whether a square's range cuts off more than clamping its variable does."""
    least, most = sorted((x.minimum**2, x.maximum**2))
    return high < most * (1 - 1e-12) or (x.minimum * x.maximum >= 0 and low > least * (1 + 1e-12))


def _warn(line: Line, message: str) -> None:
    warnings.warn(f"{line.file}, line {line.number}: {message}", stacklevel=7)
