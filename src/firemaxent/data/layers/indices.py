"""Vapour pressure deficit and fire weather indices from daily weather. xclim has the formulas."""

import warnings
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import groupby, islice
from typing import Any

import numpy as np

from firemaxent.data.account import log
from firemaxent.data.crs import WGS84, move
from firemaxent.data.layers.rasters import RasterSeries
from firemaxent.data.layers.series import Plane, Series, means_of
from firemaxent.data.layers.spans import as_date, days_later, days_of, periods_of, step_span
from firemaxent.data.settings import INDICES, LayerSettings
from firemaxent.data.units import parse_unit
from firemaxent.data.vector.polygons import all_centres
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import DAY, MONTH, NO_TIME, YEAR, TimeAxis, period, written

_UNITS = {"temperature": "degC", "humidity": "%", "wind": "km/h", "rain": "mm/day"}
_BLOCK = 2**20  # values of each variable that xclim is given at a time
_RUNOFF = 5  # mm at the start of a wet spell, which KBDI leaves out
_SPIN_UP = 60  # days after which an index no longer owes most of its value to its start


def check_index(name: str, settings: LayerSettings) -> None:
    """Refuse an index that lacks a variable or xclim, and weather without an index."""
    needed = INDICES.get(settings.derive or "", ())
    if settings.weather and not needed:
        raise InputError(f"Layer {name}: `weather` is for `derive: fwi` and the like. Remove it.")
    if absent := [key for key in needed if not getattr(settings.weather, key, None)]:
        raise InputError(
            f"Layer {name}: `derive: {settings.derive}` takes the temperature from `path`, and "
            f"needs {' and '.join(f'`{key}`' for key in absent)} under `weather`."
        )
    if needed and not find_spec("xclim"):
        raise InputError(
            f"Layer {name}: `derive: {settings.derive}` needs xclim. Install it with "
            '`pip install "firemaxent[weather]"`.'
        )


