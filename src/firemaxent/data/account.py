"""Counting what was dropped, and saying so when it is much."""

import logging

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.dataset import Entry

LARGE_LOSS = 0.1

log = logging.getLogger("firemaxent")


class Ledger:
    """Which records are still in use. Each is dropped once, for the first reason that applies."""

    def __init__(self, source: str, size: int) -> None:
        self.source = source
        self.kept = np.ones(size, bool)
        self._dropped: dict[str, int] = {}
        self._wanted = size

    def drop(self, rows: NDArray[np.bool_], reason: str, *, asked: bool = False) -> int:
        """Drop `rows` and return how many were in use. What the study `asked` for is no loss."""
        count = int(np.count_nonzero(rows & self.kept))
        self.kept &= ~rows
        if count and asked:
            self._wanted -= count
        if count:
            self._dropped[reason] = self._dropped.get(reason, 0) + count
        return count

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
