"""One pass over a series, which gives each of its layers a plane for each period."""

import heapq
import os
import tempfile
import weakref
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from firemaxent.data.account import log
from firemaxent.data.layers.schedule import Schedule
from firemaxent.data.layers.series import Aggregate, Plane, Series
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import YEAR, period, written


class PlaneFile:
    """Planes in a temporary file. Unlike a memory map, it adds nothing to the memory in use."""

    def __init__(self, folder: Path) -> None:
        self._file, self._count = tempfile.TemporaryFile(dir=folder, buffering=0), 0  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, plane: Plane) -> None:
        if not self._count:
            self._like = plane.copy()
        self._count += 1
        plane.astype(self._like.dtype, order="C", copy=False).tofile(self._file)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, at: int) -> Plane:
        plane = np.empty(self._like.shape, self._like.dtype)
        os.preadv(self._file.fileno(), [plane.data], range(self._count)[at] * plane.nbytes)
        return plane

    def __iter__(self) -> Iterator[Plane]:
        return map(self.__getitem__, range(self._count))


Planes = PlaneFile | list[Plane] | np.ndarray


def stored(planes: Iterable[Plane], folder: Path | None) -> Planes:
    """Return the planes as an array, or in a temporary file in `folder`."""
    if folder is None:
        return np.stack(list(planes))
    file = PlaneFile(folder)
    for plane in planes:
        file.append(plane)
    return file


def read_planes(series: Series, plans: Sequence[Schedule], folder: Path | None) -> list[Planes]:
    """Return the planes of each schedule. Those of a record wait in `folder`, if one is given."""
    found, empty = _one_pass(series, plans, folder)
    if series.mend():
        found, empty = _one_pass(series, plans, folder)
    for plan, planes, periods in zip(plans, found, empty, strict=True):
        _check_values(plan, planes, periods, series)
    return found


def _one_pass(
    series: Series, plans: Sequence[Schedule], folder: Path | None
) -> tuple[list[Planes], list[list[int]]]:
    """Return each schedule's planes, and its periods that have no value.

    Each plane is read in the order of time, and handed to all the layers that wait for it.
    """
    found = [PlaneFile(folder) if folder and plan.steps else list[Plane]() for plan in plans]
    empty = [list[int]() for _ in plans]
    takers = list(map(_take, plans, found, empty))
    for taker in takers:
        next(taker)
    wanted = heapq.merge(*(_reads(plan, series, at) for at, plan in enumerate(plans)))
    reads = [(bands, tuple(read[-1] for read in same)) for bands, same in groupby(wanted, _bands)]
    planes = series.planes([bands for bands, _ in reads])
    for (_, waiting), plane in zip(reads, planes, strict=True):
        for at in waiting:
            takers[at].send(plane)
    return list(found), empty


def _bands(read: tuple[Any, ...]) -> tuple[int, ...]:
    return read[1]


def _reads(plan: Schedule, series: Series, at: int) -> Iterator[tuple[int, tuple[int, ...], int]]:
    """Yield the last date and the bands of each plane that `_take` expects, and `at`."""
    for bands in (plan.days or plan.groups).values():
        for some in _apart(plan, bands):
            yield series.dates[some[-1]], tuple(some), at


def _apart(plan: Schedule, bands: list[int]) -> list[list[int]]:
    """A series averages bands itself. For any other aggregate they are read one by one."""
    alone = plan.days and plan.settings.aggregate not in (None, "mean")
    return [[band] for band in bands] if alone else [bands]


def _take(
    plan: Schedule, planes: PlaneFile | list[Plane], empty: list[int]
) -> Generator[None, Plane, None]:
    """Receive planes, and append one for each period: its days' `window`, then `aggregate`."""
    how, window = plan.settings.aggregate or "mean", _Window(plan.settings.window or 1)

    def keep(at: int, plane: Plane) -> None:
        planes.append(plane)
        if np.isnan(plane).all():
            empty.append(at)

    for at in () if plan.days else plan.groups:
        keep(at, (yield))
    for at, days in groupby(plan.days, lambda day: period(day, plan.unit)):
        step = Aggregate(how)
        for day in days:
            hours, count = Aggregate(how), len(_apart(plan, plan.days[day]))
            for left in reversed(range(count)):
                plane = yield
                # Blank bands are passed over, as ERA5's under `expver`. `check_cover` counts them.
                if count == 1 or not np.isnan(plane).all() or not (left or hours):
                    hours.add(plane)
            step.add(window.mean_with(hours.result()))
        if at in plan.groups:
            keep(at, step.result())
    yield


class _Window:
    """The running mean of the last `size` planes. It has no value where one of them has none."""

    def __init__(self, size: int) -> None:
        self._size, self._planes = size, deque[Plane]()
        self._total: Any = np.float64(0)
        self._known: Any = 0

    def mean_with(self, plane: Plane) -> Plane:
        if self._size == 1:
            return plane
        self._planes.append(plane)
        self._count(plane, 1)
        if len(self._planes) > self._size:
            self._count(self._planes.popleft(), -1)
        mean = np.where(self._known == self._size, self._total / self._size, np.nan)
        return mean.astype(np.float32)

    def _count(self, plane: Plane, sign: int) -> None:
        known = np.isfinite(plane)
        self._total += sign * np.where(known, plane, 0)
        self._known += sign * known


def _check_values(plan: Schedule, planes: Planes, empty: list[int], series: Series) -> None:
    """Tell a source that misses the grid from one that has no values in some season."""
    name, settings = plan.name, plan.settings
    if settings.classes and not any((plane > 0).any() for plane in planes):
        log.warning("Layer %s: none of the classes %s is on the grid.", name, settings.classes)
    needed = {period(step, plan.unit) for step in plan.steps} or plan.groups.keys()
    empty = [at for at in empty if at in needed]
    season = "If it has no values out of season, give their value as `fill`, such as `fill: 0`."
    dated = max(plan.groups) >= YEAR
    if len(empty) == len(needed) and (settings.fill is None or not dated):
        raise InputError(
            f"Layer {name} misses the grid: {series.name} has no value in any cell. "
            f"{series.why_empty()}{f' {season}' if dated else ''}"
        )
    if empty and settings.fill is None:
        raise InputError(
            f"Layer {name}: {written(empty[0])} has no values in {series.name}"
            f"{f', nor have {len(empty) - 1:,} more steps' if empty[1:] else ''}, although other "
            f"steps have. {season} Otherwise mend the file."
        )
