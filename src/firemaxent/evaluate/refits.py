"""A study's chosen model as a fit that the jackknife and the bootstrap can make again."""

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.core.penalties import Penalty
from firemaxent.evaluate.candidates import Candidate
from firemaxent.evaluate.choice import Choice
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.boosted import sample_rows
from firemaxent.model.design import Design
from firemaxent.model.refit import Refit
from firemaxent.model.settings import BoostedSettings, TreeSettings


def model_refit(
    dataset: Landscape,
    design: Design,
    candidate: Candidate,
    layers: Layers,
    empirical: Floats,
    prior: Floats,
    threads: int | None,
) -> Refit:
    """The study's `candidate` on some rows, still without its t."""

    def penalty(design: Design) -> Penalty:
        return candidate.penalty(design, dataset)

    return Refit(design, layers, empirical, prior, penalty, threads=threads)


def chosen_refit(
    dataset: Landscape,
    design: Design,
    prior: Floats,
    settings: TreeSettings,
    choice: Choice,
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
        layers, prior = Layers.of(layers.take(rows)), dataset.exposure[rows] * standing_for
    else:
        prior = prior * train
    design = choice.chosen.design(design, dataset, train)
    refit = model_refit(dataset, design, choice.chosen, layers, empirical[rows], prior, threads)
    return refit.at_ratio(choice.maxent.ratio), rows