class IndexSeries(Series):
    """An index on each day that all its variables have.

    Each day depends on the one before, so it is worked out from the start of the record. After a
    gap, in the record or in a cell, it starts again from xclim's values for spring.
    """

    def __init__(
        self, name: str, settings: LayerSettings, time: TimeAxis, grid: Grid | None
    ) -> None:
        self._layer, self._settings, self._grid = name, settings, grid
        self._index = settings.derive or ""
        given = {
            key: getattr(settings.weather, key).to(LayerSettings) for key in INDICES[self._index]
        }
        given["temperature"] = settings.replace(derive=None, unit=None)
        self._inputs = {key: self._open(key, layer, time) for key, layer in given.items()}
        first = self._inputs["temperature"]
        months = (period(date, MONTH) for date in (first.calendar.first, first.calendar.last))
        days = periods_of([TimeAxis("month", *months)], DAY)
        days = [d for d in days if all(each.calendar.on(d) for each in self._inputs.values())]
        if not days:
            raise InputError(f"Layer {name}: its variables share no day. Check their dates.")
        super().__init__(first.name, days, {"vpd": "kPa", "kbdi": "mm"}.get(self._index, ""))
        self.is_record, self.members = True, max(each.members for each in self._inputs.values())
        for key, series in self._inputs.items():
            self.account += series.calendar.filled(f"{name} ({key})", series.name, days)
            self.account += series.account
        if self._index != "vpd" and time.dated and not settings.years:
            self._check_starts(step_span(settings, time))

    def planes(self, groups: Sequence[Sequence[int]]) -> Iterator[Plane]:
        return means_of(groups, self._in_order([day for group in groups for day in group]))

    def mend(self) -> bool:
        return sum(series.mend() for series in self._inputs.values()) > 0

    def why_empty(self) -> str:
        return "Check that each of its variables has values on the grid."

    def _open(self, key: str, settings: LayerSettings, time: TimeAxis) -> RasterSeries:
        name = f"{self._layer} ({key})"
        settings = settings.replace(
            member=self._settings.member, wanted_unit=None, categorical=False
        )
        series = RasterSeries(name, settings, time, self._grid)
        if not series.is_daily:
            raise InputError(
                f"Layer {name}: {series.name} must have one band for each day, with its date. "
                "From hours, take those of local noon, and the rain of the 24 hours before."
            )
        stated = settings.unit or series.unit or ("degC" if key == "temperature" else "")
        if not (unit := parse_unit(stated)):
            remedy = f"Give its `unit`, such as `{_UNITS[key]}`."
            remedy = "Give it in °C, by `scale` and `offset`." if key == "temperature" else remedy
            raise InputError(
                f"Layer {name}: {series.name} has no known unit ({stated!r}). {remedy}"
            )
        dew_point = key == "humidity" and unit.kind == "temperature"
        series.convert(
            settings.replace(unit=stated, wanted_unit="degC" if dew_point else _UNITS[key])
        )
        return series

    def _check_starts(self, axis: TimeAxis) -> None:
        days = set(self.dates)
        starts = [day for day in self.dates if days_later(day, -1) not in days]
        last = days_of(axis.last)[-1]
        if near := [
            day for day in starts if day <= last and days_later(day, _SPIN_UP) > axis.first
        ]:
            log.warning(
                "Layer %s: its weather starts on %s%s, where the index is taken to be as after "
                "the spring thaw. Unless that is so, give files that start a year earlier.",
                *(self._layer, written(near[0]), " and after each later gap" * (len(near) > 1)),
            )

    def _in_order(self, wanted: list[int]) -> Iterator[Plane]:
        """Yield these days' planes. A day that is wanted again later is kept until then."""
        last_use = {day: at for at, day in enumerate(wanted)}
        needed = sorted(last_use) if self._index == "vpd" else range(max(wanted) + 1)
        days, kept = zip(needed, self._daily(needed), strict=True), dict[int, Plane]()
        for at, day in enumerate(wanted):
            while day not in kept:
                next_day, plane = next(days)
                if next_day in last_use:
                    kept[next_day] = plane.astype(np.float32)
            yield kept.pop(day) if last_use[day] == at else kept[day]

    def _daily(self, needed: Sequence[int]) -> Iterator[Plane]:
        assert self._grid
        days = [self.dates[at] for at in needed]
        streams = [s.planes([s.calendar.on(day) for day in days]) for s in self._inputs.values()]
        weather = zip(days, map(np.array, zip(*streams, strict=True)), strict=True)
        x, y = all_centres(self._grid).T
        latitude = move(x, y, self._grid.crs, WGS84)[1]
        fixed = {"lat": np.nan_to_num(latitude, posinf=0), "annual": self._annual_rain()}
        state, before = dict[str, Plane](), 0

        def stretch(item: tuple[int, tuple[int, Plane]]) -> tuple[int, bytes]:
            """Days in a row that have values in the same cells share this."""
            count, (day, planes) = item
            return as_date(day).toordinal() - count, np.isnan(planes).any(axis=0).tobytes()

        for (run, mask), items in groupby(enumerate(weather), stretch):
            gaps = np.frombuffer(mask, bool)
            state, before = state if run == before else {}, run
            while block := [item for _, item in islice(items, max(_BLOCK // gaps.size, 16))]:
                values = np.array([planes.reshape(-1, gaps.size) for _, planes in block], float)
                found = self._compute([day for day, _ in block], values, fixed, state)
                state = {key: np.where(gaps, np.nan, each[-1]) for key, each in found.items()}
                yield from np.where(gaps, np.nan, found[self._index]).reshape(-1, *self._grid.shape)

    def _annual_rain(self) -> Plane:
        """Return KBDI's mean yearly rain in mm: from `annual_rain`, or else from the record."""
        weather = self._settings.weather
        if self._index != "kbdi" or not weather:
            return np.zeros(1)
        if weather.annual_rain:
            given = weather.annual_rain.to(LayerSettings).replace(
                wanted_unit="mm", categorical=False
            )
            series = RasterSeries(f"{self._layer} (annual_rain)", given, NO_TIME, self._grid)
            if len({date % YEAR for date in series.dates}) > 1:
                raise InputError(f"{series.name}: `annual_rain` must hold whole years' totals.")
            return next(series.planes([range(len(series.dates))])).ravel()
        rain = self._inputs["rain"]
        if len({day % YEAR for day in self.dates}) < 365:
            raise InputError(
                f"Layer {self._layer}: KBDI needs the mean yearly rain, and {rain.name} does not "
                "cover a year. Give a raster of it as `annual_rain`, under `weather`."
            )
        years = self.dates[: int(max(len(self.dates) // 365.25, 1) * 365.25)]
        return 365.25 * next(rain.planes([[rain.calendar.on(d)[0] for d in years]])).ravel()

    def _compute(
        self, days: list[int], values: Plane, fixed: dict[str, Plane], state: dict[str, Plane]
    ) -> dict[str, Plane]:
        """Return days × cells of the index and of the codes behind it, from the last day's."""
        import xarray
        from xclim import indices

        time = {"time": np.array([as_date(day) for day in days], "datetime64[s]")}

        def cells(plane: Plane, units: str = "") -> Any:
            return xarray.DataArray(np.array(plane, float), dims="cell", attrs={"units": units})

        weather = {
            key: xarray.DataArray(
                values[:, at], time, ("time", "cell"), attrs={"units": series.unit}
            )
            for at, (key, series) in enumerate(self._inputs.items())
        }
        heat, humidity, rain = (weather.get(key) for key in ("temperature", "humidity", "rain"))
        assert heat is not None
        if (heat > 150).any():
            raise InputError(
                f"Layer {self._layer}: {self.name} is too hot for °C. Give its `offset`."
            )
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of cells' gaps
            if humidity is not None:
                if humidity.units == "degC":
                    humidity = indices.relative_humidity(heat, tdps=humidity)
                humidity = humidity.clip(0, 100).assign_attrs(units="%")
            if self._index == "vpd":
                found = {"vpd": indices.vapor_pressure_deficit(heat, humidity) / 1000}
            elif self._index == "kbdi":
                assert rain is not None
                start = cells(np.nan_to_num(state["kbdi"]), "mm/day") if state else None
                # xclim starts a new wet spell, so the runoff that has been deducted is given back.
                rain[0] += (rain[0] > 0) * np.nan_to_num(state.get("runoff", 0))
                last_spell = np.minimum.accumulate(rain.to_numpy()[::-1] > 0)[::-1]
                runoff = (rain * last_spell).cumsum("time").clip(max=_RUNOFF)
                annual = cells(fixed["annual"], "mm/year")
                found = {
                    "kbdi": indices.keetch_byram_drought_index(rain, heat, annual, start),
                    "runoff": runoff,
                }
            else:
                codes = {
                    f"{key}0": cells(state[key]) for key in ("dc", "dmc", "ffmc") if key in state
                }
                found = indices.fire.fire_weather_ufunc(
                    tas=heat,
                    pr=rain,
                    hurs=humidity,
                    sfcWind=weather.get("wind"),
                    lat=cells(fixed["lat"]),
                    indexes=[self._index.upper()],
                    **codes,
                )
        return {
            key.lower(): each.transpose("time", "cell").to_numpy() for key, each in found.items()
        }
