"""A small simulated study, and its evaluation without the workflow."""

from types import SimpleNamespace

import numpy as np
from scipy.ndimage import gaussian_filter

from firemaxent.core.layers import Layers
from firemaxent.evaluate.blocks import assign_folds
from firemaxent.evaluate.choice import choose_model
from firemaxent.evaluate.folds import fit_fold
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME
from firemaxent.model.planning import design_study
from firemaxent.model.prior import build_prior, fit_forests
from firemaxent.study.settings import ForestSettings, UniformSettings

SIDE = 30
GRID = Grid("EPSG:5070", (0.0, 0.0, 1000.0 * SIDE, 1000.0 * SIDE), (SIDE, SIDE))
FOREST, UNIFORM = ForestSettings(samples=2000, trees=10), UniformSettings()
RATIOS = np.geomspace(1, 0.01, 9)


def landscape(effect, months=12, seed=0, fires=600):
    """The log rate rises by `effect` for each 5 °C of heat. The other layers do nothing."""
    random = np.random.default_rng(seed)
    fields = gaussian_filter(random.normal(size=(3, months, SIDE, SIDE)), (0, 0, 1.5, 1.5))
    heat, wind, slope = (fields / fields.std()).reshape(3, -1)
    rate = np.exp(effect * heat)
    xy = np.stack([axis.ravel() for axis in np.meshgrid(*GRID.centres())], axis=1)
    counts = random.multinomial(fires, rate / rate.sum())
    return Landscape(
        values=Layers.of(np.float32([20 + 5 * heat, wind, slope]).T, months),
        features=(
            Feature("heat", "Weather", "°C"),
            Feature("wind", "Weather"),
            Feature("slope", "Land"),
        ),
        counts=counts,
        time=CALENDAR_MONTHS if months == 12 else NO_TIME,
        region=np.zeros(len(xy), np.int64),
        cell_xy=xy,
        points=np.repeat(np.tile(xy, (months, 1)), counts, axis=0),
        grid=GRID,
        land=np.ones(GRID.shape, bool),
        simulated=True,
    )


MODELS = ["elastic_net_0.95", "group_lasso"]


def evaluate(dataset, prior, classes=None, models=MODELS):
    fold_of = np.tile(assign_folds(dataset, 4, None, 0)[0], dataset.steps)
    folds = [fit_fold(dataset, fold_of == k, prior, classes, models, RATIOS) for k in range(1, 5)]
    forests, design = fit_forests(dataset, prior, 0), design_study(dataset, classes)
    weights = empirical_distribution(dataset), build_prior(dataset, prior, forests)
    problem = design.problem(dataset.values, *weights)
    fitted, choice = choose_model(dataset, design, prior, forests, (), folds)
    return SimpleNamespace(
        dataset=dataset,
        problem=problem,
        design=design,
        folds=folds,
        fold_models=[fold.model(choice["chosen"], choice["point"]) for fold in folds],
        chosen=(choice["chosen"], choice["point"]),
        model=fitted[choice["chosen"]],
        choice=choice,
        lines={line["model"]: line for line in choice["ranking"]},
    )
