"""Counting what was dropped, and saying so when it is much."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from logging.handlers import BufferingHandler
from typing import ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from firemaxent.errors import InputError, warn
from firemaxent.landscape.landscape import Entry

LARGE_LOSS = 0.1

log = logging.getLogger("firemaxent")
P = ParamSpec("P")
T = TypeVar("T")


def as_warnings(read: Callable[P, T], reword: Callable[[str], str] = str) -> Callable[P, T]:
    """Make a function of the library give Python's warnings for what the readers log.

    `reword` adapts those and its errors to a user who has no study file.
    """

    @wraps(read)
    def warning(*args: P.args, **keywords: P.kwargs) -> T:
        log.addHandler(heard := BufferingHandler(capacity=10**6))
        heard.setLevel(logging.WARNING)
        try:
            return read(*args, **keywords)
        except InputError as error:
            error.args = (reword(str(error)),)
            raise
        finally:
            log.removeHandler(heard)
            for message in dict.fromkeys(record.getMessage() for record in heard.buffer):
                warn(reword(message))

    return warning


@contextmanager
def said_once() -> Iterator[None]:
    """Leave out of the log what has been said already within the block."""
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


class Ledger:
    """Which records are still in use. Each is dropped once, for the first reason that applies."""

    def __init__(self, source: str, size: int) -> None:
        self.source = source
        self.kept = np.ones(size, bool)
        self._dropped: dict[str, int] = {}
        self.asked: list[str] = []  # the reasons that are no loss
        self._wanted = size
        self._why = np.full(size, -1, np.int32)  # of each record: its reason's place in `_dropped`

    def drop(self, rows: NDArray[np.bool_], reason: str, *, asked: bool = False) -> int:
        """Drop `rows` and return how many were in use. What the study `asked` for is no loss."""
        count = int(np.count_nonzero(going := rows & self.kept))
        self.kept &= ~rows
        if count and asked:
            self._wanted -= count
            self.asked.append(reason)
        if count:
            self._dropped[reason] = self._dropped.get(reason, 0) + count
            self._why[going] = list(self._dropped).index(reason)
        return count

    def dropped_by(self, codes: NDArray[np.int64], size: int) -> list[dict[str, int]]:
        """For each code from 0 up to `size`, how many of its records were dropped, by reason."""
        counts, gone = np.zeros((size, len(self._dropped)), np.int64), ~self.kept & (codes >= 0)
        np.add.at(counts, (codes[gone], self._why[gone]), 1)
        return [
            {why: n for why, n in zip(self._dropped, row, strict=True) if n}
            for row in counts.tolist()
        ]

    def summary(self) -> str:
        reasons = "".join(f"; {count:,} dropped: {why}" for why, count in self._dropped.items())
        return f"{len(self.kept):,} read{reasons}"

    def close(self) -> list[Entry]:
        """The account, after a warning if the loss is large."""
        used = int(self.kept.sum())
        if used < (1 - LARGE_LOSS) * self._wanted:
            log.warning("%s: only %s are used (%s).", self.source, f"{used:,}", self.summary())
        return [
            Entry(self.source, "read", len(self.kept)),
            *(Entry(self.source, f"dropped: {why}", n) for why, n in self._dropped.items()),
            Entry(self.source, "used", used),
        ]
