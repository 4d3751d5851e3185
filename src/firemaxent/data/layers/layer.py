"""One layer of a study on the grid: its planes, and which of them each step of time has."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np

from firemaxent.data.layers.planes import Order, Planes, read_planes, stored
from firemaxent.data.settings import LayerSettings
from firemaxent.data.vector.distance import read_distance
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry, Feature
from firemaxent.landscape.time_axis import MONTH, TimeAxis, period

_UNITS = {"slope": "degrees", "southness": "", "distance": "km"}
_RASTER_KEYS = (
    "variable",
    "band",
    "years",
    "months",
    "nodata",
    "scale",
    "offset",
    "antecedent",
    "fill",
)


@dataclass(frozen=True)
class Layer:
    feature: Feature
    planes: Planes
    order: Order
    categorical: bool
    filled: int  # cells that took the layer's `fill`
    account: list[Entry]  # what was assumed in reading it


def check_layer(name: str, settings: LayerSettings, time: TimeAxis) -> None:
    """Refuse keys that contradict each other, before any layer is read."""
    kinds = [key for key in ("categorical", "classes", "derive") if getattr(settings, key)]
    if settings.categorical and settings.antecedent:
        kinds.append("antecedent")
    if settings.derive == "distance":
        kinds += [key for key in _RASTER_KEYS if getattr(settings, key) is not None]
    elif settings.where:
        raise InputError(f"Layer {name}: `where` filters a vector file. Use `classes` on a raster.")
    if len(kinds) > 1:
        raise InputError(f"Layer {name}: `{kinds[0]}` and `{kinds[1]}` do not combine. Keep one.")
    if settings.antecedent and not time.has_months:
        raise InputError(
            f"Layer {name}: `antecedent` needs months. Give the occurrences a `month` or a `date`."
        )


def read_layer(
    name: str, settings: LayerSettings, grid: Grid, time: TimeAxis, folder: Path | None = None
) -> Layer:
    """Given a `folder`, a long series waits in a temporary file there."""
    before, account = settings.antecedent or 0, []
    if settings.derive == "distance":
        planes, order, unit = read_distance(settings, grid)[None], np.zeros(time.steps, int), ""
    else:
        planes, plan = read_planes(name, settings, grid, time, folder)
        order, unit, account = plan.order, plan.unit, plan.account
    if before:
        months = [period(date, MONTH) for date in time.dates()]
        steps = np.unique(months, return_inverse=True)[1]
        planes = stored(_antecedent(planes, order, before), folder)
        order = steps % len(planes)  # a layer without dates has one year of planes
    filled = np.zeros(grid.shape, bool)
    for plane in planes if settings.fill is not None else ():
        filled |= np.isnan(plane)
        plane[np.isnan(plane)] = settings.fill
    categorical = bool(settings.categorical)
    return Layer(
        _feature(name, settings, unit), planes, order, categorical, int(filled.sum()), account
    )


def _feature(name: str, settings: LayerSettings, unit: str) -> Feature:
    """`unit` is the one that the file gives."""
    if settings.classes:
        unit = "share of the cell"
    group, *others = settings.groups(name)
    return Feature(
        name,
        group=group,
        other_groups=tuple(others),
        unit=_UNITS.get(settings.derive or "", unit) if settings.unit is None else settings.unit,
        description=settings.description or "",
    )


def _antecedent(planes: Planes, order: Order, count: int) -> Iterator[Planes]:
    """The mean of each `count` steps in a row.

    A window is the tail of one block of `count` steps and the head of the next (van Herk's
    method): three additions a step, and no subtraction to spread rounding or a NaN.
    """
    windows = len(order) - count + 1
    for start in range(0, windows, count):
        block = (planes[at].astype(np.float64) for at in order[start : start + count][::-1])
        tails, head = list(accumulate(block)), np.zeros(planes.shape[1:])
        for first in range(start, min(start + count, windows)):
            if first > start:
                head += planes[order[first + count - 1]]
            yield ((tails.pop() + head) / count).astype(planes.dtype)
