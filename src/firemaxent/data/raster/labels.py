"""The times that a series of labels states: the names of bands or files, or an axis's values.

A date is the integer yyyymmdd, with 0 for each part that is not stated.
"""

import calendar
import datetime
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from firemaxent.data.tabular.month_names import month_named
from firemaxent.landscape.time_axis import MONTH, YEAR, month_of

_Y, _M, _D = r"(?P<y>1[6-9]\d\d|2[0-3]\d\d)", r"(?P<m>0[1-9]|1[0-2])", r"(?P<d>[0-2]\d|3[01])"
_YEAR_RANGE = re.compile(r"(?<!\d)(1[6-9]|2[0-3])\d\d ?[-_–] ?(1[6-9]|2[0-3])\d\d(?!\d)")
_WATER_YEAR = re.compile(
    r"(?i)(?<![a-z])(wy(?=.?(\d{4}|month|m\d))|(water|hydro\w*?).?y(ea)?r)[\W_]?(\d{4}(?!\d))?"
)
_FORMS = [
    re.compile(rf"(?<!\d){form}(?!\d)")
    for form in (
        r"(?P<y>\d{4})(?P<s>[-_./])(?P<m>\d\d?)(?P=s)(?P<d>\d\d?)",
        rf"{_Y}{_M}{_D}(\d\d){{0,3}}",
        rf"(?P<d>\d\d?)(?P<s>[-_./])(?P<m>\d\d?)(?P=s){_Y}",
        rf"(?P<m>\d\d?)(?P<s>[-_./])(?P<d>\d\d?)(?P=s){_Y}",
        rf"{_Y}(?:[-_./ ]?(?i:m|month_?)|[-_./年 ])(?P<m>\d\d?)",
        rf"{_Y}{_M}",
        rf"{_Y}[-_.]?(?i:d|doy)?(?P<j>[0-3]\d\d)",
    )
]
# Words before a number that only count the bands, and words that say what else the number is.
_COUNTERS = {"", "band", "bands", "layer", "lyr", "x", "v", "z", "t", "time", "index", "value"}
_OTHER_THINGS = re.compile(
    r"b|(sr|toa)b|pca?|ch(annel)?|class|cat|type|pft|lev(el)?|depth|height|member|ens(emble)?|run"
    r"|rep|fold|model|year|yr|week|day|doy|hour|hr|lag|lead|step|var|dim|comp(onent)?|zone|region"
)
_DAY_OF_YEAR = re.compile(r"doy|day|dayofyear|jday|yday|julian|j")
_ALL_MONTHS = list(range(1, 13))


