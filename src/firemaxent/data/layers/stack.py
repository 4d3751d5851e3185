"""From layers to the values of a dataset, over the cells that all of them cover."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.data import limits
from firemaxent.data.account import LARGE_LOSS, log
from firemaxent.data.column_file import check_room
from firemaxent.data.layers.layer import Layer
from firemaxent.data.layers.sources import check_members
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry, Feature
from firemaxent.landscape.store import mapped_layers, plane_file


def common_land(
    layers: Sequence[Layer], within: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], list[Entry]]:
    """The cells with a value in every layer and step, and what each layer cost."""
    gaps = [~reduce(np.logical_and, map(np.isfinite, a.planes)) & within for a in layers]
    lacking = np.sum(gaps, axis=0, dtype=np.int32)
    land = within & (lacking == 0)
    used, inside = int(land.sum()), int(within.sum())
    if not used:
        cover = [
            f"{a.feature.name} {inside - gap.sum():,}" for a, gap in zip(layers, gaps, strict=True)
        ]
        raise InputError(
            f"No cell has a value in every layer. Cells with a value, of {inside:,}: "
            f"{', '.join(cover)}. Check each layer's `crs` and extent, and the `mask`. "
            "A layer that has no values in some season needs `fill`."
        )
    account = [Entry("cells", "in the grid", land.size)]
    if inside < land.size:
        account.append(Entry("cells", "dropped: outside the mask", land.size - inside))
    account.append(Entry("cells", "dropped: a layer has no value", inside - used))
    account.append(Entry("cells", "used", used))
    # Land cover and distances go on over the sea, so a loss is judged against a typical layer.
    typical = inside - int(
        np.median([gap.sum() for gap in gaps]) if len(gaps) > 2 else min(gap.sum() for gap in gaps)
    )
    for layer, gap in zip(layers, gaps, strict=True):
        name, alone = layer.feature.name, int((gap & (lacking == 1)).sum())
        account.append(Entry(name, "cells without a value", int(gap.sum())))
        account.append(Entry(name, "cells lost to this layer alone", alone))
        if layer.filled:
            account.append(Entry(name, "cells of the grid filled", layer.filled))
        if len(layers) > 1 and alone > LARGE_LOSS * (used + alone):
            log.warning(
                "Layer %s alone costs %s cells, and %s are left. Check its extent, or give `fill`.",
                *(name, f"{alone:,}", f"{used:,}"),
            )
    if used < (1 - LARGE_LOSS) * typical:
        log.warning(
            "Only %s cells have every layer; a typical layer covers %s.",
            f"{used:,}",
            f"{typical:,}",
        )
    return land, account


def features_of(layers: Sequence[Layer], land: NDArray[np.bool_]) -> tuple[Feature, ...]:
    """Each layer; a categorical one with the classes that are on the land."""
    features = []
    for layer in layers:
        feature = layer.feature
        if layer.categorical:
            levels = reduce(np.union1d, (np.unique(plane[land]) for plane in layer.planes))
            feature = replace(feature, unit="", levels=tuple(str(int(x)) for x in levels))
        features.append(feature)
    return tuple(features)


def check_size(rows: int, columns: int) -> None:
    if rows * columns > limits.VALUES:
        raise InputError(
            f"The study would have {rows:,} rows of {columns:,} features, and the limit is "
            f"{limits.VALUES:,} values. Use a coarser grid, smaller bounds or fewer layers."
        )


def stack(
    layers: Sequence[Layer], features: Sequence[Feature], land: NDArray[np.bool_], file: Path | None
) -> Layers:
    """The layers over the land, each at its own grain: mapped, given a `file`."""
    cells, pairs = int(land.sum()), list(zip(layers, features, strict=True))
    if not file:
        planes = (np.array(list(_on_land(*pair, land)), np.float32) for pair in pairs)
        return Layers(tuple(planes), np.column_stack([layer.order for layer in layers]))
    check_room(file.parent, 4 * cells * sum(len(layer.planes) for layer in layers))
    with plane_file(file, cells) as add:
        rows = [np.array(list(map(add, _on_land(*pair, land))))[pair[0].order] for pair in pairs]
    return mapped_layers(file, np.column_stack(rows))


def later_values(
    layers: Sequence[Layer], features: Sequence[Feature], land: NDArray[np.bool_]
) -> dict[str, NDArray[np.float32]]:
    """Return `Landscape.later`: each layer's later steps, up to any with a gap on the land.

    They are steps × cells, or members × steps × cells.
    """
    found = {}
    for layer, feature in zip(layers, features, strict=True):
        if whole := list(takewhile(lambda plane: np.isfinite(plane[..., land]).all(), layer.later)):
            planes = np.array(whole)
            flat = replace(layer, planes=planes.reshape(-1, *land.shape))
            values = np.array(list(_on_land(flat, feature, land)), np.float32)
            found[feature.name] = np.moveaxis(values.reshape(*planes.shape[:-2], -1), 0, -2)
    members = {name: len(values) for name, values in found.items() if values.ndim == 3}
    check_members(members)
    return found


def unseen_classes(
    layers: Sequence[Layer], features: Sequence[Feature], land: NDArray[np.bool_]
) -> list[Entry]:
    """Count the cells whose class is not among the levels of `features`."""
    account = []
    for layer, feature in zip(layers, features, strict=True):
        unseen = (codes < 0 for codes in _on_land(layer, feature, land))
        if feature.levels and (count := int(reduce(np.logical_or, unseen).sum())):
            name = feature.name
            log.warning("Layer %s: %d cells have a class that the model never saw.", name, count)
            account.append(Entry(name, "cells of a class unseen in training", count))
    return account


def _on_land(layer: Layer, feature: Feature, land: NDArray[np.bool_]) -> Iterator[np.ndarray]:
    """Each plane's values, or the position of each class among the levels."""
    classes = pd.Index([float(level) for level in feature.levels])
    for plane in layer.planes:
        yield classes.get_indexer(plane[land]) if feature.levels else plane[land]
