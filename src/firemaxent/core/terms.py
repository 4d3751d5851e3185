"""Features as functions of one or two variables, and their values written out."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.arrays import Floats, Indices
from firemaxent.core.compiled import in_place
from firemaxent.errors import InputError

KINDS = ("linear", "quadratic", "product", "hinge", "threshold", "categorical")
LINEAR, QUADRATIC, PRODUCT, HINGE, THRESHOLD, CATEGORICAL = range(len(KINDS))


class Term(NamedTuple):
    """How one feature is computed from the variables."""

    kind: str  # one of KINDS
    variables: tuple[int, ...]  # two for a product, else one
    # A hinge's two ends, a threshold, a category's code, or the centres of a product's factors.
    knots: tuple[float, ...] = ()


class Terms(NamedTuple):
    """Terms as arrays, each with the scaling (value − minimum) / span; zero if the span is."""

    kind: Indices
    x: Indices
    y: Indices  # a product's second variable; otherwise x again
    start: Floats  # the first knot
    end: Floats  # the last knot
    minimum: Floats
    span: Floats

    @classmethod
    def of(cls, terms: Sequence[Term]) -> Self:
        """Not scaled."""
        if unknown := {term.kind for term in terms} - set(KINDS):
            raise InputError(f"{unknown.pop()!r} is not a class of features.")
        whole = [(KINDS.index(t.kind), t.variables[0], t.variables[-1]) for t in terms]
        knots = [(t.knots[0], t.knots[-1]) if t.knots else (0, 0) for t in terms]
        kind, x, y = np.array(whole, np.int64).reshape(-1, 3).T.copy()
        start, end = np.array(knots, np.float64).reshape(-1, 2).T.copy()
        return cls(kind, x, y, start, end, np.zeros(len(terms)), np.ones(len(terms)))

    def scaled(self, minimum: Floats, maximum: Floats) -> Self:
        """So that each runs from 0 to 1 between these."""
        return self._replace(minimum=np.array(minimum, np.float64), span=maximum - minimum + 0.0)

    def select(self, columns: Indices) -> "Terms":
        return Terms._make(np.ascontiguousarray(field[columns]) for field in self)

    @property
    def second_order(self) -> Indices:
        """The squares and products. The others are monotone in one variable, or categorical."""
        return np.flatnonzero((self.kind == QUADRATIC) | (self.kind == PRODUCT))

    def expand(self, values: NDArray[Any]) -> Floats:
        """The features (rows × terms), column-major, from rows × variables."""
        features = np.empty((len(self.kind), len(values)))
        _expand(self, _by_variable(values), features)
        return features.T

    def ranges(self, values: NDArray[Any]) -> Floats:
        """The least and the greatest value of each square or product, not scaled."""
        if PRODUCT not in self.kind:  # squares are few, and not worth compiling a loop for
            squares = self.scaled(np.zeros(len(self.x)), np.ones(len(self.x))).expand(values)
            return np.array([squares.min(axis=0), squares.max(axis=0)])
        low, high = (np.full((len(self.x), 256), bound) for bound in (np.inf, -np.inf))
        _product_ranges(self, _by_variable(values), low, high)
        return np.array([low.min(axis=1), high.max(axis=1)])


def _by_variable(values: NDArray[Any]) -> Floats:
    return np.require(values.T, np.float64, ["C", "W"])


@in_place
def _expand(terms: Terms, variables: Floats, features: Floats) -> None:
    for j in range(len(features)):
        kind, start, end = terms.kind[j], terms.start[j], terms.end[j]
        x, y, out = variables[terms.x[j]], variables[terms.y[j]], features[j]
        if kind == LINEAR:
            for i in range(len(x)):
                out[i] = x[i]
        elif kind == HINGE:
            for i in range(len(x)):
                out[i] = min(max((x[i] - start) / (end - start), 0.0), 1.0)
        elif kind == THRESHOLD:
            for i in range(len(x)):
                out[i] = x[i] >= start
        elif kind == CATEGORICAL:
            for i in range(len(x)):
                out[i] = x[i] == start
        else:
            for i in range(len(x)):
                out[i] = (x[i] - start) * (y[i] - end)
        minimum, span = terms.minimum[j], terms.span[j]
        if minimum != 0 or span != 1:
            for i in range(len(x)):
                out[i] = (out[i] - minimum) / span if span else 0.0


@in_place
def _product_ranges(terms: Terms, variables: Floats, low: Floats, high: Floats) -> None:
    # A run of rows stays in the cache for all the products. Keeping a least and a greatest value
    # for each of its lanes lets the compiler use vectors.
    lanes, run, first, second = low.shape[1], 2048, terms.x, terms.y
    rows = variables.shape[1]
    for top in range(0, rows, run):
        for j in range(len(first)):
            least, most, start, end = low[j], high[j], terms.start[j], terms.end[j]
            for at in range(top, min(top + run, rows), lanes):
                x, y = variables[first[j], at : at + lanes], variables[second[j], at : at + lanes]
                for i in range(len(x)):
                    value = (x[i] - start) * (y[i] - end)
                    least[i] = value if value < least[i] else least[i]
                    most[i] = value if value > most[i] else most[i]
