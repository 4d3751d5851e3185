"""The series that a layer's settings name."""

from collections.abc import Mapping

from firemaxent.data.layers.indices import IndexSeries, check_index
from firemaxent.data.layers.rasters import RasterSeries
from firemaxent.data.layers.series import Series
from firemaxent.data.settings import INDICES, LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import TimeAxis


def open_series(name: str, settings: LayerSettings, time: TimeAxis, grid: Grid | None) -> Series:
    """Return a layer's files, or the index of them. Without a grid it has only their dates."""
    check_index(name, settings)
    kind = IndexSeries if settings.derive in INDICES else RasterSeries
    return kind(name, settings, time, grid)


def check_members(counts: Mapping[str, int]) -> None:
    """Refuse layers whose forecasts have different numbers of members."""
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(f"A forecast's layers must have the same members, but {listed}.")


def ensemble(layers: Mapping[str, LayerSettings], time: TimeAxis) -> list[dict[str, LayerSettings]]:
    """Return, for each member of a forecast, the settings of the layers that have members.

    If none has, that is one empty mapping. The members of several files are paired in order.
    """
    rasters = {name: layer for name, layer in layers.items() if layer.derive != "distance"}
    counts = {name: open_series(name, layer, time, None).members for name, layer in rasters.items()}
    counts = {name: count for name, count in counts.items() if count > 1}
    check_members(counts)
    return [
        {name: layers[name].replace(member=member) for name in counts}
        for member in range(max(counts.values(), default=1))
    ]
