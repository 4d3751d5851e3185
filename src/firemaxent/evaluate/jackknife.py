"""The jackknife of a study's chosen model: one part on all the data, and one in each fold."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from firemaxent.core.arrays import Floats
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.folds import Fold
from firemaxent.evaluate.refits import chosen_refit
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design
from firemaxent.model.history import predictors
from firemaxent.model.jackknife import Sets, jackknife_gains, jackknife_lines, sets_of
from firemaxent.model.settings import BoostedSettings, TreeSettings

Record = Mapping[str, Any]


def jackknife_training(
    dataset: Landscape,
    design: Design,
    prior: Floats,
    settings: TreeSettings,
    choice: Choice,
    seed: int,
    threads: int | None = None,
) -> dict[str, Any]:
    """The regularised training gains. `prior` is the problem's."""
    refit, _ = chosen_refit(dataset, design, prior, settings, choice, seed, threads)
    return jackknife_gains(refit, _sets(dataset))


def jackknife_fold(
    dataset: Landscape,
    fold: Fold,
    settings: TreeSettings,
    choice: Choice,
    seed: int,
    threads: int | None = None,
) -> dict[str, Any]:
    """The gains on one fold's rows, over the prior that was fitted without them."""
    dataset, prior = predictors(dataset, ~fold.test), dataset.exposure
    if not isinstance(settings, BoostedSettings):
        prior *= np.exp(fold.log_trees)
    refit, _ = chosen_refit(
        dataset, fold.design, prior, settings, choice, seed, threads, ~fold.test
    )
    held_out = dataset.values, empirical_distribution(dataset, fold.test), prior * fold.test
    return jackknife_gains(refit, _sets(dataset), held_out)


def summarise_jackknife(
    dataset: Landscape, training: Record, folds: Sequence[Record]
) -> dict[str, Any]:
    """The record that the tables, the figure and the report show."""
    gains = [fold["gains"] for fold in folds]
    return {
        "lines": jackknife_lines(_sets(dataset), training["gains"], gains),
        "uncertified": sum(part["uncertified"] for part in (training, *folds)),
    }


def _sets(dataset: Landscape) -> Sets:
    groups = dataset.groups
    telling = any(1 < len(members) < len(dataset.features) for members in groups.values())
    return sets_of([layer.name for layer in dataset.features], groups if telling else {})
