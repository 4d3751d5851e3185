"""The steps after a study's last, at which an outlook needs some of the layers."""

from bisect import bisect_left
from collections.abc import Mapping

from firemaxent.data.layers.schedule import schedule
from firemaxent.data.layers.series import Series
from firemaxent.data.layers.spans import extended
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import MOST_LEADS
from firemaxent.landscape.time_axis import TimeAxis


def longer_axes(
    layers: Mapping[str, LayerSettings], series: Series, time: TimeAxis
) -> list[dict[str, TimeAxis]]:
    """Return the time axes to try for the layers of one series, the longest first.

    An `antecedent` goes one step beyond `time`, and a layer that is `known_ahead` as far as the
    series does. The last of those steps may prove to be incomplete, so one fewer is tried next.
    """
    if not (time.dated and series.is_record):
        return []
    steps = {name: _steps_covered(name, layer, series, time) for name, layer in layers.items()}
    most = max(steps.values())
    return [
        {name: extended(time, min(count, limit)) for name, count in steps.items()}
        for limit in (most, most - 1)
        if limit > 0
    ]


def _steps_covered(name: str, layer: LayerSettings, series: Series, time: TimeAxis) -> int:
    def lacking(count: int) -> bool:
        try:
            schedule(name, layer, extended(time, count), series)
        except InputError:
            return True
        return False

    wanted = 0 if layer.years else MOST_LEADS if layer.known_ahead else int(bool(layer.antecedent))
    return bisect_left(range(1, wanted + 1), True, key=lacking)
