"""The settings of a study that keeps its time axis."""

from collections.abc import Mapping
from itertools import compress

from firemaxent.data.fetch.sources import date_fields
from firemaxent.data.layers.spans import extended, periods_of, recorded_steps, spans
from firemaxent.data.settings import DataSettings, LayersData, LayerSettings
from firemaxent.data.wumi.layout import FIRST_MONTH
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import DAY, MONTH, YEAR, TimeAxis, months_later
from firemaxent.output.tables.paper import YEARS
from firemaxent.study.evaluation_settings import EvaluateSettings, ForecastSettings

_UNITS = {"year": YEAR, "month": MONTH, "day": DAY}


def complete_time(data: LayersData, leads: int = 0) -> LayersData:
    """Check `data.time`, and give each layer with a file for each period its list of `periods`.

    With `leads`, those include the later ones that the outlook needs.
    """
    given = [key for key in ("year", "day", "month", "date") if getattr(data.occurrences, key)]
    if data.time is None:
        if {"year", "day"} & set(given):
            raise InputError(
                f"In the study, `data.occurrences.{given[0]}` is only for a study that keeps its "
                "time axis. Add `data.time`, or remove it."
            )
        check_calendar_layers("data", data.layers)
        return data
    time = data.time.axis
    parts = ["year", "month", "day"] if time.step == "day" else ["year", "month"]
    if given != ["date"] and ("date" in given or not set(given) >= set(parts)):
        raise InputError(
            f"In the study, `data.time` goes by the {time.step}, so `data.occurrences` needs "
            f"either the column `date` or the columns {', '.join(f'`{p}`' for p in parts)}."
        )
    records = data.occurrences
    if (fields := date_fields(records.path)) - {"month"}:
        unit = min(_UNITS[field] for field in fields)
        steps = compress(time.dates(), recorded_steps(records.unrecorded, time))
        periods = periods_of([TimeAxis(time.step, at, at) for at in steps], unit)
        records = records.replace(periods=periods)  # an unrecorded year needs no file
    return data.replace(layers=with_periods(data.layers, time, leads), occurrences=records)


def with_periods(
    layers: Mapping[str, LayerSettings], time: TimeAxis, leads: int = 0
) -> dict[str, LayerSettings]:
    """Each layer that has a file for each period gets the list of those that `time` needs."""

    def needed(layer: LayerSettings) -> TimeAxis:
        steps = leads if layer.known_ahead else min(leads, bool(layer.antecedent))
        steps = 0 if layer.forecast else steps
        return extended(time, steps) if steps else time

    return {name: _with_periods(name, layer, needed(layer)) for name, layer in layers.items()}


def training_time(data: DataSettings, evaluate: EvaluateSettings) -> TimeAxis | None:
    """The steps that the fits see, if the study has a time axis."""
    if data.time is None:
        return None
    if isinstance(data, LayersData):
        time = data.time.axis
    else:
        years = data.years if data.kind == "simulated" else YEARS
        time = TimeAxis("month", FIRST_MONTH, months_later(FIRST_MONTH, 12 * years - 1))
    if evaluate.test is None:
        return time
    return TimeAxis(time.step, time.first, time.dates()[time.steps_before(evaluate.test.start) - 1])


def check_validation(data: DataSettings, evaluate: EvaluateSettings) -> None:
    """A test, and years as folds or blocks, need a time axis."""
    asked = {"test": evaluate.test, "by: years": evaluate.by == "years"}
    asked["bootstrap.by: years"] = evaluate.resampling().by == "years"
    if data.time is None and (key := next(filter(asked.get, asked), None)):
        raise InputError(
            f"In the study, `evaluate.{key}` needs a time axis. Add `data.time`, or remove it."
        )


def check_forecast(
    data: DataSettings, evaluate: EvaluateSettings, forecast: ForecastSettings | None
) -> None:
    """An outlook needs a time axis, with two years on it to fit."""
    if forecast is None:
        return
    if (time := training_time(data, evaluate)) is None:
        raise InputError(
            "In the study, `forecast` needs a time axis. Add `data.time`, or remove it."
        )
    if time.steps < 2 * (365 if time.step == "day" else 12):
        raise InputError(
            f"In the study, `forecast` needs two years to fit on, and has {time.steps} "
            f"{time.step}s. Give a longer `data.time`, or start any test later."
        )


def check_calendar_layers(section: str, layers: Mapping[str, LayerSettings]) -> None:
    """Without a time axis there are only twelve months to look back on."""
    for name, layer in layers.items():
        if (layer.antecedent or 0) > 12:
            raise InputError(
                f"In the study, `{section}.layers.{name}.antecedent` must be at most 12 in a study "
                f"without `data.time`, but is {layer.antecedent}."
            )


def _with_periods(name: str, layer: LayerSettings, time: TimeAxis) -> LayerSettings:
    if weather := layer.weather:
        filed = {key: file for key, file in weather if file and key != "annual_rain"}
        dated = {
            key: file.replace(periods=_periods(name, layer, file.path, time))
            for key, file in filed.items()
        }
        layer = layer.replace(weather=weather.replace(**dated))
    return layer.replace(periods=_periods(name, layer, layer.path, time))


def _periods(name: str, layer: LayerSettings, path: object, time: TimeAxis) -> list[int] | None:
    if not (fields := date_fields(path)) - {"month"}:
        return None
    if layer.years or layer.derive == "distance":
        key = "years" if layer.years else "derive: distance"
        raise InputError(
            f"In the study, the layer {name} has a file for each period, and `{key}` takes one "
            "file. Remove it, or name one file."
        )
    return periods_of(spans(layer, time), min(_UNITS[field] for field in fields))
