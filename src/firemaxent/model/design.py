"""From variables to features: the one way to a problem, and back from its weights to scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from firemaxent.core.arrays import Features, Flags, Floats, Indices
from firemaxent.core.kernel.basis import Basis
from firemaxent.core.kernel.computed import ComputedFeatures
from firemaxent.core.kernel.threads import allowed_cores
from firemaxent.core.layers import BLOCK, Layers
from firemaxent.core.problem import Problem
from firemaxent.core.terms import CATEGORICAL, PRODUCT, Term, Terms
from firemaxent.errors import InputError
from firemaxent.landscape.variables import Variable
from firemaxent.model.clamping import add_clamped
from firemaxent.model.feature_classes import CLASSES, KNOTS, name_of, penalty_factors, plan_terms

# Up to this many values, a scaled copy of the layers is the fastest way to fit them as they are.
STORED = 2**26
_FEW_VALUES = 2**17  # are scored sooner in NumPy than the kernel can be set up
_CACHED_ROWS = 2**15  # that are written out at a time


@dataclass(frozen=True, eq=False)
class Design:
    """Each feature is its term, scaled to run from 0 at `minimum` to 1 at `maximum`."""

    variables: tuple[Variable, ...]
    terms: tuple[Term, ...]
    minimum: Floats
    maximum: Floats
    beta: Floats | None = None  # maxnet's penalty factors, on the terms' own scale
    middle: Floats | None = None  # a typical value of each variable, about which sums are taken

    @property
    def names(self) -> list[str]:
        return [name_of(term, self.variables) for term in self.terms]

    @property
    def spans(self) -> Floats:
        return self.maximum - self.minimum

    @property
    def factors(self) -> Floats | None:
        """The penalty factors of the scaled features; None weighs all alike."""
        return None if self.beta is None else self.beta / self.spans

    @cached_property
    def scaled(self) -> Terms:
        return Terms.of(self.terms).scaled(self.minimum, self.maximum)

    def select(self, columns: Indices) -> Self:
        return replace(
            self,
            terms=tuple(self.terms[j] for j in columns),
            minimum=self.minimum[columns],
            maximum=self.maximum[columns],
            beta=None if self.beta is None else self.beta[columns],
        )

    def of_classes(self, classes: str, presences: Features) -> Self:
        """Return the features of these classes, with β worked out anew from the presences."""
        kinds = {"categorical", *(CLASSES[letter] for letter in classes)}
        part = self.select(np.flatnonzero([term.kind in kinds for term in self.terms]))
        spread = _spread(Terms.of(part.terms), presences)
        return replace(part, beta=penalty_factors(part.terms, len(presences), spread, part.spans))

    def is_stored(self, rows: int) -> bool:
        """Return whether so many rows are few enough for their features to be stored."""
        return self.beta is None and rows * len(self.terms) <= STORED

    def features(self, layers: Layers, stored: bool = False) -> Any:
        """Return a `Problem`'s features: computed as the layers are read, or `stored`."""
        computed = ComputedFeatures(layers, self._basis(self.scaled, clamp=True))
        if not stored:
            return computed
        matrix = np.empty(computed.shape, np.float32, order="F")
        for rows, features in computed.expanded():
            matrix[rows] = features
        return matrix

    def problem(
        self, layers: Layers, empirical: Any, prior: Any = None, rows: Flags | None = None
    ) -> Problem:
        """Return the problem on all the rows, or on the mask `rows` that was planned on."""
        if rows is not None and self.is_stored(len(layers)):
            layers, empirical = Layers.of(layers.take(np.flatnonzero(rows))), empirical[rows]
            prior = None if prior is None else prior[rows]
        elif rows is not None:  # cheaper than a copy
            prior = rows if prior is None else prior * rows
        return Problem(self.features(layers, self.is_stored(len(layers))), empirical, prior)

    def scores(self, layers: Layers, weights: Floats, clamp: bool = True) -> Floats:
        """Return the weighted sum of the features in every row, for each row of `weights`.

        To `clamp` is to hold each variable, and then each feature, within its training range.
        """
        used = weights.any(axis=0)
        if len(layers) * max(int(used.sum()), len(layers.planes)) <= _FEW_VALUES:
            features = self.select(np.flatnonzero(used)).written_out(layers, clamp)
            return np.asarray(np.einsum("ki,ij->kj", weights[:, used], features))
        apart = used & self._can_leave_range() if clamp else np.zeros_like(used)
        basis = self._basis(self.scaled.select(np.flatnonzero(used & ~apart)), clamp)
        coefficients = basis.coefficients(np.ascontiguousarray(weights[:, used & ~apart]))
        scores = ComputedFeatures(layers, basis).scores(coefficients, allowed_cores())
        if apart.any():
            terms = self.scaled.select(np.flatnonzero(apart))
            needed, places = np.unique([terms.x, terms.y], return_inverse=True)
            numbers = np.column_stack([terms.start, terms.end, terms.minimum, terms.span])
            given = np.ascontiguousarray(places.T), numbers, np.ascontiguousarray(weights[:, apart])
            low, high, _ = basis.limits[:, needed, None]
            for rows, block in layers.select(needed).blocks(width=BLOCK // _CACHED_ROWS):
                added = np.zeros((len(weights), len(block)))
                add_clamped(added, np.ascontiguousarray(block.T.clip(low, high)), *given)
                scores[:, rows] += added
        return scores

    def written_out(self, layers: Layers, clamp: bool = True) -> Floats:
        """Return features × rows, without the kernel. See `scores` for `clamp`."""
        features = self.scaled.expand(np.asarray(layers).clip(*self._bounds(clamp))).T
        return features.clip(0, 1, out=features) if clamp else features

    def _basis(self, terms: Terms, clamp: bool) -> Basis:
        low, high = _limits(self.variables)
        middle = low / 2 + high / 2 if self.middle is None else self.middle
        return Basis(terms, *self._bounds(clamp), middle)

    def _bounds(self, clamp: bool) -> tuple[Floats, Floats]:
        """Return the values between which each variable is held."""
        low, high = _limits(self.variables)
        free = np.array([not clamp or bool(variable.levels) for variable in self.variables])
        return np.where(free, -np.inf, low), np.where(free, np.inf, high)

    def _can_leave_range(self) -> Flags:
        """Return which features can leave their range though their variables stay in theirs."""
        # Only a product can, or a square whose training values never reached zero.
        low, high = _limits(self.variables)
        terms, second = self.scaled, np.zeros(len(self.terms), bool)
        second[terms.second_order] = True
        through_zero = (low[terms.x] < terms.start) & (high[terms.x] > terms.start)
        through_zero &= self.minimum > 0
        return second & (through_zero | (terms.kind == PRODUCT))


def plan_design(
    layers: Layers,
    variables: Sequence[Variable],
    presences: Indices,
    classes: str | None,
    knots: int = KNOTS,
    rows: Flags | None = None,
    at_presences: bool = False,
) -> Design:
    """Return the features of Maxent's `classes`, or if None the paper's one for each variable.

    Ranges, knots and factors come from the mask `rows` alone, and replace the ranges that
    `variables` has. `presences` lists their rows, once for each. `at_presences` puts the knots
    at their quantiles, and takes squares and products about their medians.
    """
    low, high = (ends.astype(np.float64) for ends in layers.ranges(rows))
    variables = tuple(
        variable if variable.levels else replace(variable, minimum=least, maximum=most)
        for variable, least, most in zip(variables, low.tolist(), high.tolist(), strict=True)
    )
    occupied = layers.take(presences)
    terms = tuple(plan_terms(variables, classes, knots, occupied if at_presences else None))
    plain = Terms.of(terms)
    minimum, maximum = _ranges(plain, layers, rows, np.array([low, high]))
    if not (usable := np.isfinite(maximum - minimum) & (maximum - minimum < 1e140)).all():
        raise InputError(
            f"The feature {name_of(terms[usable.argmin()], variables)} is too large to compute "
            "with. Rescale it, or drop the rows where a huge value marks missing data."
        )
    beta = None
    if classes is not None:
        beta = penalty_factors(terms, len(presences), _spread(plain, occupied), maximum - minimum)
    return Design(variables, terms, minimum, maximum, beta, occupied.mean(axis=0, dtype=np.float64))


def _limits(variables: Sequence[Variable]) -> Floats:
    return np.array([(variable.minimum, variable.maximum) for variable in variables], np.float64).T


def _ranges(terms: Terms, layers: Layers, rows: Flags | None, ends: Floats) -> Floats:
    """Return each term's least and greatest value, given the `ends` of each variable."""
    ranges = np.sort(terms.expand(ends), axis=0)
    if (second := terms.second_order).size:
        chosen, found = terms.select(second), np.tile([[np.inf], [-np.inf]], len(second))
        for _, block in layers.blocks(rows, BLOCK // _CACHED_ROWS):
            chosen.widen(found, block)
        ranges[:, second] = found
    for variable in np.unique(terms.x[terms.kind == CATEGORICAL]).tolist():
        levels = (terms.kind == CATEGORICAL) & (terms.x == variable)
        blocks = layers.select([variable]).blocks(rows)
        codes = np.unique(np.concatenate([np.unique(block) for _, block in blocks]))
        ranges[1, levels] = np.isin(terms.start[levels], codes)
        ranges[0, levels] = ranges[1, levels] * (len(codes) == 1)
    return ranges


def _spread(terms: Terms, presences: np.ndarray) -> Floats:
    """Return each term's standard deviation at the presences; zero if there is only one."""
    presences, count = np.asfortranarray(presences, np.float64), len(terms.kind)
    width, ddof = max(BLOCK // 64 // len(presences), 1), min(1, len(presences) - 1)
    some = (terms.select(np.arange(j, min(j + width, count))) for j in range(0, count, width))
    return np.concatenate([[], *(each.expand(presences).std(axis=0, ddof=ddof) for each in some)])
