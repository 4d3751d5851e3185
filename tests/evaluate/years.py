"""Simulated years with known rates, and their forecast without the workflow."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.ndimage import gaussian_filter

from firemaxent.core.layers import Layers
from firemaxent.evaluate.blocks import deal_folds, held_out
from firemaxent.evaluate.choice import choose_model
from firemaxent.evaluate.folds import extend_ratios, fit_fold
from firemaxent.evaluate.verification import verify
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.boosted import fit_without
from firemaxent.model.planning import design_study
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.settings import load_study
from firemaxent.study.preparation import prepare

SIDE = 14
GRID = Grid("EPSG:5070", (-2e6, 1.5e6, -2e6 + 1e4 * SIDE, 1.5e6 + 1e4 * SIDE), (SIDE, SIDE))
MONTHS = TimeAxis("month", 20010100, 20121200)
TEST = "2010"


def years(effect=1.0, time=MONTHS, mean=0.08):
    """A dataset and its true expected counts, steps × cells.

    They follow the heat, which rises over the years, and a map that no layer shows.
    """
    random = np.random.default_rng(0)
    fields = gaussian_filter(random.normal(size=(2, time.steps, SIDE, SIDE)), (0, 0, 1.5, 1.5))
    heat, wind = (fields / fields.std()).reshape(2, time.steps, -1)
    hidden = wind[0].copy()
    heat += np.linspace(0, 0.6, time.steps)[:, None]
    rate = np.exp(effect * (0.8 * heat + 0.7 * hidden))
    expected = rate * (mean / rate.mean())
    xy = np.stack([axis.ravel() for axis in np.meshgrid(*GRID.centres())], axis=1)
    dataset = Landscape(
        values=Layers.of(np.float32([20 + 5 * heat.ravel(), wind.ravel()]).T, time.steps),
        features=(Feature("heat", "Weather", "°C"), Feature("wind", "Weather")),
        counts=random.poisson(expected).ravel(),
        time=time,
        region=np.arange(len(xy)) // (7 * SIDE),
        cell_xy=xy,
        points=xy[:1],
        grid=GRID,
        land=np.ones(GRID.shape, bool),
        simulated=True,
    )
    return dataset, expected


def as_table(dataset):
    return replace(dataset, grid=None, land=None)


def forecast(dataset, start=TEST, by="years"):
    """The recipe, with three folds."""
    data = {"kind": "simulated", "time": {"step": "month"}}
    study = load_study({"recipe": "forecast", "data": data, "evaluate": {"folds": 3, "by": by}})
    whole = prepare(dataset, study.empirical, dataset.time.dated, start)
    seen, prior, classes = whole.training, study.prior, study.feature_classes
    dealt = deal_folds(seen, study.evaluate, 0)
    ratios = extend_ratios(path_ratios(study.path), study.evaluate.min_ratio, pooled=True)
    tests = [held_out(seen, dealt, fold) for fold in (1, 2, 3)]
    boosters = [fit_without(seen, test, 3000, 0) for test in tests]
    prior = prior.replace(samples=3000)
    folds = [
        fit_fold(seen, test, prior, classes, study.models, ratios, 0, 1, boosters) for test in tests
    ]
    models, choice = choose_model(seen, design_study(seen, classes), prior, (), boosters, folds)
    record = verify(whole, models, 0) if start else {"scores": []}
    return SimpleNamespace(
        whole=whole,
        boosters=boosters,
        folds=folds,
        models=models,
        model=models[choice["chosen"]],
        ranking={line["model"]: line for line in choice["ranking"]},
        record=record,
        scores={line["model"]: line for line in record["scores"]},
    )
