"""The tables and vector files of a folder, and the columns of the one that holds occurrences."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from firemaxent.cli.columns import read_columns, read_header
from firemaxent.data.account import Ledger
from firemaxent.data.crs import Floats
from firemaxent.data.layers.record_time import read_steps
from firemaxent.data.settings import OccurrenceSettings
from firemaxent.data.tabular import cells
from firemaxent.data.tabular.numbers import read_numbers
from firemaxent.data.tabular.screening import marker_columns
from firemaxent.data.tabular.table import Table
from firemaxent.data.vector.files import Shapes
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import MONTH, YEAR, TimeAxis

ALL_TIME = TimeAxis("month", 1600 * YEAR + MONTH, 2399 * YEAR + 12 * MONTH)
_AXES = (
    ((*cells.LONGITUDES, "longitudine"), (*cells.LATITUDES, "latitudine")),
    ((*cells.EASTINGS, "x", "east"), (*cells.NORTHINGS, "y", "north")),
)
_WHEN = {
    "date": {"date", "datetime", "timestamp", "discovered", "observed", "fecha", "datum", "data"},
    "month": {"month", "mon", "mes", "mois", "monat", "mese"},
    "year": {"year", "yr", "año", "ano", "année", "annee", "jahr", "anno"},
}
# Dates of a record's keeping, or of a fire's end.
_LATE = re.compile(r"modif|updat|creat|identif|interpret|upload|load|cont|end|out|last|map|post")
_OCCURRENCES = re.compile(r"occ|fire|burn|presen|record|sample|gbif|obs|sight|ignit|swd|firms")
_OTHERS = re.compile(
    r"background|backg|(?<![a-z])bk?gd?(?![a-z])|absen|test|valid|station|town|cit"
)
_ENOUGH = 0.9  # of the records must have a month


@dataclass(frozen=True)
class Timing:
    """Columns that give each record its month, and perhaps its year."""

    columns: dict[str, str]  # by key
    steps: NDArray[np.int64] | None  # on ALL_TIME, of the records that have one


class Sheet:
    """A table with coordinates, or a vector file. It may go on in `later` files."""

    def __init__(self, path: Path, later: Sequence[Path] = ()) -> None:
        self._files = path, *later
        self.path, self._settings = path, OccurrenceSettings(path=str(path))
        self.header = read_header(path, self._settings, lambda row: bool(_pairs(row)))
        self.names = [name for name in dict.fromkeys(self.header) if name]

    def read(self, names: Sequence[str]) -> list[Shapes]:
        return [part for file in self._files for part in read_columns(file, self._settings, names)]

    @cached_property
    def shapes(self) -> list[Shapes]:
        """Of a vector file."""
        return self.read([])

    def locate(self) -> tuple[dict[str, str], Floats, Floats]:
        """The pair of columns that places most records, and their coordinates."""
        if not (pairs := _pairs(self.header)):
            listed = cells.listing(self.names, 8)
            raise InputError(f"no two columns are named like coordinates, among {listed}.")
        parts = self.read(list(dict.fromkeys(name for x, y, _ in pairs for name in (x, y))))

        def values(name: str, degrees: bool) -> Floats:
            return np.concatenate([_coordinate(part.table, name, degrees) for part in parts])

        located = [
            ({"x": x, "y": y}, values(x, pair_crs), values(y, pair_crs)) for x, y, pair_crs in pairs
        ]
        columns, x, y = max(located, key=lambda found: np.isfinite(found[1] + found[2]).sum())
        if not (known := np.isfinite(x + y)).any():
            raise InputError(f"{columns['x']!r} and {columns['y']!r} hold no coordinates.")
        return columns, x[known], y[known]

    def points(self) -> tuple[Floats, Floats]:
        """A point of each shape."""
        geometry = np.concatenate([part.geometry for part in self.shapes])
        x, y = shapely.get_coordinates(shapely.centroid(geometry)).T
        return x, y

    def timing(self, like: str) -> tuple[Timing | None, str]:
        """The columns that date most records, by preference named `like` another; or why none."""
        options = sorted(self._datings(), key=lambda dating: _rank(dating, like))
        if not options:
            return None, "no column is named like a date or a month"
        tables = [
            p.table for p in self.read(list({n for dating in options for n in dating.values()}))
        ]
        found, reason = [], ""
        for columns in options:
            try:
                share, timing = _dated(tables, columns)
                found.append((round(share, 2), timing))
            except InputError as error:
                reason = reason or str(error)
        if not found:
            return None, reason
        share, timing = max(found, key=lambda scored: scored[0])
        return timing if share >= _ENOUGH else None, f"only {share:.0%} of the records have one"

    def species(self) -> tuple[str, pd.Series] | None:
        """The column of species and the records of each, if there are several."""
        marks = marker_columns(self.header, (), ())
        named = [self.header[at] for key, at in marks.items() if key.split()[1] == "species"]
        if not named:
            return None
        # GBIF's `species` joins the subspecies and synonyms that its other columns tell apart.
        name = min(named, key=lambda name: cells.fold(name) != "species")
        values = np.concatenate([part.table.columns[name] for part in self.read([name])])
        counts = pd.Series(values).value_counts()
        counts = counts[[not cells.is_missing(value) for value in counts.index]]
        kinds = {" ".join(cells.fold(kind.replace("_", " ")).split()) for kind in counts.index}
        return (name, counts) if len(kinds) > 1 else None

    @property
    def promise(self) -> int:
        """How much its name says that it holds occurrences."""
        name = self.path.name.casefold()
        return bool(_OCCURRENCES.search(name)) - 2 * bool(_OTHERS.search(name))

    def _datings(self) -> Iterator[dict[str, str]]:
        found = {
            key: {_rest(name, words): name for name in self.names if words & set(_words(name))}
            for key, words in _WHEN.items()
        }
        for rest, month in found["month"].items():
            years = found["year"]
            year = years.get(rest) or (next(iter(years.values())) if len(years) == 1 else None)
            yield ({"year": year} if year and year != month else {}) | {"month": month}
        dates = [*found["date"].values(), *(n for n in self.names if n.lower().endswith("date"))]
        yield from ({"date": name} for name in dict.fromkeys(dates))


def _pairs(header: Sequence[str]) -> list[tuple[str, str, bool]]:
    """The columns that may be x and y, and whether their names say degrees."""
    pairs = []
    with suppress(cells.ColumnError):
        x, y = (cells.find_axis(header, axis) for axis in "xy")
        if x is not None and y is not None:
            pairs.append((header[x], header[y], cells.name_key(header[x]) in cells.LONGITUDES))
    for across, up in _AXES:
        xs, ys = (
            {_rest(name, words): name for name in header if words & set(_words(name))}
            for words in (set(across), set(up))
        )
        pairs += [(x, ys[r], across is _AXES[0][0]) for r, x in xs.items() if ys.get(r, x) != x]
    return list(dict.fromkeys(pairs))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _rest(name: str, words: set[str]) -> str:
    return " ".join(word for word in _words(name) if word not in words)


def _coordinate(table: Table, name: str, degrees: bool) -> Floats:
    values = read_numbers(table, name, degrees=True)[0]
    if degrees or (np.isfinite(values).mean() > 0.5 and np.nanmedian(np.abs(values)) <= 360):
        return values
    return read_numbers(table, name)[0]


def _rank(columns: dict[str, str], like: str) -> tuple[bool, int, bool]:
    words = _words(list(columns.values())[-1])
    late = any(_LATE.match(word) for word in words)
    return late, -len(set(words) & set(_words(like))), list(columns) == ["month"]


def _dated(tables: Sequence[Table], columns: dict[str, str]) -> tuple[float, Timing]:
    """The share of the records that these columns give a month, as a run would read them."""
    keyed = [
        replace(table, columns={k: table.columns[n] for k, n in columns.items()}, titles=columns)
        for table in tables
    ]
    settings, size = OccurrenceSettings(path="-").replace(**columns), sum(map(len, tables))
    steps = None
    if list(columns) != ["month"]:
        with suppress(InputError):  # the day's place in a date may be in doubt, and not the month's
            steps = read_steps(keyed, settings, ALL_TIME, ledger := Ledger("", size))[ledger.kept]
    read_steps(keyed, settings, None, months := Ledger("", size))
    enough = steps is not None and len(steps) >= _ENOUGH * size
    return float(months.kept.mean()), Timing(columns, steps if enough else None)
