"""The sum of the leaves that each row reaches. The arrays are those of `Trees`."""

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.compiled import compiled, inlined

MOST_LEAVES = 32  # of a small tree, in which it is quicker to make every test than to choose
_BLOCK = 2048  # rows that visit one tree while it is in the cache
_SHORT = 512  # rows whose every variable stays in the cache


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


@inlined
def _step(
    leaf: np.int32, x: np.float32, first: np.int32, bound: np.float32, skip: np.int32
) -> np.int32:
    return np.int32(skip if (leaf == first) & (x > bound) else leaf)


@compiled
def sum_small_trees(
    variables: NDArray[np.float32],
    tests: NDArray[np.int32],
    bounds: NDArray[np.float32],
    leaves: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Return the sums for variables × rows, from the tables of `small_tree_tables`.

    Each row holds the number of the first leaf that it may still reach. Every test is made on every
    row, without a branch, so that the processor takes many rows at once.
    """
    total, reached = np.zeros(variables.shape[1]), np.empty(_SHORT, np.int32)
    for start in range(0, len(total), _SHORT):
        sums = total[start : start + _SHORT]
        for tree in range(len(leaves)):
            for i in range(len(sums)):
                reached[i] = 0
            for k in range(0, tests.shape[2], 3):  # three tests for each load and store
                column, first, skip, bound = (
                    tests[tree, 0],
                    tests[tree, 1],
                    tests[tree, 2],
                    bounds[tree],
                )
                if first[k] < 0:
                    break
                x, y, z = (
                    variables[column[k], start:],
                    variables[column[k + 1], start:],
                    variables[column[k + 2], start:],
                )
                a = first[k], bound[k], skip[k]
                b = first[k + 1], bound[k + 1], skip[k + 1]
                c = first[k + 2], bound[k + 2], skip[k + 2]
                for i in range(len(sums)):
                    leaf = _step(reached[i], x[i], a[0], a[1], a[2])
                    leaf = _step(leaf, y[i], b[0], b[1], b[2])
                    reached[i] = _step(leaf, z[i], c[0], c[1], c[2])
            values = leaves[tree]
            for i in range(len(sums)):
                sums[i] += values[np.uint32(reached[i])]
    return total


def small_tree_tables(
    roots: NDArray[np.int32],
    children: NDArray[np.int32],
    column: NDArray[np.int32],
    value: NDArray[np.float64],
) -> tuple[NDArray[np.int32], NDArray[np.float32], NDArray[np.float64]]:
    """Return each tree's tests, their thresholds, and its leaves' values from left to right.

    A test is its column, the first leaf below it, and the first leaf on its high side. A tree's
    unused tests have −1 for their first leaf.
    """
    inner = np.flatnonzero(column >= 0)
    (low, high), size, first = (
        children[inner].T,
        np.ones(len(value), int),
        np.zeros(len(value), int),
    )
    for _ in range(MOST_LEAVES):  # as deep as a tree can be
        size[inner] = size[low] + size[high]
    for _ in range(MOST_LEAVES):
        first[low], first[high] = first[inner], first[inner] + size[low]
    tree = np.searchsorted(roots, np.arange(len(value)), "right") - 1
    place = np.arange(len(inner)) - np.searchsorted(inner, roots)[tree[inner]]
    tests = np.zeros((len(roots), 3, MOST_LEAVES + 1), np.int32)
    tests[:, 1] = -1
    tests[tree[inner], :, place] = np.column_stack(
        [column[inner], first[inner], first[high] % MOST_LEAVES]
    )
    with np.errstate(over="ignore"):
        single = value[inner].astype(np.float32)
    bounds, leaves = np.zeros(tests[:, 0].shape, np.float32), np.zeros((len(roots), MOST_LEAVES))
    # Rounded down, a threshold divides single-precision values as it did.
    bounds[tree[inner], place] = np.where(
        single > value[inner], np.nextafter(single, -np.inf), single
    )
    leaves[tree[column < 0], first[column < 0] % MOST_LEAVES] = value[column < 0]
    return tests, bounds, leaves
