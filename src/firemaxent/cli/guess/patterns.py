"""Files whose names differ only by their dates."""

import re
from collections.abc import Callable, Iterator, Sequence

from firemaxent.data.fetch.sources import names
from firemaxent.data.raster.labels import dates_in
from firemaxent.data.settings import Source
from firemaxent.data.tabular.month_names import month_named
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, YEAR

_NUMBER = re.compile(r"(\d+)")
_FORMS = (
    *("{year}{month:02}{day:02}", "{year}{month:02}", "{year}"),
    *("{month:02}", "{month}", "{day:02}", "{day}"),
)


def dated_sets(files: Sequence[str]) -> Iterator[dict[int, str]]:
    """Each set's names by their dates, in order. The twelve of one year are calendar months."""
    for alike in _grouped(files, _without_dates):
        # bio1_2001 and bio2_2001 differ by a number that is no date.
        whole = _dated(alike)
        parts = [whole] if whole else map(_dated, _grouped(alike, _without_last_dates))
        yield from filter(None, parts)


def pattern_of(dated: dict[int, str]) -> str | None:
    """As tmax_{year}.tif, if such a pattern gives every name."""
    pattern, split = "", [_NUMBER.split(name) for name in dated.values()]
    if len(set(map(len, split))) > 1:
        return None
    for parts in zip(*split, strict=True):
        fitting = (form for form in _FORMS if _written(form, dated) == list(parts))
        pattern += parts[0] if len(set(parts)) == 1 else next(fitting, _fixed_year(parts))
    return pattern if _written(pattern, dated) == list(dated.values()) else None


def _fixed_year(parts: Sequence[str]) -> str:
    """200101 to 200112."""
    return f"{parts[0][:4]}{{month:02}}"


def _written(pattern: str, dated: dict[int, str]) -> list[str]:
    return names(Source(path=pattern, periods=list(dated))) if pattern else []


def _dated(files: list[str]) -> dict[int, str]:
    dates = dates_in(files) if len(files) > 1 else []
    if len(set(dates)) < len(files):
        return {}
    months = [date % YEAR for date in dates]
    if sorted(months) == CALENDAR_MONTHS.dates():
        dates = months if len({date // YEAR for date in dates}) == 1 else dates
    elif min(dates) < YEAR:
        return {}
    return dict(sorted(zip(dates, files, strict=True)))


def _grouped(files: Sequence[str], key: Callable[[str], str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for file in files:
        groups.setdefault(key(file), []).append(file)
    return list(groups.values())


def _without_dates(name: str) -> str:
    name = re.sub(r"[^\W\d_]{3,}", lambda word: "0" if month_named(word[0]) else word[0], name)
    return _NUMBER.sub("0", name)


def _without_last_dates(name: str) -> str:
    """Without a year and the numbers after it, or else without the last number."""
    year = r"(?<!\d)(1[6-9]|2[0-3])\d\d(\d\d){0,2}([-_.]\d\d?){0,2}(?!\d)(?!.*\d{4})"
    shorter = re.sub(year, "0", name)
    return shorter if shorter != name else re.sub(r"\d+(?=\D*\.\w+$)", "0", name)
