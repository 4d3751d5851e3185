"""What a job asks of a scheduler. It grows with the job's input, and doubles with each retry."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from firemaxent.pipeline.settings import DaskSettings

Request = Callable[..., int]  # of Snakemake's wildcards, input and attempt


class Cost(NamedTuple):
    """Memory is a base, some numbers for each row of the study, and a share of the input files."""

    megabytes: int
    numbers_a_row: float
    times_input: float
    minutes: int
    minutes_per_gigabyte: float


COSTS = {
    "small": Cost(500, 4, 0.1, 10, 1),
    "read": Cost(1500, 0, 0.3, 60, 30),
    "stream": Cost(500, 6, 0.5, 15, 30),  # the layers go by in blocks
    "fit": Cost(500, 3, 1, 15, 30),  # the layers are read many times, so they should stay cached
    "evaluate": Cost(500, 8, 1, 30, 120),
    "refit": Cost(500, 10, 1, 60, 600),  # some dozens of fits, for the jackknife or the bootstrap
    "value": Cost(1000, 8, 1, 60, 1200),  # every step of one value of `by`, in turn
}
_CURVATURE = 400  # megabytes more, for a fit with feature classes
_FIRST_ORDER = 70  # times the minutes of Newton's method for each gigabyte
_DAY = 24 * 60  # few partitions allow a first attempt more
_GIGABYTES_A_THREAD, _MOST_THREADS = 0.25, 16


def requests(kind: str, wide: bool = False, seconds: float | None = None) -> dict[str, Request]:
    """Return a rule's `mem_mb` and `runtime`, if it fits feature classes or `seconds` caps it."""
    cost = COSTS[kind]

    def mem_mb(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        # The dataset's own file is little but a count for each row.
        a_number_a_row = _gigabytes(file for file in input if Path(file).name == "dataset.npz")
        return megabytes(kind, wide, a_number_a_row, _gigabytes(input)) * 2 ** (attempt - 1)

    def runtime(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        minutes = cost.minutes_per_gigabyte * (1 + 9 * wide) * _gigabytes(input)
        if seconds is not None:
            minutes += seconds / 60
        elif getattr(wildcards, "solver", "newton") != "newton":
            minutes *= _FIRST_ORDER
        return math.ceil(min(cost.minutes + minutes, _DAY)) * 2 ** (attempt - 1)

    return {"mem_mb": mem_mb, "runtime": runtime}


def megabytes(kind: str, wide: bool, a_number_a_row: float, inputs: float) -> int:
    """Return the memory of a first attempt. The last two are in gigabytes."""
    cost = COSTS[kind]
    gigabytes = cost.numbers_a_row * a_number_a_row + cost.times_input * inputs
    return math.ceil(cost.megabytes + wide * _CURVATURE + 1000 * gigabytes)


def fit_threads(dask: DaskSettings | None = None) -> Request:
    """Return a fit's request for threads. Small fits get one each, and run side by side."""

    def threads(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        if dask is not None and (dask.scheduler or dask.workers):
            return dask.workers or 1
        wanted = max(math.ceil(_gigabytes(input) / _GIGABYTES_A_THREAD), 1 if dask is None else 2)
        return min(wanted * attempt, _MOST_THREADS)

    return threads


def _gigabytes(files: Iterable[str]) -> float:
    """Return the size of those files that exist. Snakemake asks again once the others do."""
    return sum(path.stat().st_size for path in map(Path, files) if path.exists()) / 1e9
