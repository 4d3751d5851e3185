"""The block bootstrap of a study: batches of replicates, and what they say together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.evaluate.candidates import Candidate, widened
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Curve, varied_layers
from firemaxent.evaluate.refits import chosen_refit, model_refit
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.replicates import FEW_BLOCKS, Replicates, draw_blocks
from firemaxent.model.settings import TreeSettings

Record = Mapping[str, Any]
STABLE = 0.9  # of the replicates


def fit_replicates(
    dataset: Landscape,
    design: Design,
    prior: Floats,
    settings: TreeSettings,
    choice: Choice,
    listed: Mapping[str, float],
    blocks: tuple[Indices, float | None],
    numbers: Sequence[int],
    seed: int,
    threads: int | None = None,
) -> dict[str, Any]:
    """The weights in the replicates `numbers`, of which 0 is the data as they are.

    They are the chosen model's, and those of the models `listed` in Table 2, each at its ratio.
    `prior` is the problem's, and `blocks` are the `resampling_blocks`.
    """
    block, size = blocks
    occupied = np.bincount(block[dataset.counts > 0], minlength=block.max() + 1) > 0
    draws = [draw_blocks(occupied, seed, number) for number in numbers]
    refit, rows = chosen_refit(dataset, design, prior, settings, choice, seed, threads)
    fits = [[refit.with_counts(counts[block[rows]]) for counts in draws]]
    designs = [refit.design, *(design for _ in listed)]
    for name, ratio in listed.items():
        whole = dataset.values, empirical_distribution(dataset), prior
        refit = model_refit(dataset, design, Candidate(name), *whole, threads).at_ratio(ratio)
        fits.append([refit.with_counts(counts[block]) for counts in draws])
    weights = (np.array([fit.weights for fit in own]) for own in fits)
    return {
        "weights": np.array([widened(*own, design) for own in zip(weights, designs, strict=True)]),
        "uncertified": sum(not fit.converged for own in fits for fit in own),
        "listed": dict(listed),
        "blocks": int(occupied.sum()),
        "block_size": size,
    }


def summarise_bootstrap(
    dataset: Landscape,
    design: Design,
    model: Model,
    batches: Sequence[Record],
    curves: Sequence[Curve],
    level: float,
    seed: int,
) -> dict[str, Any]:
    """Interval maps, the `curves` with their bands, and how often each layer is selected.

    `batches` are in the order of their numbers, from 0.
    """
    chosen, *listed = np.concatenate([batch["weights"] for batch in batches], axis=1)
    about = {key: batches[0][key] for key in ("listed", "blocks", "block_size")}
    replicates = Replicates(design, chosen[0], chosen[1:], about["blocks"])
    lists = dict(zip(about["listed"], listed, strict=True))
    maps = _maps(dataset, model, replicates, level)
    return about | {
        "replicates": len(replicates.weights),
        "level": level,
        "uncertified": sum(batch["uncertified"] for batch in batches),
        "rough": replicates.blocks < FEW_BLOCKS,
        **maps,
        "median_width": float(np.median(maps["width"])),
        "curves": _banded(dataset, curves, replicates, level, seed),
        "selection": sorted(replicates.selection(), key=lambda line: -line["selected"]),
        "lists": [{"model": name} | _agreement(own != 0) for name, own in lists.items()],
        "features": [
            {"model": name, "name": feature, "weight": own[0, j]}
            | {"selected": np.mean(own[1:, j] != 0), "positive": np.mean(own[1:, j] > 0)}
            for name, own in lists.items()
            for j, feature in enumerate(design.names)
        ],
    }


def interval_maps(summary: Record) -> dict[str, Floats]:
    """The bands of the file of intervals."""
    names = (f"{output}_{end}" for output in ("rate", "cloglog") for end in ("low", "high"))
    return {name: summary[name] for name in names}


def _maps(
    dataset: Landscape, model: Model, replicates: Replicates, level: float
) -> dict[str, Floats]:
    layers = dataset.values
    log_rate = model.log_rate(layers, dataset.row_months)
    scales, maps = replicates.normalized(model, layers, log_rate, dataset.row_areas), {}
    for output in ("rate", "cloglog"):
        bounds = replicates.bounds(scales, layers, log_rate, output, level)
        maps[f"{output}_low"], maps[f"{output}_high"] = bounds
    tiny = np.finfo(float).tiny ** 0.5  # a rate may underflow
    return maps | {"width": (maps["rate_high"] + tiny) / (maps["rate_low"] + tiny)}


def _banded(
    dataset: Landscape, curves: Sequence[Curve], replicates: Replicates, level: float, seed: int
) -> list[Curve]:
    values, _, each = varied_layers(dataset, seed)
    intact, banded = replicates.changes(Layers.of(values)).mean(axis=1, keepdims=True), []
    for curve, (_, varied) in zip(curves, each, strict=True):
        changes = replicates.changes(Layers.of(varied)).reshape(len(intact), -1, len(values))
        ends = np.exp(replicates.interval(changes.mean(axis=2) - intact, level))
        banded.append(replace(curve, level=level, interval=ends * curve.factor))
    return banded


def _agreement(selected: Flags) -> dict[str, Any]:
    """Of each replicate's list of features with the first, which is the study's."""
    own, others = selected[0], selected[1:]
    both, either = (own & others).sum(axis=1), (own | others).sum(axis=1)
    fewest, most = np.quantile(others.sum(axis=1), [0.05, 0.95], method="nearest")
    return {
        "listed": own.sum(),
        "stable": (others.mean(axis=0)[own] >= STABLE).sum(),
        "rivals": (others.mean(axis=0)[~own] >= 1 - STABLE - 1e-9).sum(),
        "fewest": fewest,
        "most": most,
        "same": np.mean(both == either),
        "jaccard": np.mean(np.where(either, both / np.maximum(either, 1), 1)),
    }
