"""A SIMULATED landscape whose rates are known, with shocks that all its cells share."""

from typing import NamedTuple

import numpy as np

from firemaxent.core.layers import Layers
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import TimeAxis

SIDE = 12  # cells of 10 km


class Simulated(NamedTuple):
    landscape: Landscape
    mean: np.ndarray  # steps × cells: the count that the best forecast at lead 1 expects


def simulate(start="1990", end="2009", step="month", *, seed=0, count=80.0, shock=0.1, skill=1.0):
    """`Fuel` says where, and last step's `Drought` both where and how many.

    Each step's rates are multiplied by a gamma variable of variance `shock`, which nothing
    foretells. With `skill` 0 the fires fall at random.
    """
    random, time = np.random.default_rng(seed), TimeAxis.of(step, start, end)
    grid = Grid("EPSG:5070", (0.0, 0.0, SIDE * 1e4, SIDE * 1e4), (SIDE, SIDE))
    x, y = (axis.ravel() for axis in np.meshgrid(*grid.centres()))
    fuel, west = random.normal(size=SIDE**2), x < x.mean()
    halves = random.normal(size=(time.steps, 2))
    drought = np.where(west, halves[:, :1], halves[:, 1:])
    season = np.cos((np.array(time.months)[:, None] - 7) * np.pi / 6)
    mean = np.exp(skill * (0.8 * fuel + 0.5 * np.roll(drought, 1, axis=0) + 0.7 * season))
    mean *= count / mean.sum(axis=1).mean()
    shocks = random.gamma(1 / shock, shock, (time.steps, 1)) if shock else 1
    order = np.column_stack([np.zeros(time.steps, int), np.arange(time.steps)])
    landscape = Landscape(
        Layers((fuel[None].astype("f4"), drought.astype("f4")), order),
        (Feature("Fuel", "Land"), Feature("Drought", "Weather")),
        random.poisson(mean * shocks).ravel(),
        region=np.where(west, 1, 2),
        cell_xy=np.column_stack([x, y]),
        points=np.empty((0, 2)),
        grid=grid,
        land=np.ones(grid.shape, bool),
        simulated=True,
        time=time,
        region_names={1: "West", 2: "East"},
    )
    return Simulated(landscape, mean)
