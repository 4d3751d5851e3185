"""A small simulated study, and its evaluation without the workflow."""

from types import SimpleNamespace

import numpy as np
from scipy.ndimage import gaussian_filter

from firemaxent.core.layers import Layers
from firemaxent.evaluate.folds import Recipe
from firemaxent.evaluate.forecaster import cross_validate
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME
from firemaxent.model.planning import design_study
from firemaxent.model.prior import build_prior, fit_forests
from firemaxent.model.settings import ForestSettings
from firemaxent.model.splitters import Blocks

SIDE = 30
GRID = Grid("EPSG:5070", (0.0, 0.0, 1000.0 * SIDE, 1000.0 * SIDE), (SIDE, SIDE))
FOREST, UNIFORM = ForestSettings(samples=2000, trees=10), None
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


def evaluate(dataset, trees, classes=None, models=MODELS):
    recipe = Recipe(trees, classes, models, RATIOS)
    [model], choice, folds = cross_validate(
        dataset, Blocks(4).split(dataset).tests(dataset), recipe
    )
    design, prior = (
        design_study(dataset, classes),
        build_prior(dataset, fit_forests(dataset, trees, 0)),
    )
    return SimpleNamespace(
        dataset=dataset,
        problem=design.problem(dataset.values, empirical_distribution(dataset), prior),
        design=design,
        folds=folds,
        fold_models=[fold.model(choice.chosen, choice.point) for fold in folds],
        model=model,
        choice=choice,
        lines=choice.ranking.set_index("model").to_dict("index"),
    )
