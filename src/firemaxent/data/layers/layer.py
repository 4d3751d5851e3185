"""One layer of a study on the grid: its planes, and which of them each step of time has."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from firemaxent.data.account import log, said_once
from firemaxent.data.fetch.sources import date_fields
from firemaxent.data.layers import derived
from firemaxent.data.layers.indices import check_index
from firemaxent.data.layers.later import forecast_members, longer_axes
from firemaxent.data.layers.planes import Planes, read_planes, stored
from firemaxent.data.layers.schedule import Schedule, baseline_schedule, check_cover, schedule
from firemaxent.data.layers.series import Plane, Series
from firemaxent.data.layers.sources import open_series
from firemaxent.data.layers.spans import TIME_KEYS, baseline_span
from firemaxent.data.settings import Labels, LayerSettings
from firemaxent.data.vector.distance import read_distance
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry, Feature
from firemaxent.landscape.time_axis import TimeAxis

_UNITS = {"slope": "degrees", "southness": "", "distance": "km"}
_RASTER_KEYS = ("variable", "band", "years", "months", "nodata", "scale", "offset", "fill")
# Layers that differ only in these come from one reading of their files.
_AFTER_READING = {
    *Labels.model_fields,
    *TIME_KEYS,
    "fill",
    "periods",
    "baseline",
    "known_ahead",
    "forecast",
}


@dataclass(frozen=True)
class Layer:
    feature: Feature
    planes: Planes
    order: derived.Order
    categorical: bool
    filled: int  # cells that took the layer's `fill`
    account: list[Entry]  # what was assumed in reading it
    later: tuple[Plane, ...] = ()  # at the steps after the last, for an outlook
    usual: Planes | None = None  # what `anomaly` takes from each calendar month


def check_layer(name: str, settings: LayerSettings, time: TimeAxis) -> None:
    """Refuse keys that contradict each other, before any layer is read."""
    check_index(name, settings)
    kinds = [key for key in ("categorical", "classes", "derive") if getattr(settings, key)]
    if settings.categorical:
        kinds += [key for key in TIME_KEYS if key != "lag" and getattr(settings, key)]
    if settings.derive == "distance":
        kinds += [key for key in (*_RASTER_KEYS, *TIME_KEYS) if getattr(settings, key) is not None]
    elif settings.where:
        raise InputError(f"Layer {name}: `where` filters a vector file. Use `classes` on a raster.")
    if len(kinds) > 1:
        raise InputError(f"Layer {name}: `{kinds[0]}` and `{kinds[1]}` do not combine. Keep one.")
    for key in ("antecedent", "lag"):
        if getattr(settings, key) and not time.has_months:
            raise InputError(
                f"Layer {name}: `{key}` needs months. Give the occurrences a `month` or a `date`."
            )


def read_layer(
    name: str, settings: LayerSettings, grid: Grid, time: TimeAxis, folder: Path | None = None
) -> Layer:
    return read_layers({name: settings}, grid, time, folder)[0]


@said_once()
def read_layers(
    settings: Mapping[str, LayerSettings],
    grid: Grid,
    time: TimeAxis,
    folder: Path | None = None,
    sources: Mapping[str, Series] | None = None,
    ahead: bool = False,
) -> list[Layer]:
    """Return the layers, each from its series among `sources`, or else from its files.

    Layers of one variable share one pass over it. Given a `folder`, long records wait there.
    With `ahead`, the `later` planes are read too, as far as the series have them.
    """
    sharing: dict[object, dict[str, LayerSettings]] = {}
    for name, layer in settings.items():
        sharing.setdefault((sources or {}).get(name) or source_key(name, layer), {})[name] = layer
    layers = {}
    for source, shared in sharing.items():
        log.info("Reading the layer%s %s", "s" * (len(shared) > 1), ", ".join(shared))
        name, first = next(iter(shared.items()))
        if first.derive == "distance":
            planes, order = read_distance(first, grid)[None], np.zeros(time.steps, np.int64)
            layers[name] = Layer(_feature(name, first, ""), planes, order, False, 0, [])
            continue
        periods = sorted({at for layer in shared.values() for at in layer.periods or ()})
        files = first.replace(periods=periods or None)
        series = source if isinstance(source, Series) else open_series(name, files, time, grid)
        for axes in longer_axes(shared, series, time) if ahead else ():
            with suppress(InputError):  # a fault within `time` shows again below
                layers |= _read_together(shared, series, grid, axes, time, folder)
                break
        else:
            layers |= _read_together(shared, series, grid, {}, time, folder)
        for name, layer in shared.items():
            if ahead and layer.forecast:
                layers[name] = _with_forecast(layers[name], layer, series, grid, time)
    return [layers[name] for name in settings]


def _with_forecast(
    layer: Layer, settings: LayerSettings, record: Series, grid: Grid, time: TimeAxis
) -> Layer:
    """Return the layer with `later` planes from its forecast. Members are their first axis."""
    members = []
    for plan, series, axis in forecast_members(layer.feature.name, settings, record, grid, time):
        [planes] = read_planes(series, [plan], None)
        member = _finish(plan, planes, series, grid, axis, None, layer.usual)
        members.append([member.planes[at] for at in member.order])
    return replace(layer, later=tuple(np.stack(members, axis=1) if members[1:] else members[0]))


def _read_together(
    shared: Mapping[str, LayerSettings],
    series: Series,
    grid: Grid,
    axes: Mapping[str, TimeAxis],
    time: TimeAxis,
    folder: Path | None,
) -> dict[str, Layer]:
    """Return the layers of one series over `time`. Some go on to the end of a longer axis."""
    plans = [schedule(name, x, axes.get(name, time), series) for name, x in shared.items()]
    layers = {}
    for plan, found in zip(plans, read_planes(series, plans, folder), strict=True):
        layer = _finish(plan, found, series, grid, axes.get(plan.name, time), folder)
        order, later = np.split(layer.order, [time.steps])
        if later.size:  # a gap in those planes must not cost the study a cell
            planes = stored(islice(layer.planes, order.max() + 1), folder)
            layer = replace(
                layer, planes=planes, order=order, later=tuple(layer.planes[at] for at in later)
            )
        layers[plan.name] = layer
    return layers


def source_key(name: str, settings: LayerSettings) -> str:
    """Return a key that is the same for layers that can be read together."""
    alone = settings.derive == "distance" or date_fields(settings.layer)
    return name if alone else repr(settings.model_dump(exclude=_AFTER_READING))


def _finish(
    plan: Schedule,
    planes: Planes,
    series: Series,
    grid: Grid,
    time: TimeAxis,
    folder: Path | None,
    usual: Planes | None = None,
) -> Layer:
    name, settings = plan.name, plan.settings
    account = [replace(entry, source=name) for entry in series.account]
    account += plan.account + check_cover(plan, series)
    if usual is None and (study := settings.baseline):
        years = baseline_span(settings, time)
        record = open_series(name, study.replace(lag=0, antecedent=None, window=None), years, grid)
        past = baseline_schedule(name, study, years, record)
        usual = derived.baseline(past, read_planes(record, [past], folder)[0])
    elif usual is None and settings.anomaly:
        usual = derived.baseline(plan, planes)
    planes, order = derived.at_steps(plan, planes, usual, time, folder)
    folder = folder if len(planes) > 12 else None
    if len(planes) > 1 and not time.has_months:
        if settings.categorical:
            raise InputError(
                f"Layer {name}: it has months and the study has none. Choose one file."
            )
        log.warning(
            "Layer %s: the occurrences have no `month` or `date`, so its months are averaged.", name
        )
        planes = np.mean(list(planes), axis=0, keepdims=True)
    filled = np.zeros(grid.shape, bool)
    if settings.fill is not None:
        for plane in planes:
            filled |= np.isnan(plane)
        planes = stored((np.where(np.isnan(p), settings.fill, p) for p in planes), folder)
    elif len(planes) <= 12 or isinstance(planes, list):
        planes = stored(planes, None)
    feature = _feature(name, settings, series.unit)
    return Layer(
        feature, planes, order, bool(settings.categorical), int(filled.sum()), account, usual=usual
    )


def _feature(name: str, settings: LayerSettings, unit: str) -> Feature:
    """`unit` is the one that the file gives."""
    if settings.classes:
        unit = "share of the cell"
    group, *others = settings.groups(name)
    return Feature(
        name,
        group=group,
        other_groups=tuple(others),
        unit=_UNITS.get(settings.derive or "", unit) if settings.unit is None else settings.unit,
        description=settings.description or "",
        known_ahead=settings.known_ahead,
        antecedent=bool(settings.antecedent),
    )