def dates_in(labels: Sequence[str]) -> list[int]:
    """Each label's date, if the labels differ by their dates; else none."""
    labels = [_YEAR_RANGE.sub("", label) for label in labels]
    # A water year starts in another month in each country, and its months may count from there.
    water = any(map(_WATER_YEAR.search, labels))
    labels = [_WATER_YEAR.sub(" ", label) for label in labels]
    # Of two readings, such as 01.02.2001 by day or by month first, the one with more months.
    readings = [dates for dates in _written_dates(labels) if len(set(dates)) > 1]
    if readings:
        return max(readings, key=lambda dates: len({date // MONTH for date in dates}))
    columns = _columns(labels)
    if water and not any(map(date_in, labels)):
        return []
    years = next((v for _, v in columns if len(set(v)) > 1 and 1600 <= min(v) <= max(v) < 2400), [])
    for dates in _undated(labels, columns, bool(years)):
        if not years:
            return dates
        if len(set(dated := [y * YEAR + at for y, at in zip(years, dates, strict=True)])) == len(
            dates
        ):
            return dated
    return [year * YEAR for year in years]


def date_in(label: str) -> int:
    """The date or the month's name in one label; 0 if there is none."""
    label = _YEAR_RANGE.sub("", label)
    months = {month for word in _words(label) if len(word) > 2 and (month := month_named(word))}
    return next(_written_dates([label]), [MONTH * months.pop() if len(months) == 1 else 0])[0]


def counter(labels: Sequence[str]) -> list[int]:
    """The numbers of labels that are alike but for one that counts them, such as `Band 3`."""
    if len(set(map(stem, labels))) == 1:
        for _, numbers in _columns(labels):
            if sorted(numbers) == list(range(min(numbers), min(numbers) + len(labels))):
                return numbers
    return []


def say_nothing(labels: Sequence[str]) -> bool:
    """Whether twelve labels are all the same, or only count the bands in order."""
    varying = [(word, numbers) for word, numbers in _columns(labels) if len(set(numbers)) > 1]
    if len(set(labels)) == 1 or len(set(map(stem, labels))) > 1 or not varying:
        return len(set(labels)) == 1
    return all(
        numbers == list(range(numbers[0], numbers[0] + 12))
        and (numbers[0] % 12 == 1 or numbers[0] == 0)
        and (word in _COUNTERS or 1 < numbers[0] < 1600)
        and not _is_other(word, labels[0])
        for word, numbers in varying
    )


def stem(label: str) -> str:
    """A label without its numbers."""
    return re.sub(r"\d+", "", label)


def day_of_year(year: int, day: int) -> int:
    date = datetime.date(year, 1, 1) + datetime.timedelta(day - 1)
    return date.month * MONTH + date.day


def _written_dates(labels: Sequence[str]) -> Iterator[list[int]]:
    """The readings that hold for every label, the fullest form first."""
    for form in _FORMS:
        for matches in zip(*(form.finditer(label) for label in labels), strict=False):
            if all(dates := [_date(match) for match in matches]):
                yield dates


def _date(match: re.Match[str]) -> int:
    parts = {key: int(text) for key, text in match.groupdict().items() if key != "s"}
    year, month, day = parts["y"], parts.get("m", 0), parts.get("d", 0)
    if "j" in parts:
        valid = 1 <= parts["j"] <= 365 + calendar.isleap(year)
        return year * YEAR + day_of_year(year, parts["j"]) if valid else 0
    # R's terra writes a year as 2001-00-00, and a calendar month as 0000-01-00.
    valid = month <= 12 and day <= 31 and (month > 0 or ("d" in parts and day == 0))
    return year * YEAR + month * MONTH + day if valid else 0


def _undated(
    labels: Sequence[str], columns: list[tuple[str, list[int]]], yearly: bool
) -> Iterator[list[int]]:
    """The readings as months or days of the year that cover all twelve months."""
    for months in _named_months(labels):
        if sorted(set(months)) == _ALL_MONTHS and (yearly or len(labels) == 12):
            yield [MONTH * month for month in months]
    counting = len(labels) == 12 and not yearly
    # In `3_tmax_01` the band's index may come first, so a column that is out of order wins.
    for word, numbers in sorted(columns, key=lambda c: (0 in c[1], c[1] == sorted(c[1]))):
        low, distinct = min(numbers), sorted(set(numbers))
        if distinct == list(range(low, low + 12)) and low <= 1 and (counting or yearly):
            if not _is_other(word, labels[0]):
                yield [MONTH * (number + 1 - low) for number in numbers]
        elif low >= 1 and distinct[-1] <= 366 and len(distinct) >= 12:
            monthly = all(27 <= b - a <= 33 for a, b in pairwise(distinct))
            days = [day_of_year(2000 if 366 in distinct else 2001, day) for day in numbers]
            if (monthly or _DAY_OF_YEAR.fullmatch(word)) and len(set(map(month_of, days))) == 12:
                yield days


def _named_months(labels: Sequence[str]) -> Iterator[list[int]]:
    words = [_words(label) for label in labels]
    shared = set(words[0]).intersection(*words)
    yield [
        max((month_named(word) for word in label_words if word not in shared), default=0)
        for label_words in words
    ]
    # As in tmaxjan, with nothing between the words.
    start = _shared(labels)
    end = _shared([label[::-1] for label in labels])
    yield [month_named(label[start : len(label) - end]) for label in labels]


def _shared(labels: Sequence[str]) -> int:
    """How many characters all labels start with."""
    return next(
        (i for i, letters in enumerate(zip(*labels, strict=False)) if len(set(letters)) > 1), 0
    )


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label))


def _columns(labels: Sequence[str]) -> list[tuple[str, list[int]]]:
    """The numbers at each place in the labels, from the last, with the word before them."""
    found = [re.findall(r"([^\W\d_]*)[\W_]*(\d+)", label)[::-1] for label in labels]
    places = list(zip(*found, strict=False))
    if len(set(map(len, found))) > 1:
        places += zip(*(numbers[::-1] for numbers in found), strict=False)
    return [(place[0][0].lower(), [int(number) for _, number in place]) for place in places]


def _is_other(word: str, label: str) -> bool:
    bioclimatic = re.search(r"(?<![a-z])bio(c|clim|var)?[\W_]*\d", label.lower())
    return bool(_OTHER_THINGS.fullmatch(word) or bioclimatic)
