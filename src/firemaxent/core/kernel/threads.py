"""Sharing blocks of rows among threads.

These are Python's threads, running compiled code without the GIL. numba's own pools end the
process when it forks or when two fits run at once, depending on which one is installed.

Waking a sleeping core can take as long as a pass, above all in a virtual machine. So a thread
that expects to be needed again spins for a moment before it sleeps. Spinning is only a shortcut:
the futures alone are enough to order the work.
"""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numpy as np

from firemaxent.core.arrays import Floats
from firemaxent.core.compiled import in_place
from firemaxent.core.kernel import simd

# Reads of a flag, at a few to the nanosecond: how long to spin, and how long to stay back once the
# flag has changed, so that the thread that changed it has let go of the GIL.
_SPIN, _COURTESY = 2_000_000, 60_000
_calls = np.zeros(1)
_allowance = threading.local()  # the `cores` of a thread that `side_by_side` started
T = TypeVar("T")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allowed_cores() -> int:
    """The cores this process may use, within the limit that a scheduler sets for libraries."""
    limit = str(getattr(_allowance, "cores", os.environ.get("OMP_NUM_THREADS", "")))
    return min(_cores(), int(limit)) if limit.isdecimal() and int(limit) > 0 else _cores()


def side_by_side(function: Callable[[Any], T], items: Sequence[Any], threads: int) -> list[T]:
    """Return the function of each item. The items that run at once divide `threads` among them."""
    if (count := min(threads, len(items))) < 2:
        return list(map(function, items))
    from threadpoolctl import threadpool_limits

    pool = ThreadPoolExecutor(count, "firemaxent", setattr, (_allowance, "cores", threads // count))
    try:
        with threadpool_limits(1, "blas"):
            return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, since a fork inherits the pool but not its threads."""
    return ThreadPoolExecutor(max(_cores() - 1, 1), thread_name_prefix="firemaxent")


@in_place
def _spin_while(flag: Floats, value: float) -> None:
    address, left = np.int64(flag.ctypes.data), _SPIN
    while left > 0 and simd.read_number(address, False) == value:
        left -= 1
    for _ in range(_COURTESY):
        simd.read_number(address, False)


def _help(done: Floats, function: Callable[..., None], arguments: list[Any]) -> None:
    call = _calls[0]
    function(*arguments)
    done[0] = 1
    _spin_while(_calls, call)


def share(function: Callable[..., None], threads: int, *arguments: Any) -> None:
    """Call `function(counter, *arguments)` on each thread; they claim blocks from the counter."""
    counter = np.zeros(1, np.int64)
    if threads < 2:
        function(counter, *arguments)
        return
    flags, lent = np.zeros((threads - 1, 1)), [counter, *arguments]
    helpers = [_pool(os.getpid()).submit(_help, done, function, lent) for done in flags]
    _calls[0] += 1
    try:
        function(counter, *arguments)
    finally:
        for helper, done in zip(helpers, flags, strict=True):
            if not (done[0] or helper.cancel()):
                _spin_while(done, 0.0)
                if not done[0]:
                    helper.result()
        lent.clear()  # a helper that still spins, or was cancelled, must not keep arrays alive
