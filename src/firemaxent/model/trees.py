"""Fitted trees as plain arrays, so that they can be stored without pickle, and their pool."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firemaxent.errors import InputError
from firemaxent.model.small_trees import MOST_LEAVES, Tables, add_small_trees, tabulate
from firemaxent.model.traversal import sum_trees


class Pool(NamedTuple):
    """The weights of a model's parts: log rate = maxent × Maxent's + trees × the trees'."""

    maxent: float
    trees: float

    @classmethod
    def with_share(cls, share: float) -> Self:
        """Return the weighted geometric mean in which the trees have this share."""
        return cls(1 - share, share)


PRODUCT = Pool(1.0, 1.0)  # the paper's model, whose weights are fitted on top of its forests


@dataclass(frozen=True)
class Trees:
    """The nodes of all the trees, one tree after another. A child comes after its parent."""

    roots: NDArray[np.int32]
    children: NDArray[np.int32]  # nodes × 2: at or below the threshold, above it
    column: NDArray[np.int32]  # that the node tests; −1 at a leaf
    value: NDArray[np.float64]  # the threshold; at a leaf, its prediction

    @classmethod
    def from_sklearn(cls, forest: Any) -> Self:
        """Copy a `RandomForestClassifier` whose last class is the occurrences."""
        trees = [estimator.tree_ for estimator in forest.estimators_]
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = [
            np.column_stack([tree.children_left, tree.children_right]) + root
            for tree, root in zip(trees, roots, strict=True)
        ]
        leaf = np.concatenate([tree.children_left < 0 for tree in trees])
        shares = np.concatenate([tree.value[:, 0] for tree in trees])
        column = np.concatenate([tree.feature for tree in trees])
        threshold = np.concatenate([tree.threshold for tree in trees])
        return cls(
            roots.astype(np.int32),
            np.where(leaf[:, None], 0, np.concatenate(children)).astype(np.int32),
            np.where(leaf, -1, column).astype(np.int32),
            np.where(leaf, shares[:, -1] / shares.sum(axis=1), threshold),
        )

    def __post_init__(self) -> None:
        """Refuse indices that are out of bounds, since compiled code follows them."""
        nodes = len(self.value)
        sound = self.column.shape == (nodes,) and self.children.shape == (nodes, 2)
        if sound:
            inner = np.flatnonzero(self.column >= 0)
            below = self.children[inner]
            sound = bool(((below > inner[:, None]) & (below < nodes)).all())
        if not (sound and self.roots.size and 0 <= self.roots.min() <= self.roots.max() < nodes):
            raise InputError("The stored forest is damaged. Fit it again.")

    def __getstate__(self) -> dict[str, NDArray[Any]]:
        return self.arrays()  # without `_tables`, which a later release may lay out otherwise

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]], prefix: str = "") -> Self:
        """Read what `arrays` gave."""
        return cls(*(arrays[prefix + field.name] for field in fields(cls)))

    def arrays(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """Return the arrays by name, for `numpy.savez`."""
        return {prefix + field.name: getattr(self, field.name) for field in fields(self)}

    def predict(self, values: NDArray[np.floating]) -> NDArray[np.float64]:
        """Return the mean over the trees of the probability of an occurrence, for each row."""
        return self.total(values) / len(self.roots)

    def total(self, values: NDArray[np.floating]) -> NDArray[np.float64]:
        """Return the sum over the trees, for each row."""
        if self.column.max() >= values.shape[1]:
            raise InputError(f"The forest needs more than the {values.shape[1]} columns given.")
        if self._tables:
            total, variables = np.zeros(len(values)), np.require(values.T, np.float32, ["C", "W"])
            for tables in self._tables:
                add_small_trees(total, variables, *tables)
            return total
        rows = np.require(values, np.float32, ["C", "W"])  # as scikit-learn reads them
        return sum_trees(rows, self.roots, self.children, self.column, self.value)

    @cached_property
    def _tables(self) -> list[Tables]:
        """The tables of `small_trees`, or none if some tree is not small."""
        sizes = np.diff(self.roots, append=len(self.value))
        tests = np.add.reduceat(self.column >= 0, self.roots, dtype=np.int64)
        if (
            self.roots[0]
            or not ((sizes > 0) & (sizes < 2 * MOST_LEAVES) & (tests < MOST_LEAVES)).all()
        ):
            return []
        return tabulate(self.roots, self.children, self.column, self.value)


@dataclass(frozen=True)
class ForestPrior:
    """A forest for each season, as a prior that can be applied to any layers."""

    forests: tuple[Trees, ...]
    season: NDArray[np.int64]  # the index of each calendar month's forest
    floor: float  # what a prediction of zero becomes

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self | None:
        """Read what `arrays` gave, or return None if these hold no forests."""
        if "forest_season" not in arrays:
            return None
        season = arrays["forest_season"]
        forests = (Trees.from_arrays(arrays, f"forest_{i}_") for i in range(season.max() + 1))
        return cls(tuple(forests), season, float(arrays["forest_floor"]))

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the arrays by name, for `numpy.savez`."""
        arrays = {"forest_season": self.season, "forest_floor": np.array(self.floor)}
        for i, forest in enumerate(self.forests):
            arrays |= forest.arrays(f"forest_{i}_")
        return arrays

    def seasons(self, month: ArrayLike | None, rows: int) -> NDArray[np.integer]:
        """Return the index of each row's forest. Months run from 1 to 12."""
        months = np.asarray(1 if month is None and len(self.forests) == 1 else month)
        if months.shape not in ((), (rows,)) or not np.isin(months, range(1, 13)).all():
            raise InputError(
                "This model's prior has a forest for each season. Give `month`, from 1 to 12: "
                "one for all the rows, or one for each."
            )
        return np.broadcast_to(self.season.astype(np.int8)[months.astype(np.int8) - 1], rows)

    def predict(
        self, values: NDArray[np.floating], season: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        """Return the prior of each row, not normalised."""
        prior = np.empty(len(values))
        for i, forest in enumerate(self.forests):
            prior[season == i] = forest.predict(values[season == i])
        return np.where(prior > 0, prior, self.floor)


@dataclass(frozen=True)
class BoostedPrior:
    """exp(power × the sum of the trees), with the methods of `ForestPrior`."""

    trees: Trees
    power: float

    @classmethod
    def mean_of(cls, forests: Sequence[Trees]) -> Self:
        """Return the geometric mean of some boosters' rates."""
        starts = np.cumsum([0, *(len(forest.value) for forest in forests[:-1])], dtype=np.int32)
        moved = [
            (f.roots + start, f.children + start, f.column, f.value)
            for f, start in zip(forests, starts, strict=True)
        ]
        return cls(Trees(*map(np.concatenate, zip(*moved, strict=True))), 1 / len(forests))

    @property
    def forests(self) -> tuple[Trees, ...]:
        return (self.trees,)

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {"boosted_power": np.array(self.power)} | self.trees.arrays("boosted_")

    def seasons(self, month: ArrayLike | None, rows: int) -> NDArray[np.integer]:
        return np.broadcast_to(0, rows)

    def predict(
        self, values: NDArray[np.floating], season: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        return np.exp(self.power * self.trees.total(values))


Prior = ForestPrior | BoostedPrior


def prior_from(arrays: Mapping[str, NDArray[Any]]) -> Prior | None:
    """Return the prior whose `arrays` are among these, if there is one."""
    if "boosted_power" in arrays:
        return BoostedPrior(Trees.from_arrays(arrays, "boosted_"), float(arrays["boosted_power"]))
    return ForestPrior.from_arrays(arrays)
