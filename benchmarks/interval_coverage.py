"""How often the bootstrap's 90% intervals hold the true rate, on simulated data.

    python benchmarks/interval_coverage.py [--datasets 30] [--replicates 100] [CASE ...]

Each dataset draws new occurrences on one landscape of 40 × 40 cells. Coverage is the share of
the cells and datasets in which the interval holds the truth, with its standard error.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter

from firemaxent import Maxent, bootstrap
from firemaxent.core.layers import Layers
from firemaxent.evaluate.bootstrap import fit_batch, summarise_bootstrap
from firemaxent.evaluate.explain import response_curves
from firemaxent.evaluate.folds import Recipe
from firemaxent.evaluate.forecaster import cross_validate
from firemaxent.evaluate.refit import Refit
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.model.planning import design_study
from firemaxent.model.prior import build_prior, fit_forests
from firemaxent.model.settings import BoostedSettings, FeatureClasses, ForestSettings, TreeSettings
from firemaxent.model.splitters import Blocks

SIDE, BLOCK = 40, 5
GRID = Grid("EPSG:5070", (0.0, 0.0, SIDE, SIDE), (SIDE, SIDE))
XY = np.stack([axis.ravel() for axis in np.meshgrid(*GRID.centres())], axis=1)
BLOCKS = (XY // BLOCK) @ (1, SIDE)


def field(random: np.random.Generator, reach: float) -> np.ndarray:
    """A standard normal value for each cell, smoothed over `reach` cells."""
    smooth = gaussian_filter(random.normal(size=GRID.shape), reach, mode="wrap").ravel()
    return (smooth - smooth.mean()) / smooth.std()


_RANDOM = np.random.default_rng(0)
LAYERS = np.column_stack([field(_RANDOM, 3) for _ in range(3)])  # the last does nothing
TRUTH = np.exp(0.7 * LAYERS[:, 0] - 0.3 * LAYERS[:, 0] ** 2 + 0.5 * LAYERS[:, 1])
TRUTH /= TRUTH.mean()
BANDED = TRUTH * np.exp(3 * (np.sin(4 * LAYERS[:, 0]) > 0))  # which only trees can follow
BANDED /= BANDED.mean()


def occurrences(seed: int, count: int, clusters: float, truth: np.ndarray = TRUTH) -> np.ndarray:
    """Their cells. Clusters come from a factor on the rate that is drawn anew for each dataset."""
    random = np.random.default_rng([1, seed])
    rate = truth * np.exp(field(random, clusters)) if clusters else truth
    return random.choice(len(rate), count, p=rate / rate.sum())


def of_estimator(
    seed: int,
    replicates: int,
    classes: str = "lq",
    regularization: float = 1,
    count: int = 200,
    clusters: float = 0,
    blocks: bool = False,
) -> np.ndarray:
    rows = np.append(occurrences(seed, count, clusters), np.arange(len(TRUTH)))
    X, y, groups = LAYERS[rows], np.arange(len(rows)) < count, BLOCKS[rows] if blocks else None
    estimator = Maxent(classes, regularization)
    result = bootstrap(estimator, X, y, groups, replicates=replicates, seed=seed)
    return result.interval(LAYERS, "rate")[["low", "high"]].to_numpy().T


def of_study(
    seed: int, replicates: int, prior: TreeSettings, truth: np.ndarray = TRUTH
) -> np.ndarray:
    """The workflow's steps, with t chosen by cross-validation."""
    cells, features = occurrences(seed, 200, 0, truth), tuple(Feature(name, name) for name in "abc")
    counts, values = np.bincount(cells, minlength=len(XY)), Layers.of(LAYERS.astype(np.float32))
    land, region = np.ones(GRID.shape, bool), np.zeros(len(XY), np.int64)
    dataset = Landscape(
        values, features, counts, region, XY, XY[cells], GRID, land, empirical="counts"
    )
    blocks, classes = Blocks(5, BLOCK, seed), FeatureClasses(classes="lq")
    recipe = Recipe(prior, classes, ["elastic_net_1"], np.geomspace(1, 0.001, 13), seed)
    tests = blocks.split(dataset).tests(dataset)
    with warnings.catch_warnings(action="ignore"):  # it need not beat its prior
        (model, *_), choice, _ = cross_validate(dataset, tests, recipe)
    design = design_study(dataset, classes)
    mass = build_prior(dataset, fit_forests(dataset, prior, seed))
    refit = Refit.of_study(dataset, design, mass, choice, prior, seed)
    batch = fit_batch(refit, {}, blocks, range(1, replicates + 1), seed)
    curves = response_curves(dataset, model, [model], seed)
    return summarise_bootstrap(dataset, model, [batch], curves, 0.9, seed).rate


CASES: dict[str, Callable[[int, int], np.ndarray]] = {
    "rows": of_estimator,
    "blocks": partial(of_estimator, blocks=True),
    "few": partial(of_estimator, count=25),
    "penalised": partial(of_estimator, regularization=20),
    "hinges": partial(of_estimator, classes="auto"),
    "missing_term": partial(of_estimator, classes="l"),
    "clusters_rows": partial(of_estimator, clusters=1),
    "clusters_blocks": partial(of_estimator, clusters=1, blocks=True),
    "wide_clusters": partial(of_estimator, clusters=3, blocks=True),
    "study_uniform": partial(of_study, prior=None),
    "study_boosted": partial(of_study, prior=BoostedSettings()),
    "study_banded": partial(of_study, prior=BoostedSettings(), truth=BANDED),
    "study_forest": partial(of_study, prior=ForestSettings(trees=30)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"among {', '.join(CASES)}")
    parser.add_argument("--datasets", type=int, default=30)
    parser.add_argument("--replicates", type=int, default=100)
    args = parser.parse_args()
    if unknown := set(args.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    print("SIMULATED data\n\n| case | coverage | high / low | CPU (s) |\n|---|---|---|---|")
    for name in args.cases or CASES:
        start = time.process_time()
        intervals = [CASES[name](seed, args.replicates) for seed in range(args.datasets)]
        low, high = np.swapaxes(intervals, 0, 1)
        truth = BANDED if name == "study_banded" else TRUTH
        held = 100 * ((low <= truth) & (high >= truth)).mean(axis=1)
        print(
            f"| {name} | {held.mean():.0f}% ± {held.std(ddof=1) / len(held) ** 0.5:.0f} "
            f"| {np.median(high / low):.2f} | {time.process_time() - start:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
