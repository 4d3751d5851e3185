"""One value's dataset, out of the dataset of all a study's records."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.data.account import Ledger
from firemaxent.landscape.landscape import Entry, Landscape
from firemaxent.landscape.records import Records, Value
from firemaxent.model.samples import add_samples


def select_value(
    whole: Landscape, records: Records, folder: str, add: str = "all", target_group: bool = False
) -> Landscape:
    """What a study of this value's records alone would have read.

    `add` is a table's `add_samples`. With `target_group` the dataset also marks the rows that hold
    a record of any value, and a table gains a row for each site of the other values.
    """
    place = [value.folder for value in records.values].index(folder)
    value, chosen = records.values[place], records.value == place
    landscape = replace(
        whole,
        counts=np.bincount(records.row[chosen], minlength=len(whole.counts)),
        points=whole.points[chosen],
        account=_account(whole, records, value),
        by=(records.column, value.text),
        target_group=whole.counts > 0 if target_group else None,
    )
    if whole.grid:
        return landscape
    others = _other_sites(whole, records.row, chosen) if target_group else records.row[:0]
    background = np.concatenate([np.flatnonzero(whole.counts == 0), others])
    return _table_of(landscape, background, records.row[chosen], add)


def _account(whole: Landscape, records: Records, value: Value) -> tuple[Entry, ...]:
    """The study's, with this value's occurrences; after a warning if it lost many of them."""
    read = next(e for e in whole.account if (e.source, e.item) == ("occurrences", "read"))
    ledger, place = Ledger(read.source, read.count), np.arange(read.count)
    left = value.used + sum(value.dropped.values())
    ledger.drop(place >= left, f"another value of {records.column}, or filtered out", asked=True)
    for reason, count in value.dropped.items():
        left -= count
        ledger.drop(place >= left, reason, asked=reason in records.asked)
    return (*ledger.close(), *(entry for entry in whole.account if entry.source != read.source))


def _other_sites(
    whole: Landscape, rows: NDArray[np.int64], chosen: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """One row for each site that has records of other values only."""
    sites = np.hstack([whole.cell_xy[rows], whole.values.take(rows)])
    _, first, site = np.unique(sites, axis=0, return_index=True, return_inverse=True)
    return rows[np.sort(np.delete(first, site.ravel()[chosen]))]


def _table_of(
    landscape: Landscape, background: NDArray[np.int64], samples: NDArray[np.int64], add: str
) -> Landscape:
    """These rows of a table, without the classes that none of them has."""
    rows = np.concatenate([background, samples])
    values, features = landscape.values.take(rows), list(landscape.features)
    for at, feature in enumerate(features):
        if feature.levels:
            found, values[:, at] = np.unique(values[:, at].astype(int), return_inverse=True)
            features[at] = replace(feature, levels=tuple(feature.levels[i] for i in found))
    kept, presences = add_samples(Layers.of(values), np.arange(len(rows)) >= len(background), add)
    counts, group = np.bincount(presences, minlength=len(rows))[kept], landscape.target_group
    return replace(
        landscape,
        values=Layers.of(values[kept]),
        features=tuple(features),
        counts=counts,
        region=landscape.region[rows[kept]],
        cell_xy=landscape.cell_xy[rows[kept]],
        target_group=None if group is None else group[rows[kept]] | (counts > 0),
    )
