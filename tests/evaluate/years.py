"""Simulated years with known rates, and their forecast without the workflow."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy.ndimage import gaussian_filter

from firemaxent.core.layers import Layers
from firemaxent.evaluate.forecaster import cross_validate, forecast_recipe
from firemaxent.evaluate.verification import verify
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.settings import BoostedSettings
from firemaxent.model.splitters import study_splitter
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


def forecast(dataset, start=TEST, by="years", empirical="counts", history=True):
    """The forecast recipe, with three folds and a small sample of the rows."""
    whole = prepare(dataset, empirical, history and dataset.time.dated, start)
    seen, recipe = whole.training, replace(forecast_recipe(0), trees=BoostedSettings(samples=3000))
    tests = study_splitter(by, 3, None).split(seen).tests(seen)
    models, choice, folds = cross_validate(seen, tests, recipe)
    record = verify(whole, models) if start else None
    return SimpleNamespace(
        whole=whole,
        folds=folds,
        models={model.about["model"]: model for model in models},
        model=models[0],
        choice=choice,
        ranking=choice.ranking.set_index("model").to_dict("index"),
        record=record,
        scores=record and record.scores.set_index("model").to_dict("index"),
    )
