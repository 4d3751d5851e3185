"""Variables over steps and cells, each stored at the grain at which it varies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.arrays import Features, Flags, Indices

BLOCK = 2**22  # values that are written out at a time


@dataclass(frozen=True, eq=False)
class Layers:
    """A matrix with a row for each step and cell, in that order, and a column for each variable.

    A variable that never changes has one plane, and one that follows the calendar has twelve. The
    planes may be memory maps, or views of a matrix.
    """

    planes: tuple[Features, ...]  # for each variable: planes × cells
    order: Indices  # steps × variables: the plane of each

    @classmethod
    def of(cls, columns: Any, steps: int = 1) -> Self:
        """From a matrix or a list of its columns, which are not copied."""
        listed = columns.T if isinstance(columns, np.ndarray) else columns
        planes = tuple(np.reshape(column, (steps, len(column) // steps)) for column in listed)
        return cls(planes, np.repeat(np.arange(steps)[:, None], len(planes), axis=1))

    @property
    def steps(self) -> int:
        return len(self.order)

    @property
    def cells(self) -> int:
        return int(self.planes[0].shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self.planes)

    @property
    def nbytes(self) -> int:
        pairs = zip(self.planes, self.order.T, strict=True)
        return sum(len(np.unique(order)) * planes[0].nbytes for planes, order in pairs)

    def __len__(self) -> int:
        return self.steps * self.cells

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Features:
        """Every row written out, column-major."""
        matrix = np.empty((len(self.planes), self.steps, self.cells), dtype or self._dtype)
        for column, planes, order in zip(matrix, self.planes, self.order.T, strict=True):
            column[:] = planes[order[0]] if self.steps == 1 else planes[order]
        return matrix.reshape(len(self.planes), -1).T

    def __getitem__(self, key: Any) -> Any:
        """As for the matrix, of which only the columns asked for are written out."""
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        wanted = np.arange(len(self.planes))[columns]
        matrix = np.asarray(self.select(np.atleast_1d(wanted)))
        return matrix[rows] if wanted.ndim else matrix[rows, 0]

    def take(self, rows: Indices) -> Features:
        """Some rows written out, column-major."""
        step, cell = np.divmod(rows, self.cells)
        matrix = np.empty((len(self.planes), len(rows)), self._dtype)
        for column, planes, order in zip(matrix, self.planes, self.order.T, strict=True):
            column[:] = planes[order[step], cell]
        return matrix.T

    def spans(self, most: int) -> list[tuple[int, int]]:
        """The first row and the end of runs of at most `most` rows: whole steps, or part of one."""
        rows, cells = len(self), self.cells
        if most >= cells:
            starts = list(range(0, rows, most // cells * cells))
        else:
            starts = [step + at for step in range(0, rows, cells) for at in range(0, cells, most)]
        return list(zip(starts, [*starts[1:], rows], strict=True))

    def span(self, first: int, stop: int) -> "Layers":
        """A view of one of the `spans`."""
        step, cell = divmod(first, self.cells)
        planes = tuple(each[:, cell : cell + stop - first] for each in self.planes)
        return Layers(planes, self.order[step : -(-stop // self.cells)])

    def select(self, variables: Sequence[int] | Indices) -> "Layers":
        """A view of some of the variables."""
        return Layers(tuple(self.planes[i] for i in variables), self.order[:, variables])

    def replaced(self, variables: Sequence[int], new: "Layers") -> "Layers":
        """A view in which some variables are those of `new`."""
        planes, order = list(self.planes), self.order.copy()
        order[:, variables] = new.order
        for variable, own in zip(variables, new.planes, strict=True):
            planes[variable] = own
        return Layers(tuple(planes), order)

    def beside(self, other: "Layers") -> "Layers":
        """A view of these variables and then the other's."""
        return Layers(self.planes + other.planes, np.hstack([self.order, other.order]))

    def distinct(self, variable: int) -> Iterator[Features]:
        """Each plane of a variable that some step uses."""
        return (self.planes[variable][plane] for plane in np.unique(self.order[:, variable]))

    def in_cells(self, cells: Flags | Indices) -> "Layers":
        """A copy of some of the cells, without the planes that no step uses."""
        used = [np.unique(order, return_inverse=True) for order in self.order.T]
        pairs = zip(self.planes, used, strict=True)
        planes = tuple(each[np.ix_(kept, cells)] for each, (kept, _) in pairs)
        return Layers(planes, np.column_stack([order for _, order in used]))

    def pieces(self, rows: Flags, most: int) -> Iterator[tuple[Indices, "Layers"]]:
        """Copies of about `most` rows each, and their numbers, for a mask of cells or of steps."""
        mask = rows.reshape(self.steps, self.cells)
        steps, cells = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
        chosen, width = Layers(self.planes, self.order[steps]), max(most // len(steps), 1)
        for first in range(0, len(cells), width):
            some = cells[first : first + width]
            yield (steps[:, None] * self.cells + some).ravel(), chosen.in_cells(some)

    def blocks(self, rows: Flags | None = None, width: int = 1) -> Iterator[tuple[slice, Features]]:
        """A run of rows at a time, and the values in those of them that are in the mask `rows`.

        The runs are shorter for a caller that makes `width` values of each row.
        """
        for first, stop in self.spans(max(BLOCK // max(len(self.planes), width), 1)):
            block: Any = np.asarray(self.span(first, stop))
            if rows is not None and not rows[first:stop].all():
                block = block.T.compress(rows[first:stop], axis=1).T
            if len(block):
                yield slice(first, stop), block

    def ranges(self, rows: Flags | None = None) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each variable's least and greatest value, over all the rows or those in a mask."""
        ends = [
            np.array([(values.min(), values.max()) for values in self._seen(variable, rows)])
            for variable in range(len(self.planes))
        ]
        return np.array([end.min() for end in ends]), np.array([end.max() for end in ends])

    def _seen(self, variable: int, rows: Flags | None) -> Iterator[Features]:
        """Yield each plane's values in those cells where some row of the mask has them."""
        if rows is None:
            yield from self.distinct(variable)
            return
        mask, order = rows.reshape(self.steps, self.cells), self.order[:, variable]
        for plane in np.unique(order):
            if (cells := mask[order == plane].any(axis=0)).any():
                yield self.planes[variable][plane][slice(None) if cells.all() else cells]

    @property
    def _dtype(self) -> np.dtype[Any]:
        return np.result_type(*{each.dtype for each in self.planes})
