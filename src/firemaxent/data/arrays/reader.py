"""A `Landscape` from an xarray Dataset and a data frame of records."""

import re
import tempfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from firemaxent.data.account import log
from firemaxent.data.arrays.frames import Points, as_frame, as_shapes
from firemaxent.data.arrays.layers import Arrays, with_messages
from firemaxent.data.layers.reader import read_landscape, with_occurrences, with_regions
from firemaxent.data.tabular.cells import find_column
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import (
    CALENDAR_MONTHS,
    MONTH,
    NO_TIME,
    TimeAxis,
    months_later,
    period,
    written,
)


@with_messages
def from_xarray(
    layers: Any,
    fires: Any,
    step: str | None,
    start: object,
    end: object,
    regions: Any,
    unrecorded: Collection[object],
) -> Landscape:
    """Return what `Landscape.from_xarray` does."""
    if step not in (None, "month", "day"):
        raise InputError(f'step is {step!r}. Give "month" or "day".')
    arrays = Arrays(layers)
    grid, series = arrays.series()
    points, covered = Points(fires, "fires", grid), arrays.time(series, step)
    spans = [unrecorded] if isinstance(unrecorded, str | int) else list(unrecorded)
    time = covered or (CALENDAR_MONTHS if points.when else NO_TIME)
    if points.when == "date":
        time, after = _time_axis(covered, points.span(), step, start, end)
        spans += after
    elif step or start or end:
        raise InputError("fires: `step`, `start` and `end` need a column `date`. Add one.")
    records = points.read(time, spans)
    for source in series.values():
        source.precision = np.float32  # as a landscape holds them
    # The values stay mapped when their file is gone, so a long record need not fit in memory.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, "layers.npy") if time.dated else None
        landscape, within = read_landscape(arrays.settings, None, grid, time, file, sources=series)
    features = tuple(
        replace(feature, levels=tuple(labels[int(code)] for code in feature.levels))
        if (labels := arrays.labels.get(feature.name))
        else feature
        for feature in landscape.features
    )
    landscape = with_occurrences(replace(landscape, features=features), records, within)
    if regions is None:
        return landscape
    frame = as_frame(regions, "regions")
    if (column := find_column([*map(str, frame.columns)], "name", "region")) is None:
        frame, column = frame.assign(name=frame.index), frame.shape[1]
    if not (shapes := as_shapes(frame, "regions", {"column": column})).declared_crs:
        raise InputError("regions: they have no shapes. Give a GeoDataFrame of polygons.")
    return with_regions(landscape, shapes)


def _time_axis(
    covered: TimeAxis | None, records: TimeAxis, step: str | None, start: object, end: object
) -> tuple[TimeAxis, list[str]]:
    """Return the steps asked for, and any span of them that lies long after the last record.

    By default they are the steps of the dated layers, or else the months of the `records`.
    """
    usual, step = covered or records, covered.step if covered else step or "month"
    # A timestamp dates a month by its first day.
    first, last = (
        re.sub(
            r"(?<=-\d\d)-01$", "" if step == "month" else "-01", str(given or written(date))[:10]
        )
        for given, date in ((start, usual.first), (end, usual.last))
    )
    time, after = TimeAxis.of(step, first, last, "time"), list[str]()
    if records.last < period(time.first, MONTH) or time.last < records.first:
        return time, after  # which leaves no record, as their reader will say
    # Weather often starts years before the records, and goes on after them.
    if not start and months_later(time.first, 12) <= records.first:
        time = time.between(written(records.first), last, "time")
        log.warning(
            "fires: they start in %s, and so does the landscape, although the layers start in %s. "
            "Give `start` to choose for yourself.",
            *(written(records.first), first),
        )
    if not end and months_later(records.last, 12) <= time.last:
        after = [f"{written(months_later(records.last, 1))}/{last}"]
        log.warning(
            "fires: they end in %s, so %s is taken as unrecorded: it can be predicted, and is not "
            "fitted. Give `end` to choose for yourself.",
            *(written(records.last), *after),
        )
    return time, after
