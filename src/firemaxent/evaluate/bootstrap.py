"""The block bootstrap of a study: batches of replicates, and what they say together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats
from firemaxent.core.layers import Layers
from firemaxent.evaluate.candidates import Candidate
from firemaxent.evaluate.explain import Curve, varied_layers
from firemaxent.evaluate.refit import Refit
from firemaxent.evaluate.replicates import FEW_BLOCKS, Replicates
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design
from firemaxent.model.fitted import Model
from firemaxent.model.splitters import Blocks, Splitter

STABLE = 0.9  # a feature is stable if this share of the replicates selects it


@dataclass(frozen=True)
class Batch:
    """One job's replicates."""

    chosen: Replicates
    listed: tuple[Replicates, ...]  # of the models in the paper's Table 2
    names: tuple[str, ...]  # of those models
    block_size: float | None  # None where years are drawn
    without_trees: bool  # whether the model has boosted trees, which these fits leave out


@dataclass(frozen=True)
class Intervals:
    """What a study's replicates say together."""

    replicates: int
    blocks: int  # that hold an occurrence
    block_size: float | None
    without_trees: bool
    uncertified: int  # fits that did not converge
    level: float
    rate: Floats  # 2 × cells: the low and the high end, of the mean over the steps
    cloglog: Floats  # likewise
    curves: tuple[Curve, ...]  # the response curves, with their bands
    selection: pd.DataFrame  # a row for each layer, the most often selected first
    lists: pd.DataFrame  # a row for each model of Table 2: how stable its list of features is
    features: pd.DataFrame  # a row for each feature of each of those models

    @property
    def rough(self) -> bool:
        return self.blocks < FEW_BLOCKS

    @property
    def width(self) -> Floats:
        """Each cell's high rate over its low rate."""
        low, high = self.rate + np.finfo(float).tiny ** 0.5  # a rate may underflow
        return np.asarray(high / low)

    @property
    def median_width(self) -> float:
        return float(np.median(self.width))

    @property
    def bands(self) -> dict[str, Floats]:
        """The maps, by their names in the file of intervals."""
        names = "rate_low", "rate_high", "cloglog_low", "cloglog_high"
        return dict(zip(names, [*self.rate, *self.cloglog], strict=True))


def table_2_refit(chosen: Refit, design: Design, prior: Floats, name: str, ratio: float) -> Refit:
    """Return the fit behind a column of the paper's Table 2: on every row, with the whole prior."""
    penalty = partial(Candidate(name).penalty, landscape=chosen.landscape)
    return Refit(chosen.landscape, design, penalty, prior, threads=chosen.threads).at_ratio(ratio)


def fit_batch(
    chosen: Refit, listed: Mapping[str, Refit], splitter: Splitter, numbers: range, seed: int
) -> Batch:
    """Fit the chosen model and the `listed` ones to the same draws of the splitter's units."""
    block = splitter.units(chosen.landscape)
    first, *rest = (Replicates.fit(x, block, numbers, seed) for x in (chosen, *listed.values()))
    size = splitter.side(chosen.landscape) if isinstance(splitter, Blocks) else None
    return Batch(first, tuple(rest), tuple(listed), size, chosen.without_trees)


def summarise_bootstrap(
    landscape: Landscape,
    model: Model,
    batches: Sequence[Batch],
    curves: Sequence[Curve],
    level: float,
    seed: int,
) -> Intervals:
    """Return the intervals of the model's map and `curves`, and how often each layer is used."""
    first, values, without_trees = batches[0], landscape.values, batches[0].without_trees
    chosen = Replicates.joined([batch.chosen for batch in batches])
    listed = {
        name: Replicates.joined([batch.listed[i] for batch in batches])
        for i, name in enumerate(first.names)
    }
    log_rate = model.log_rate(values, landscape.row_months)
    scales = chosen.normalized(model, landscape, log_rate)
    features = [_frequencies(each).assign(model=name) for name, each in listed.items()]
    return Intervals(
        replicates=len(chosen.weights),
        blocks=chosen.blocks,
        block_size=first.block_size,
        without_trees=without_trees,
        uncertified=sum(each.uncertified for each in (chosen, *listed.values())),
        level=level,
        rate=chosen.bounds(scales, values, log_rate, "rate", level),
        cloglog=chosen.bounds(scales, values, log_rate, "cloglog", level),
        curves=tuple(
            replace(curve, level=level, interval=band * curve.factor, without_trees=without_trees)
            for curve, band in zip(curves, _bands(landscape, chosen, level, seed), strict=True)
        ),
        selection=chosen.selection().sort_values("selected", ascending=False, kind="stable"),
        lists=pd.DataFrame([_agreement(each) for each in listed.values()]).assign(model=[*listed]),
        features=pd.concat(features) if features else pd.DataFrame(),
    )


def _bands(landscape: Landscape, replicates: Replicates, level: float, seed: int) -> list[Floats]:
    """Return the factors, 2 × values, by which each layer's response curve may be off."""
    values, _, each = varied_layers(landscape, seed)
    intact, bands = replicates.changes(Layers.of(values)).mean(axis=1, keepdims=True), []
    for _, varied in each:
        changes = replicates.changes(Layers.of(varied)).reshape(len(intact), -1, len(values))
        bands.append(np.exp(replicates.interval(changes.mean(axis=2) - intact, level)))
    return bands


def _frequencies(replicates: Replicates) -> pd.DataFrame:
    """Return each feature's weight, and the shares of replicates that select it or raise it."""
    selected, positive = np.mean([replicates.weights != 0, replicates.weights > 0], axis=1)
    table = pd.DataFrame({"name": replicates.design.names, "weight": replicates.fitted})
    return table.assign(selected=selected, positive=positive)


def _agreement(replicates: Replicates) -> dict[str, float]:
    """Return a row of `Intervals.lists`: each replicate's features compared with the study's."""
    listed, others = replicates.fitted != 0, replicates.weights != 0
    both, either = (listed & others).sum(axis=1), (listed | others).sum(axis=1)
    fewest, most = np.quantile(others.sum(axis=1), [0.05, 0.95], method="nearest")
    return {
        "listed": listed.sum(),
        "stable": (others.mean(axis=0)[listed] >= STABLE).sum(),
        "rivals": (others.mean(axis=0)[~listed] >= 1 - STABLE - 1e-9).sum(),
        "fewest": fewest,
        "most": most,
        "same": np.mean(both == either),
        "jaccard": np.mean(np.where(either, both / np.maximum(either, 1), 1)),
    }
