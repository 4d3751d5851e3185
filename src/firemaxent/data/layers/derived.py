"""From the planes of a layer's periods to its steps: `anomaly`, `antecedent` and `lag`."""

from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.layers.planes import Planes, stored
from firemaxent.data.layers.schedule import Schedule
from firemaxent.data.layers.series import Aggregate, Plane
from firemaxent.data.layers.spans import lagged
from firemaxent.landscape.time_axis import MONTH, TimeAxis, month_of, period

Order = NDArray[np.int64]  # each step's plane


def baseline(plan: Schedule, planes: Planes) -> Planes:
    """Return the mean of each calendar month over the years of `anomaly`."""
    assert plan.settings.anomaly
    step = "day" if plan.steps[0] % MONTH else "month"
    return _calendar_means(
        plan, planes, TimeAxis.of(step, *map(str, plan.settings.anomaly)).dates()
    )


def at_steps(
    plan: Schedule, planes: Planes, usual: Planes | None, time: TimeAxis, folder: Path | None
) -> tuple[Planes, Order]:
    """Return a layer's planes, less the `usual` ones of their months, and each step's plane."""
    settings, before = plan.settings, plan.settings.antecedent or 0
    if plan.steps and time.dated and not settings.years:
        order = _order(plan, plan.steps)
        if usual is not None:
            keys, order = np.unique(12 * order + _months(plan.steps), return_inverse=True)
            planes = stored((planes[key // 12] - usual[key % 12] for key in keys), folder)
    else:  # it repeats each year, so `antecedent` is worked out for the first year only
        if plan.steps:
            planes = _calendar_means(plan, planes, plan.steps)
            planes = planes if usual is None else np.subtract(planes, np.array(usual))
        months = np.array(time.months) - 1 - (settings.lag or 0)
        months = _months(lagged(settings, time).dates()) if time.dated else months
        order, folder = (
            (months[0] + np.arange(-before, 11) if before else months) % len(planes),
            None,
        )
    if before:
        dates = (lagged(settings, time) if time.dated else time).dates()
        steps = np.unique([period(date, MONTH) for date in dates], return_inverse=True)[1]
        planes = stored(_antecedent(planes, order, before), folder)
        order = steps % len(planes)
    return planes, order


def _months(dates: list[int]) -> Order:
    """Return each date's calendar month, counted from 0."""
    return np.array([month_of(date) - 1 for date in dates])


def _order(plan: Schedule, steps: list[int]) -> Order:
    return np.searchsorted(list(plan.groups), [period(step, plan.unit) for step in steps])


def _calendar_means(plan: Schedule, planes: Planes, steps: list[int]) -> np.ndarray:
    means = [Aggregate("mean") for _ in range(12)]
    for month, at in zip(_months(steps), _order(plan, steps), strict=True):
        means[month].add(planes[at])
    return np.stack([mean.result() for mean in means])


def _antecedent(planes: Planes, order: Order, count: int) -> Iterator[Plane]:
    """Yield the mean of each `count` steps in a row.

    A window is the tail of one block of `count` steps and the head of the next (van Herk's
    method): three additions a step, and no subtraction to spread rounding or a NaN.
    """
    windows, like = len(order) - count + 1, planes[0]
    for start in range(0, windows, count):
        block = (planes[at].astype(np.float64) for at in order[start : start + count][::-1])
        tails, head = list(accumulate(block)), np.zeros(like.shape)
        for first in range(start, min(start + count, windows)):
            if first > start:
                head += planes[order[first + count - 1]]
            yield ((tails.pop() + head) / count).astype(like.dtype)
