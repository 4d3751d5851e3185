"""A Cholesky factor of part of a matrix, kept up to date as rows join and leave.

`members[:size]` lists the rows, and the leading square of `factor` is lower triangular.
"""

from functools import partial

import numpy as np

from firemaxent.arrays import Floats, Indices
from firemaxent.compiled import compiled


@compiled
def residual(matrix: Floats, g: Floats, d: Floats) -> Floats:
    """g − matrix·d, for a symmetric matrix."""
    r = g.copy()
    for i in range(len(d)):
        step = d[i]
        if step != 0.0:
            for j in range(len(d)):
                r[j] -= matrix[i, j] * step
    return r


@compiled
def times(matrix: Floats, d: Floats) -> Floats:
    """matrix·d, for a symmetric matrix."""
    return residual(matrix, np.zeros(len(d)), -d)


@compiled
def empty(m: int) -> tuple[Floats, Indices, int]:
    """A factor, its members and its size, with room for m rows."""
    return np.empty((m, m)), np.empty(m, np.int64), 0


@partial(compiled, fastmath={"reassoc", "contract"})
def _row_times(factor: Floats, row: int, vector: Floats) -> float:
    total = 0.0
    for j in range(row):
        total += factor[row, j] * vector[j]
    return total


@compiled
def join(matrix: Floats, factor: Floats, members: Indices, size: int, new: int) -> int:
    """Add row `new`, and return the new size."""
    row, pivot = factor[size], matrix[new, new]
    for i in range(size):
        row[i] = (matrix[new, members[i]] - _row_times(factor, i, row)) / factor[i, i]
        pivot -= row[i] * row[i]
    # Rounding can take the pivot of a dependent row below zero.
    row[size] = np.sqrt(max(pivot, 1e-14 * matrix[new, new]))
    members[size] = new
    return size + 1


@compiled
def leave(factor: Floats, members: Indices, size: int, place: int) -> int:
    """Remove `members[place]`, restore the triangle by rotations, and return the new size."""
    for i in range(place, size - 1):
        members[i] = members[i + 1]
        for j in range(i + 2):
            factor[i, j] = factor[i + 1, j]
    for j in range(place, size - 1):
        length = np.hypot(factor[j, j], factor[j, j + 1])
        cos, sin = factor[j, j] / length, factor[j, j + 1] / length
        for i in range(j, size - 1):
            left, right = factor[i, j], factor[i, j + 1]
            factor[i, j], factor[i, j + 1] = cos * left + sin * right, cos * right - sin * left
    return size - 1


@compiled
def solve(factor: Floats, members: Indices, size: int, right: Floats) -> Floats:
    """The x that solves matrix[members, members]·x = right[members], in the members' order."""
    x = np.empty(size)
    for i in range(size):
        x[i] = (right[members[i]] - _row_times(factor, i, x)) / factor[i, i]
    for i in range(size - 1, -1, -1):
        known = x[i] = x[i] / factor[i, i]
        for j in range(i):
            x[j] -= factor[i, j] * known
    return x
