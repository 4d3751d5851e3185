"""The sum of the leaves that each row reaches. The arrays are those of `Trees`."""

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.compiled import compiled

_BLOCK = 2048  # rows that visit one tree while it is in the cache


@compiled
def sum_trees(
    rows: NDArray[np.float32],
    roots: NDArray[np.int32],
    children: NDArray[np.int32],
    column: NDArray[np.int32],
    value: NDArray[np.float64],
) -> NDArray[np.float64]:
    total = np.zeros(len(rows))
    node = np.empty(_BLOCK, dtype=np.uint32)
    descending = np.empty(_BLOCK, dtype=np.uint32)
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        for root in roots:
            for j in range(len(block)):
                node[j], descending[j] = root, j
            # All rows descend a level together: their loads overlap and no branch is guessed.
            count = len(block) if column[root] >= 0 else 0
            while count:
                kept = 0
                for i in range(count):
                    row = descending[i]
                    at = node[row]
                    above = block[row, np.uint32(column[at])] > value[at]
                    at = np.uint32(children[at, np.uint32(above)])
                    node[row], descending[kept] = at, row
                    kept += column[at] >= 0
                count = kept
            for j in range(len(block)):
                total[start + j] += value[node[j]]
    return total
