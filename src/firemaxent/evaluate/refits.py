"""A study's chosen model as a fit that the jackknife and the bootstrap can make again."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.core.penalties import Penalty
from firemaxent.evaluate.assemble import row_areas
from firemaxent.evaluate.candidates import own_design, own_penalty
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import sample_rows
from firemaxent.model.design import Design
from firemaxent.model.refit import Refit
from firemaxent.study.settings import BoostedSettings, PriorSettings


def model_refit(
    dataset: Landscape,
    design: Design,
    name: str,
    layers: Layers,
    empirical: Floats,
    prior: Floats,
    threads: int | None,
) -> Refit:
    """The study's model `name` on some rows, still without its t."""

    def penalty(design: Design) -> Penalty:
        return own_penalty(name, design, dataset)

    return Refit(design, layers, empirical, prior, penalty, threads=threads)


def chosen_refit(
    dataset: Landscape,
    design: Design,
    prior: Floats,
    settings: PriorSettings,
    choice: Mapping[str, Any],
    seed: int,
    threads: int | None,
    train: Flags | None = None,
) -> tuple[Refit, Indices | slice]:
    """The chosen model on the rows `train` at its t / t_max, and the rows that the fit reads.

    Maxent is fitted without boosted trees, and on a sample, as it is in the folds.
    """
    train = np.ones(len(dataset.counts), bool) if train is None else train
    layers, empirical = dataset.values, empirical_distribution(dataset, train)
    rows: Indices | slice = slice(None)
    if isinstance(settings, BoostedSettings):
        rows, standing_for = sample_rows(dataset, train, settings.samples, seed)
        layers, prior = Layers.of(layers.take(rows)), row_areas(dataset)[rows] * standing_for
    else:
        prior = prior * train
    name = choice["chosen"]
    [ratio] = (line["ratio"] for line in choice["ranking"] if line["model"] == name)
    design = own_design(name, design, dataset, train)
    refit = model_refit(dataset, design, name, layers, empirical[rows], prior, threads)
    return refit.at_ratio(ratio), rows
