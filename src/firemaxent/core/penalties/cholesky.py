"""A Cholesky factor of part of a matrix, kept up to date as rows join and leave.

`members[:size]` lists the rows, and the leading square of `factor` is lower triangular. None of
this calls BLAS, whose threads would ignore `threads` and change the last digits.
"""

import math
from functools import partial

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.compiled import compiled, empty, in_place, zeros

Factored = tuple[Floats, Indices, int]  # the factor, its members and its size

# Lets the compiler reorder a sum, and so vectorise it.
_reordered = partial(in_place, fastmath={"reassoc", "contract"})


@partial(compiled, fastmath={"contract"})
def residual(matrix: Floats, g: Floats, d: Floats) -> Floats:
    """g − matrixᵀ·d. It reads only the rows where d is not zero, four at a time."""
    r, rows, count = empty(len(g), np.float64), empty(len(d) + 3, np.int64), 0
    steps = zeros(len(d) + 3, np.float64)
    for j in range(len(r)):
        r[j] = g[j]
    for i in range(len(d)):
        if d[i] != 0.0:
            rows[count] = rows[count + 1] = rows[count + 2] = rows[count + 3] = i
            steps[count] = d[i]
            count += 1
    for k in range(0, count, 4):
        i0, i1, i2, i3 = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
        d0, d1, d2, d3 = steps[k], steps[k + 1], steps[k + 2], steps[k + 3]
        for j in range(len(r)):
            r[j] -= (
                matrix[i0, j] * d0 + matrix[i1, j] * d1 + matrix[i2, j] * d2 + matrix[i3, j] * d3
            )
    return r


@compiled
def times(matrix: Floats, d: Floats) -> Floats:
    """matrix·d, for a symmetric matrix."""
    product = residual(matrix, zeros(len(d), np.float64), d)
    for i in range(len(d)):
        product[i] = -product[i]
    return product


@in_place
def add_outer_products(matrix: Floats, plus: Floats, minus: Floats) -> None:
    """Add plus·plusᵀ − minus·minusᵀ."""
    for i in range(len(plus)):
        up, down = plus[i], minus[i]
        for j in range(len(plus)):
            matrix[i, j] += up * plus[j] - down * minus[j]


@partial(compiled, fastmath={"reassoc", "contract"})
def gram(rows: Floats) -> Floats:
    """The lower triangle of rows·rowsᵀ, in tiles of two by four."""
    n, out = len(rows), zeros((len(rows), len(rows)), np.float64)
    for i in range(0, n, 2):
        i1 = min(i + 1, n - 1)
        for k in range(0, i + 1, 4):
            others = k, min(k + 1, n - 1), min(k + 2, n - 1), min(k + 3, n - 1)
            x, y = rows[i], rows[i1]
            a, b, c, d = rows[others[0]], rows[others[1]], rows[others[2]], rows[others[3]]
            xa = xb = xc = xd = ya = yb = yc = yd = 0.0
            for j in range(len(x)):
                xa, xb, xc, xd = (
                    xa + x[j] * a[j],
                    xb + x[j] * b[j],
                    xc + x[j] * c[j],
                    xd + x[j] * d[j],
                )
                ya, yb, yc, yd = (
                    ya + y[j] * a[j],
                    yb + y[j] * b[j],
                    yc + y[j] * c[j],
                    yd + y[j] * d[j],
                )
            for place, (upper, lower) in enumerate(((xa, ya), (xb, yb), (xc, yc), (xd, yd))):
                out[i, others[place]], out[i1, others[place]] = upper, lower
    return out


@_reordered
def _row_times(factor: Floats, row: int, vector: Floats) -> float:
    total = 0.0
    for j in range(row):
        total += factor[row, j] * vector[j]
    return total


@_reordered
def _start_four_rows(matrix: Floats, factor: Floats, members: Indices, top: int) -> None:
    """The first `top` entries of the rows from `top`, for one read of the rows above."""
    for i in range(top):
        a = b = c = d = 0.0
        for j in range(i):
            a += factor[i, j] * factor[top, j]
            b += factor[i, j] * factor[top + 1, j]
            c += factor[i, j] * factor[top + 2, j]
            d += factor[i, j] * factor[top + 3, j]
        totals = a, b, c, d
        for k in range(4):
            factor[top + k, i] = (matrix[members[top + k], members[i]] - totals[k]) / factor[i, i]


@in_place
def _finish_row(matrix: Floats, factor: Floats, members: Indices, place: int, known: int) -> None:
    row, new = factor[place], members[place]
    for i in range(known, place):
        row[i] = (matrix[new, members[i]] - _row_times(factor, i, row)) / factor[i, i]
    pivot = matrix[new, new] - _row_times(factor, place, row)
    # Rounding can take the pivot of a dependent row below zero.
    row[place] = math.sqrt(max(pivot, 1e-14 * matrix[new, new]))


@compiled
def factorise(matrix: Floats, chosen: Flags) -> Factored:
    """Factorise the `chosen` rows, with room for the others."""
    m, size = len(chosen), 0
    factor, members = empty((m, m), np.float64), empty(m, np.int64)
    for i in range(m):
        if chosen[i]:
            members[size] = i
            size += 1
    for top in range(0, size, 4):
        whole = top + 4 <= size
        if whole:
            _start_four_rows(matrix, factor, members, top)
        for place in range(top, min(top + 4, size)):
            _finish_row(matrix, factor, members, place, top if whole else 0)
    return factor, members, size


@in_place
def join(matrix: Floats, factor: Floats, members: Indices, size: int, new: int) -> int:
    """Add row `new`, and return the new size."""
    members[size] = new
    _finish_row(matrix, factor, members, size, 0)
    return size + 1


@in_place
def leave(factor: Floats, members: Indices, size: int, place: int) -> int:
    """Remove `members[place]`, restore the triangle by rotations, and return the new size."""
    for i in range(place, size - 1):
        members[i] = members[i + 1]
        for j in range(i + 2):
            factor[i, j] = factor[i + 1, j]
    for j in range(place, size - 1):
        length = math.hypot(factor[j, j], factor[j, j + 1])
        cos, sin = factor[j, j] / length, factor[j, j + 1] / length
        for i in range(j, size - 1):
            left, right = factor[i, j], factor[i, j + 1]
            factor[i, j], factor[i, j + 1] = cos * left + sin * right, cos * right - sin * left
    return size - 1


@compiled
def solve(factor: Floats, members: Indices, size: int, right: Floats) -> Floats:
    """The x that solves matrix[members, members]·x = right[members], in the members' order."""
    x = empty(size, np.float64)
    for i in range(size):
        x[i] = (right[members[i]] - _row_times(factor, i, x)) / factor[i, i]
    for i in range(size - 1, -1, -1):
        known = x[i] = x[i] / factor[i, i]
        for j in range(i):
            x[j] -= factor[i, j] * known
    return x
