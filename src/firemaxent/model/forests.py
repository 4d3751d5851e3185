"""The Random Forests behind the paper's prior, one a season."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.archive import Archive
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import with_indicators
from firemaxent.model.settings import ForestSettings
from firemaxent.model.trees import Trees

_FILE = Archive("a season's forest", "Delete it and run again.", "version")
HELD_OUT = 0.2
LEAF_SIZES = (2, 8, 32)  # the candidates: the fewest training rows in a leaf
TUNING_TREES = 30  # enough to rank the candidates; only the winner grows to full size
FEWEST_TO_TUNE = 5  # rows of each class, so that the held-out fifth has one


@dataclass(frozen=True)
class ForestScores:
    """How a season's forest was trained and how it did. None where too few rows were drawn."""

    season: str
    presences: int
    absences: int
    held_out: int = 0
    leaf_size: int | None = None
    precision: float | None = None
    recall: float | None = None
    f1: float | None = None


@dataclass(frozen=True)
class Forest:
    """A season's predicted chance of an occurrence in every row; zero in the other season."""

    predictions: NDArray[np.float64]
    trees: Trees  # over the dataset's values, with a column for each class
    scores: ForestScores

    def save(self, file: str | os.PathLike[str]) -> None:
        arrays: dict[str, Any] = {"predictions": self.predictions, **self.trees.arrays()}
        _FILE.save(file, arrays | {"scores": json.dumps(asdict(self.scores))})

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> "Forest":
        with _FILE.open(file) as (stored, _):
            scores = ForestScores(**json.loads(str(stored["scores"])))
            return cls(stored["predictions"], Trees.from_arrays(stored), scores)


def season_rows(landscape: Landscape, season: str, dry_months: Sequence[int]) -> NDArray[np.bool_]:
    """Return the mask of the rows in the season `dry`, `wet` or `all`."""
    dry = np.isin(landscape.months, dry_months)
    months = {"dry": dry, "wet": ~dry, "all": np.ones_like(dry)}[season]
    return np.repeat(months, len(landscape.region))


def draw_sample(
    occupied: NDArray[np.bool_], train: NDArray[np.bool_], samples: int, seed: int
) -> NDArray[np.int64]:
    """Return up to `samples` of the rows `train`, half with an occurrence and half without."""
    classes = np.flatnonzero(train & occupied), np.flatnonzero(train & ~occupied)
    half = min(samples // 2, *map(len, classes))
    if half == 0:
        raise InputError(
            f"The prior's forests need rows with an occurrence and rows without, but there are "
            f"{len(classes[0])} and {len(classes[1])}. Set `prior: {{kind: uniform}}`."
        )
    random = np.random.default_rng(seed)
    return np.concatenate([random.choice(rows, half, replace=False) for rows in classes])


def fit_forest(
    landscape: Landscape,
    season: str,
    settings: ForestSettings,
    seed: int,
    train: NDArray[np.bool_] | None = None,
) -> Forest:
    """Train on the season's share of the sample, tune for F1, and predict the whole season.

    No occurrence outside the mask `train` is looked at.
    """
    occupied = landscape.counts > 0
    train = landscape.scored(np.ones_like(occupied) if train is None else train)
    in_season = season_rows(landscape, season, settings.dry_months)
    sample = draw_sample(occupied, train, settings.samples, seed)
    sample = sample[in_season[sample]]
    labels = occupied[sample]
    sizes = int(labels.sum()), int((~labels).sum())
    scores: dict[str, Any] = {}
    variables = [layer.variable for layer in landscape.features]
    if min(sizes) == 0:
        trees = _single_leaf(float(labels.any()))
    else:
        values = with_indicators(landscape.values.take(sample), variables)
        model, scores = _tune(values, labels, settings.trees, seed)
        trees = Trees.from_sklearn(model)
    predictions = np.zeros(len(occupied))
    width = sum(len(variable.indicator_names()) for variable in variables)
    for rows, block in landscape.values.blocks(in_season, width):
        predictions[rows][in_season[rows]] = trees.predict(with_indicators(block, variables))
    return Forest(predictions, trees, ForestScores(season, *sizes, **scores))


def _single_leaf(chance: float) -> Trees:
    """Return the forest of a season whose sample has only one class, or is empty."""
    root, leaf = np.zeros(1, np.int32), np.full(1, -1, np.int32)
    return Trees(root, np.zeros((1, 2), np.int32), leaf, np.array([chance]))


def _tune(
    values: NDArray[np.float32], labels: NDArray[np.bool_], trees: int, seed: int
) -> tuple[Any, dict[str, Any]]:
    # scikit-learn takes seconds to load, and most users of this module only read its files.
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.metrics import precision_recall_fscore_support

    if min(labels.sum(), (~labels).sum()) < FEWEST_TO_TUNE:
        return RandomForestClassifier(trees, random_state=seed).fit(values, labels), {}
    held = np.zeros(len(labels), dtype=bool)
    for members in (np.flatnonzero(labels), np.flatnonzero(~labels)):
        held[members[: round(HELD_OUT * len(members))]] = True  # the sample is in random order

    def grow(model: Any, size: int) -> dict[str, float]:
        model.set_params(n_estimators=size).fit(values[~held], labels[~held])
        scores = precision_recall_fscore_support(
            labels[held], model.predict(values[held]), average="binary", zero_division=0.0
        )
        return dict(zip(("precision", "recall", "f1"), map(float, scores[:3]), strict=True))

    models = [
        RandomForestClassifier(min_samples_leaf=size, warm_start=True, random_state=seed)
        for size in LEAF_SIZES
    ]
    trials = [(grow(model, min(trees, TUNING_TREES)), model) for model in models]
    scores, best = max(trials, key=lambda trial: trial[0]["f1"])
    if trees > TUNING_TREES:
        scores = grow(best, trees)
    return best, {"held_out": int(held.sum()), "leaf_size": best.min_samples_leaf, **scores}
