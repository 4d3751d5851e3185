"""What a job asks of a scheduler. It grows with the job's input, and doubles with each retry."""

import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

Request = Callable[..., int]  # of Snakemake's wildcards, input and attempt


class Cost(NamedTuple):
    megabytes: int
    times_input: float  # of memory, beyond that
    minutes: int
    minutes_per_gigabyte: float


COSTS = {
    "small": Cost(1200, 0.2, 10, 1),  # at most a few numbers for each row
    "read": Cost(3000, 1.0, 60, 30),  # packed files grow as they are read
    "stream": Cost(1500, 0.5, 15, 5),  # the features go by in blocks
    "fit": Cost(1500, 1.1, 15, 5),  # the features are read many times, so they should stay cached
    "whole": Cost(2000, 8.0, 30, 120),  # several copies of the features are in memory
}
_FIRST_ORDER = 400  # times the minutes of Newton's method for each gigabyte
_DAY = 24 * 60  # few partitions allow a first attempt more
_GIGABYTES_A_THREAD, _MOST_THREADS = 0.25, 16


def requests(kind: str, growth: float = 1, seconds: float | None = None) -> dict[str, Request]:
    """A rule's `mem_mb` and `runtime`, if its input grows by `growth` and `seconds` caps it."""
    cost = COSTS[kind]

    def mem_mb(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        megabytes = cost.megabytes + cost.times_input * growth * 1000 * _gigabytes(input)
        return math.ceil(megabytes) * 2 ** (attempt - 1)

    def runtime(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        minutes = cost.minutes_per_gigabyte * growth * _gigabytes(input)
        if seconds is not None:
            minutes += seconds / 60
        elif getattr(wildcards, "solver", "newton") != "newton":
            minutes *= _FIRST_ORDER
        return math.ceil(min(cost.minutes + minutes, _DAY)) * 2 ** (attempt - 1)

    return {"mem_mb": mem_mb, "runtime": runtime}


def fit_threads(dask: Mapping[str, Any] | None = None) -> Request:
    """Small fits get one thread each, and run side by side. On a named cluster one is enough."""

    def threads(wildcards: Any, input: Iterable[str], attempt: int) -> int:
        if dask is not None and ("scheduler" in dask or "workers" in dask):
            return int(dask.get("workers", 1))
        wanted = max(math.ceil(_gigabytes(input) / _GIGABYTES_A_THREAD), 1 if dask is None else 2)
        return min(wanted * attempt, _MOST_THREADS)

    return threads


def expansion(study: Mapping[str, Any]) -> int:
    """About how many features the study's classes make of each layer."""
    if (settings := study.get("feature_classes")) is None:
        return 1
    classes = str(settings.get("classes", "auto")).lower()
    knots = int(settings.get("knots", 50))
    each = {"l": 1, "q": 1, "h": 2 * knots, "t": knots, "p": 20}
    return sum(each.get(letter, 0) for letter in ("lqhp" if classes == "auto" else classes)) or 1


def _gigabytes(files: Iterable[str]) -> float:
    """Snakemake asks again once a job's files exist."""
    return sum(path.stat().st_size for path in map(Path, files) if path.exists()) / 1e9
