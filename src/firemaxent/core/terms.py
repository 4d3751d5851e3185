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
_RUN = 128  # rows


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

    def widen(self, ranges: Floats, values: NDArray[Any]) -> None:
        """Widen 2 × terms, the least and greatest of squares and products, to take in some rows."""
        if PRODUCT in self.kind:
            _widen(self, _by_variable(values), ranges, np.empty((2, values.shape[1])))
            return
        # Squares are few, and not worth compiling a loop for.
        squares = self.scaled(np.zeros(len(self.x)), np.ones(len(self.x))).expand(values)
        np.minimum(ranges[0], squares.min(axis=0), out=ranges[0])
        np.maximum(ranges[1], squares.max(axis=0), out=ranges[1])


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
def _widen(terms: Terms, variables: Floats, ranges: Floats, ends: Floats) -> None:
    """`ends` is room for each variable's least and greatest value in a run of rows.

    Those bound every product in the run, so nearly all runs are seen at once to hold no extreme.
    """
    for top in range(0, variables.shape[1], _RUN):
        for v in range(len(variables)):
            x = variables[v, top : top + _RUN]
            low = high = x[0]
            for i in range(len(x)):
                low, high = min(low, x[i]), max(high, x[i])
            ends[0, v], ends[1, v] = low, high
        for j in range(len(terms.x)):
            u, v, start, end = terms.x[j], terms.y[j], terms.start[j], terms.end[j]
            a, b, c, d = ends[0, u] - start, ends[1, u] - start, ends[0, v] - end, ends[1, v] - end
            low, high = ranges[0, j], ranges[1, j]
            least = min(min(a * c, a * d), min(b * c, b * d))
            most = max(max(a * c, a * d), max(b * c, b * d))
            if least < low or most > high:
                x, y = variables[u, top : top + _RUN], variables[v, top : top + _RUN]
                beyond = 0  # counted first, since the compiler can do that by vectors
                for i in range(len(x)):
                    value = (x[i] - start) * (y[i] - end)
                    beyond += (value < low) | (value > high)
                for i in range(len(x) if beyond else 0):
                    value = (x[i] - start) * (y[i] - end)
                    low, high = min(low, value), max(high, value)
                ranges[0, j], ranges[1, j] = low, high
