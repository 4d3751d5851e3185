"""Where: each cell's share of a step's occurrences, as a factor on climatology's share.

The logarithm of the factor is a weighted sum of Maxent's and the trees'. The last training years
choose Maxent's penalty strength, the number of trees and the two pooling weights, by forecasts from
the years before them. Weights of zero give climatology.

The certified problem is Maxent's on the sample of rows. Its prior is `Sample.exposure`, which gives
each step its observed total, so the weights are not spent on how many occurrences a step has.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from firemaxent.core.arrays import Features, Floats
from firemaxent.core.layers import Layers
from firemaxent.core.path import fit_path
from firemaxent.core.penalties import ElasticNet
from firemaxent.core.regularization_path import RegularizationPath
from firemaxent.landscape.variables import Variable, with_indicators
from firemaxent.model.boosting import Counted, fit_booster
from firemaxent.model.design import Design, plan_design
from firemaxent.model.outlook.inputs import CONTEXT
from firemaxent.model.outlook.sample import Sample
from firemaxent.model.trees import Trees

CLASSES, KNOTS, ALPHA = "lh", 6, 0.2  # linear and hinge features, under an elastic net
# Values of t, with each feature's penalty factor its standard error at the occurrences.
STRENGTHS = (32.0, 16.0, 8.0, 4.0, 2.0)
LEARNING_RATE, RIDGE = 0.1, 0.3  # of the trees; the ridge grows with the root of the occurrences
FEWEST = 10  # rows with an occurrence, both to fit and to choose; with fewer, climatology stays
POOL_SPREAD = 0.15  # the standard deviation of the prior on Maxent's part of the pool, about 1/2
EVIDENCE = 2.0  # nats in all, which the pool must gain over climatology to replace it


@dataclass(frozen=True, eq=False)
class Shares:
    """The two fitted parts of one lead, and their pooling weights."""

    design: Design  # Maxent's features that have a weight
    weights: Floats
    trees: Trees
    pooling: tuple[float, float]  # of Maxent and of the trees
    t: float
    gap: float  # the certificate: a bound on the distance from the objective's minimum

    def parts(self, values: Features) -> Floats:
        """Return Maxent's log factor and the trees', for rows × variables."""
        maxent = np.zeros(len(values))
        if len(self.weights):
            [maxent] = self.design.scores(Layers.of(values), self.weights[None])
        return np.array([maxent, self.trees.total(with_indicators(values, self.design.variables))])

    def by_layer(self, values: Features) -> list[tuple[str, Floats]]:
        """Return the name of each variable that Maxent uses, and the sum of its terms by row."""
        variable = self.design.scaled.x
        if not (used := np.unique(variable)).size:
            return []
        sums = self.design.scores(Layers.of(values), self.weights * (variable == used[:, None]))
        return [(self.design.variables[at].name, x) for at, x in zip(used, sums, strict=True)]


@dataclass(frozen=True, eq=False)
class Choice:
    """What the last training years chose, and their forecast."""

    t: float
    trees: int
    pooling: tuple[float, float]
    log_factor: Floats  # in those years' rows


def choose(
    early: Sample, late: Sample, variables: Sequence[Variable], seed: int, threads: int
) -> Choice | None:
    """Return the settings that best forecast `late` from `early`, or None if nothing has skill."""
    if min(np.count_nonzero(early.counts), np.count_nonzero(late.counts)) < FEWEST:
        return None
    design, path = _fit_maxent(early, variables, STRENGTHS, threads)
    scores = design.scores(Layers.of(late.values), path.weights)
    best = int(np.argmax([late.gain(score) for score in scores]))
    trees = _fit_trees(early, late, variables, seed, threads)
    parts = np.array([scores[best], trees.total(with_indicators(late.values, variables))])

    def pooling(point: Floats) -> Floats:
        size, maxent = point
        return size * np.array([maxent, 1 - maxent])

    def loss(point: Floats) -> float:
        return 0.5 * ((point[1] - 0.5) / POOL_SPREAD) ** 2 - late.gain(pooling(point) @ parts)

    found = minimize(loss, [1.0, 0.5], bounds=[(0, 1), (0, 1)], options={"ftol": 1e-7})
    if -found.fun < EVIDENCE:
        return None
    weights = pooling(found.x)
    return Choice(STRENGTHS[best], len(trees.roots), tuple(weights.tolist()), weights @ parts)


def fit_shares(
    sample: Sample, choice: Choice, variables: Sequence[Variable], seed: int, threads: int
) -> Shares:
    """Return both parts, fitted on all the training years with the chosen settings."""
    design, path = _fit_maxent(sample, variables, [choice.t], threads)
    used = np.flatnonzero(path.weights[0])
    trees = _fit_trees(sample, choice.trees, variables, seed, threads)
    weights, gap = path.weights[0, used], float(path.gap[0])
    return Shares(design.select(used), weights, trees, choice.pooling, choice.t, gap)


def _fit_maxent(
    sample: Sample, variables: Sequence[Variable], strengths: Sequence[float], threads: int
) -> tuple[Design, RegularizationPath]:
    layers, occupied = Layers.of(sample.values), np.flatnonzero(sample.counts)
    design = plan_design(layers, variables, occupied, CLASSES, KNOTS, at_presences=True)
    ours = design.scaled.x < len(variables) - len(CONTEXT)
    # A history in which nothing varies leaves only the context, which is better than no feature.
    design = design.select(np.flatnonzero((design.spans > 0) & (ours | ~design.spans[ours].any())))
    some = occupied[:: len(occupied) // 5000 + 1]
    spread = design.scaled.expand(sample.values[some]).std(axis=0)
    factors = np.maximum(spread, 0.02) / np.sqrt(len(occupied))
    design = replace(design, beta=factors * design.spans)
    problem = design.problem(layers, sample.counts, sample.exposure)
    penalty = ElasticNet(ALPHA, factors=design.factors)
    return design, fit_path(problem, penalty, t=strengths, threads=threads, progress=False)


def _fit_trees(
    sample: Sample, stop: Sample | int, variables: Sequence[Variable], seed: int, threads: int
) -> Trees:
    def counted(sample: Sample) -> Counted:
        sample = sample.select(sample.exposure > 0)  # a step without occurrences has no places
        values = with_indicators(sample.values, variables)
        return Counted(values, sample.counts, sample.exposure, sample.step)

    until = stop if isinstance(stop, int) else counted(stop)
    changes = {"learning_rate": LEARNING_RATE, "lambda_l2": RIDGE * sample.counts.sum() ** 0.5}
    return fit_booster(counted(sample), until, seed, threads, **changes)
