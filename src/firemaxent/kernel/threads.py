"""Sharing blocks of rows among threads.

These are Python's threads, running compiled code without the GIL. numba's own pools end the
process when it forks or when two fits run at once, depending on which one is installed.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np


def allowed_cores() -> int:
    """The cores this process may use, within the limit that a scheduler sets for libraries."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores or 1, int(limit)) if limit.isdecimal() and int(limit) > 0 else cores or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, since a fork inherits the pool but not its threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="firemaxent")


def share(function: Callable[..., None], threads: int, *arguments: Any) -> None:
    """Call `function(counter, *arguments)` on each thread; they claim blocks from the counter."""
    counter = np.zeros(1, np.int64)
    helpers = [_pool(os.getpid()).submit(function, counter, *arguments) for _ in range(threads - 1)]
    try:
        function(counter, *arguments)
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
