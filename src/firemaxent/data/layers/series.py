"""Which bands of which files make a layer in each step of a study's time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.layers.parts import Dated, dated_bands
from firemaxent.data.raster.files import RasterFile
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import (
    MONTH,
    YEAR,
    TimeAxis,
    month_of,
    period,
    written,
)

Groups = dict[int, dict[RasterFile, list[int]]]  # the bands of each plane, by period and file


@dataclass(frozen=True)
class Schedule:
    groups: Groups
    order: NDArray[np.int64]  # each step's plane
    unit: str  # as the file states it
    account: list[Entry]


def schedule(name: str, settings: LayerSettings, time: TimeAxis) -> Schedule:
    """With `antecedent`, the steps are the months that it needs.

    A layer without dates repeats each year, so for it they are those of the first year.
    """
    before = settings.antecedent or 0
    axis = time.with_months_before(before) if before and time.dated else time
    dated, series, unit, account = dated_bands(name, settings, axis)
    if time.dated and series:
        return Schedule(*_by_date(name, dated, axis), unit, account)
    groups = _by_month(dated, settings, time)
    if before and len(groups) != 12:
        raise InputError(f"Layer {name}: `antecedent` needs a layer with months, and it has none.")
    months = time.months[0] + np.arange(-before, 11) if before else np.array(time.months)
    return Schedule(groups, (months - 1) % len(groups), unit, account)


def _by_month(dated: Dated, settings: LayerSettings, time: TimeAxis) -> Groups:
    """The bands to average for each calendar month; one group for a layer without months."""
    first = dated[0][0]
    if settings.years and not settings.band:
        years = [date // YEAR for _, date, _ in dated]
        if not any(years):
            raise InputError(f"{first}: its bands have no years. Remove `years`.")
        start, end = settings.years
        if not (dated := [each for each in dated if start <= each[1] // YEAR <= end]):
            raise InputError(f"{first}: it covers {min(years)} to {max(years)}. Correct `years`.")
    groups: Groups = {}
    for file, date, band in dated:
        groups.setdefault(MONTH * month_of(date), {}).setdefault(file, []).append(band)
    # A yearly series has all its steps in one month.
    absent = [month for month in range(1, 13) if MONTH * month not in groups]
    if time.has_months and len(groups) > 1 and absent:
        raise InputError(
            f"{first}: its time axis lacks the months {absent}. "
            "Give all twelve, or choose one `band` for the whole year."
        )
    return dict(sorted(groups.items()))


def _by_date(name: str, dated: Dated, axis: TimeAxis) -> tuple[Groups, NDArray[np.int64]]:
    """The bands of each plane by its period, and each step's plane.

    Bands that are closer than the steps are averaged, and those further apart are held.
    """
    dates = list({date for _, date, _ in dated})
    one_month = len(dates) > 1 and len(set(map(month_of, dates))) == 1
    if not all(map(month_of, dates)) or (one_month and _once(dates, YEAR)):
        unit = YEAR
    else:
        unit = MONTH if _once(dates, MONTH) else axis.unit
    wanted, order = np.unique([period(date, unit) for date in axis.dates()], return_inverse=True)
    groups: Groups = {at: {} for at in wanted.tolist()}
    for path, date, band in dated:
        if (at := period(date, unit)) in groups:
            groups[at].setdefault(path, []).append(band)
    if absent := [at for at, bands in groups.items() if not bands]:
        raise InputError(
            f"Layer {name}: {dated[0][0]} lacks {len(absent):,} of the {len(groups):,} steps that "
            f"the study needs, first {written(absent[0])}; it runs from {written(min(dates))} to "
            f"{written(max(dates))}. Shorten `data.time` (`antecedent` needs the months before "
            "it), or give `years` to repeat those years' monthly means."
        )
    return groups, order


def _once(dates: list[int], unit: int) -> bool:
    return len({period(date, unit) for date in dates}) == len(dates)
