"""A table of presences and background as a `Landscape`, and Maxent's way of joining the two."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.core.layers import Layers
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.variables import Variable


def samples_table(
    values: Layers, variables: Sequence[Variable], is_presence: Flags, area: Floats | None = None
) -> Landscape:
    """Return a landscape with a cell for each row, and no grid or coordinates."""
    levels: list[Any] = [variable.levels or () for variable in variables]  # text or numbers
    nowhere = np.broadcast_to(np.nan, (len(values), 2))  # takes no memory
    return Landscape(
        values,
        tuple(Feature(v.name, v.name, levels=x) for v, x in zip(variables, levels, strict=True)),
        counts=is_presence.astype(np.int64),
        region=np.broadcast_to(np.int64(0), len(values)),
        cell_xy=nowhere,
        points=nowhere[: np.count_nonzero(is_presence)],
        area=area,
        empirical="counts",
    )


def with_samples_added(table: Landscape, which: str) -> Landscape:
    """Return the table that Maxent fits. See `add_samples` for `which`.

    A presence that does not join the background has no area, and is counted in its twin's row.
    """
    kept, presences = add_samples(table.values, table.counts > 0, which)
    area = np.where(kept, 1.0 if table.area is None else table.area, 0.0)
    return replace(table, counts=np.bincount(presences, minlength=len(kept)), area=area)


def add_samples(layers: Layers, is_sample: Flags, which: str) -> tuple[Flags, Indices]:
    """Return the mask of Maxent's background, and the row in it that stands for each sample.

    The background gains "all" the samples, or only those whose values are "missing" from it.
    """
    samples = np.flatnonzero(is_sample)
    kept = np.ones(len(layers), bool)
    if which == "all":
        return kept, samples
    values, alike = layers.take(samples), np.flatnonzero(~is_sample)
    for planes, column in zip(layers.planes, np.sort(values, axis=0).T, strict=True):
        given = planes[0, alike]
        alike = alike[column[np.searchsorted(column, given).clip(max=len(column) - 1)] == given]
    # Adding zero makes −0.0 and 0.0 the same bytes.
    row_of = dict(zip(map(np.ndarray.tobytes, layers.take(alike) + 0.0), alike, strict=True))
    found = np.array([row_of.get(row.tobytes(), -1) for row in values + 0.0], dtype=np.int64)
    kept[samples[found >= 0]] = False
    return kept, np.where(found >= 0, found, samples)
