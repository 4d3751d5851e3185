"""The steps after a study's last, at which an outlook needs some of the layers."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from firemaxent.data.layers.schedule import Schedule, schedule
from firemaxent.data.layers.series import Plane, Series
from firemaxent.data.layers.sources import open_series
from firemaxent.data.layers.spans import TIME_KEYS, days_of, extended, spans
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import MOST_LEADS
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis, period, written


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


def forecast_members(
    name: str, layer: LayerSettings, record: Series, grid: Grid, time: TimeAxis
) -> Iterator[tuple[Schedule, Series, TimeAxis]]:
    """Yield what to read for each member of a layer's `forecast`, and the steps that it covers.

    A `window`, `antecedent` or `lag` reaches back into the study's `record`.
    """
    assert layer.forecast
    if not (time.dated and record.is_record):
        raise InputError(f"Layer {name}: `forecast` needs `data.time`, and a `path` with dates.")
    kept = {key: getattr(layer, key) for key in (*TIME_KEYS, "categorical", "classes")}
    settings = layer.forecast.to(LayerSettings).replace(
        **kept,
        fill=layer.fill if layer.forecast.fill is None else layer.forecast.fill,
        baseline=layer if layer.anomaly else None,
        wanted_unit=layer.unit or record.unit,
    )
    first, member, members = extended(time, 1).last, 0, 1
    while member < members:
        settings = settings.replace(member=member)
        series = open_series(name, settings, time, grid)
        if min(series.dates) < 2 * YEAR:
            raise InputError(f"Layer {name}: its forecast, {series.name}, has no dates.")
        members, series.is_record, end = series.members, True, series.calendar.last
        # The last step must be whole, unless a band stands for a month.
        coarse = series.calendar.spacing > 20
        end = days_of(period(end, MONTH))[-1] if coarse else end + series.calendar.spacing - 1
        steps = extended(TimeAxis(time.step, first, first), MOST_LEADS - 1).dates()
        if not (steps := [step for step in steps if days_of(step)[-1] <= end]):
            raise InputError(
                f"Layer {name}: its forecast, {series.name}, ends before {written(first)} is over, "
                "which is the first step after the study's. Give a later forecast."
            )
        axis = TimeAxis(time.step, first, steps[-1])
        if coarse == (record.calendar.spacing > 20) and spans(settings, axis) != [axis]:
            series = _Joined(record, series, first)
        yield schedule(name, settings, axis, series), series, axis
        member += 1


class _Joined(Series):
    """A record up to the step `first`, and a forecast from then on."""

    def __init__(self, record: Series, forecast: Series, first: int) -> None:
        super().__init__(f"{record.name} with {forecast.name}", record.dates + forecast.dates)
        self._parts, self._split = (record, forecast), len(record.dates)
        self.skipped = record.skipped | {self._split + band for band in forecast.skipped}
        pairs = enumerate(self.dates)
        self.skipped |= {band for band, at in pairs if (band < self._split) == (at >= first)}

    def planes(self, groups: Sequence[Sequence[int]]) -> Iterator[Plane]:
        for late, run in groupby(groups, lambda group: group[0] >= self._split):
            part, start = self._parts[late], late * self._split
            yield from part.planes([[band - start for band in group] for group in run])
            self.blank |= {start + band for band in part.blank}

    def mend(self) -> bool:
        return self._parts[1].mend()


def _steps_covered(name: str, layer: LayerSettings, series: Series, time: TimeAxis) -> int:
    def lacking(count: int) -> bool:
        try:
            schedule(name, layer, extended(time, count), series)
        except InputError:
            return True
        return False

    wanted = MOST_LEADS if layer.known_ahead else int(bool(layer.antecedent))
    wanted = 0 if layer.years or layer.forecast else wanted
    return bisect_left(range(1, wanted + 1), True, key=lacking)
