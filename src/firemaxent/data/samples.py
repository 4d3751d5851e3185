"""Maxent's "samples with data": two tables of species, x, y and a column for each variable."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.data import limits
from firemaxent.data.account import Ledger, log
from firemaxent.data.fetch.sources import resolve
from firemaxent.data.layers.stack import check_size
from firemaxent.data.settings import Labels, TableData, TableSettings
from firemaxent.data.tabular import cells
from firemaxent.data.tabular.by import BY, ByColumn, by_column, read_by
from firemaxent.data.tabular.files import read_tables
from firemaxent.data.tabular.numbers import blank_fills, is_number, read_numbers
from firemaxent.data.tabular.screening import (
    marker_columns,
    may_mark_absences,
    screen,
    without_markers,
)
from firemaxent.data.tabular.table import Table
from firemaxent.data.tabular.where import passes, where_columns
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.model.fills import find_fills, name_fills
from firemaxent.model.inputs import find_fault
from firemaxent.model.labels import means_presence
from firemaxent.model.samples import add_samples

_SPECIES = ("species", "scientificname", "taxon", "sp", "spp")
_ROW_NUMBERS = ("", "unnamed: 0", "...1")  # as R, pandas and readr head them
_NO_NAME = re.compile(r"^\W*\d|[;\t]")
_VARIABLE = "variable "
_CLASS_WORDS = ("none", "unknown")  # gaps among numbers, but classes among classes


@dataclass(frozen=True)
class _Side:
    """The usable rows of the samples or of the background."""

    xy: NDArray[np.float64]
    columns: dict[str, np.ndarray]  # numbers, or the labels of a categorical variable
    ledger: Ledger
    by: ByColumn | None = None


def read_table_study(data: TableData) -> Landscape:
    """The background's rows, then a row for each sample, as Maxent adds samples to background.

    With `by` every sample has a row, whatever `add_samples` says: that applies to each value.
    """
    samples = _open(data.samples, data.by, needed=True)
    background = _open(data.background, data.by, needed=False)
    names = list(data.layers) or _shared_variables(samples, background, data.categorical)
    categorical = [_among(names, name, background) for name in data.categorical]
    behind = _read_side("background", background, names, categorical, data)
    sides = [behind, _read_side("occurrences", samples, names, categorical, data, behind)]
    names = list(data.layers) or _predictors(names, categorical, sides, samples)
    for name in set(categorical) & set(names):
        _compare_classes(name, sides, samples)
    features: list[Feature] = []
    columns: list[np.ndarray] = []
    for name in names:
        about = data.layers.get(name, Labels())
        group, *others = about.groups(name)
        feature = Feature(name, group, about.unit or "", about.description or "", (), tuple(others))
        column = np.concatenate([side.columns[name] for side in sides])
        levels = _levels(name, column, background) if name in categorical else []
        features.append(replace(feature, unit="", levels=tuple(levels)) if levels else feature)
        columns.append(pd.Index(levels).get_indexer(column) if levels else column)
    xy = np.concatenate([side.xy for side in sides])
    check_size(len(xy), len(features))
    values = np.array(columns, dtype=np.float32).T
    is_sample = np.arange(len(xy)) >= len(sides[0].xy)
    if by := sides[1].by:
        _compare_backgrounds(by, background)
    kept, presences = add_samples(Layers.of(values), is_sample, "all" if by else data.add_samples)
    return Landscape(
        values=Layers.of(values[kept]),
        features=tuple(features),
        counts=np.bincount(presences, minlength=len(xy))[kept],
        region=np.zeros(kept.sum(), np.int64),
        cell_xy=xy[kept],
        points=sides[1].xy,
        account=(*sides[1].ledger.close(), *sides[0].ledger.close()),
        records=by.records(sides[1].ledger, presences) if by else None,
    )


def _open(settings: TableSettings, by: str | None, needed: bool) -> Table:
    paths = resolve(settings)
    tables = read_tables(paths[0], settings, partial(_select, settings, by, needed))
    if len(paths) > 1 or len(tables) > 1:
        raise InputError(
            f"{settings.path}: several files, but a study of the kind `table` has no months. "
            "Join them into one."
        )
    return tables[0]


def _select(
    settings: TableSettings, by: str | None, needed: bool, header: Sequence[str]
) -> dict[str, int]:
    """Species, x and y by their names, or else as the first three columns; the rest by name.

    The column `by` is no variable, even in a table where it is not `needed`.
    """
    named = [i for i, cell in enumerate(header) if cells.fold(cell) not in _ROW_NUMBERS]
    x, y = (cells.find_axis(header, axis) for axis in "xy")
    if x is not None and y is not None:
        species = cells.find_column(header, *_SPECIES)
        if species is None and named[1:3] in ([x, y], [y, x]):
            species = named[0]
        chosen = {"x": x, "y": y} | ({} if species is None else {"species": species})
    elif len(named) > 3 and named[-1] - named[0] < len(named):
        chosen = dict(zip(("species", "x", "y"), named, strict=False))
    else:
        chosen = {}
    of_by = {}
    if by and chosen and (needed or cells.find_column(header, by) is not None):
        of_by = by_column(header, by, [chosen["x"], chosen["y"]])
    variables = [i for i in named if i not in (*chosen.values(), *of_by.values())]
    # A row of data, or a line split at the wrong separator, has numbers where names should be.
    if not chosen or not variables or any(_NO_NAME.search(header[i]) for i in chosen.values()):
        raise cells.ColumnError(
            "the header must name species, x, y and then the variables, "
            f"but it has {cells.listing(header)}."
        )
    for position in variables:
        cells.find_column(header, header[position])  # refuses a name that two columns have
    decided = where_columns(header, settings.where) | of_by
    chosen |= decided | marker_columns(header, chosen.values(), decided.values())
    return chosen | {_VARIABLE + cells.tidy(header[i]): i for i in variables}


def _variables(table: Table) -> list[str]:
    return [key.removeprefix(_VARIABLE) for key in table.columns if key.startswith(_VARIABLE)]


def _among(names: list[str], name: str, table: Table) -> str:
    if (position := cells.find_column(names, name)) is None:
        raise InputError(f"{table.name}: no variable {name!r} among {cells.listing(names)}.")
    return names[position]


def _shared_variables(samples: Table, background: Table, declared: list[str]) -> list[str]:
    shared = []
    for table, other in ((samples, background), (background, samples)):
        names = [
            name
            for name in _variables(table)
            if cells.find_column(declared, name) is not None
            or not _is_mark(name, samples, background)
        ]
        shared = [name for name in names if cells.find_column(_variables(other), name) is not None]
        if not shared:
            raise InputError(
                f"{table.name} and {other.name} share no variable: {cells.listing(names)} against "
                f"{cells.listing(_variables(other))}. Give the columns the same names."
            )
        if alone := [name for name in names if name not in shared]:
            log.warning("Left out, since %s lacks them: %s.", other.name, cells.listing(alone))
    return shared


def _is_mark(name: str, samples: Table, background: Table) -> bool:
    """Whether a column such as `pa` tells presence from absence. It may be "protected area"."""
    if not may_mark_absences(name):
        return False
    sampled, behind = (_cells(table, name) for table in (samples, background))
    if not sampled or not behind:
        return all(means_presence(text) is not None for text in {*sampled, *behind})
    said = {means_presence(text) for text in set(behind)}
    return said == {False} or (said == {True, False} and sampled == behind)


def _cells(table: Table, name: str) -> list[str]:
    position = cells.find_column(titles := _variables(table), name)
    return [] if position is None else list(table.columns[_VARIABLE + titles[position]])


def _predictors(
    names: list[str], categorical: list[str], sides: list[_Side], table: Table
) -> list[str]:
    """Without row numbers and copies of the label, which tell samples from background perfectly."""
    is_sample = np.repeat([False, True], [len(side.xy) for side in sides])
    kept = []
    for name in names:
        column = pd.Series(np.concatenate([side.columns[name] for side in sides]))
        fault, certain = find_fault(column, name, is_sample, name in categorical)
        if fault:
            log.warning(
                "%s: %r %s, and is %s. Choose the variables yourself under `layers`.",
                *(table.name, name, fault, "left out" if certain else "used"),
            )
        kept += [] if certain else [name]
    if not kept:
        raise InputError(f"{table.name}: no variable is left. Add the environmental variables.")
    return kept


def _compare_classes(name: str, sides: list[_Side], table: Table) -> None:
    """A class that the background spells otherwise would seem to hold samples alone."""
    behind, sampled = (pd.unique(side.columns[name]) for side in sides)
    spellings: dict[str, str] = {}
    for label in (*behind, *sampled):
        other = spellings.setdefault(label if is_number(label) else cells.name_key(label), label)
        if other != label:
            log.warning(
                "%s: %r and %r in %r count as two classes. If they are one, spell them alike.",
                *(table.name, other, label, name),
            )
            return
    if not set(sampled) & set(behind):
        log.warning(
            "%s: its classes of %r (%s) are none of the background's (%s). Code them alike.",
            *(table.name, name, cells.listing(list(sampled), 5), cells.listing(list(behind), 5)),
        )


def _read_side(
    source: str,
    table: Table,
    names: list[str],
    categorical: list[str],
    data: TableData,
    background: _Side | None = None,
) -> _Side:
    ledger = Ledger(source, len(table))
    xy = np.stack([_coordinate(table, axis) for axis in "xy"], axis=1)
    if len(np.unique(xy[:, 0])) > 1:  # Maxent needs no coordinates, so some files have dummies
        blank_fills(xy[:, 0], xy[:, 1])
    located = ~np.isnan(xy.sum(axis=1))
    marks = set("".join(table.columns["x"][located])) & set(".,")
    if len(marks) == 1 and np.abs(xy[located]).max() <= 360:
        table = replace(table, usual_mark=marks.pop())
    titles = {name: _among(_variables(table), name, table) for name in names}
    wanted = passes(table, (data.samples if background else data.background).where)
    ledger.drop(~wanted, "excluded by the filter", asked=True)
    by = None
    if background:
        if data.species is not None or not data.by:
            ours = _of_species(table, data.species, located & wanted)
            ledger.drop(~ours, "another species", asked=True)
        if data.by:
            _compare_species(by := read_by([table], ledger), table)
        screen([without_markers(table, titles.values())], ledger)
    nodata = data.nodata
    columns = {}
    for name, title in titles.items():
        read = _labels if name in categorical else _measurements
        columns[name], missing = read(table, _VARIABLE + title, nodata)
        ledger.drop(missing, f"no value of {name}")
        if nodata is not None:
            known = background.columns[name] if background else None
            filled = _undeclared(table, title, columns[name], missing, known)
            ledger.drop(filled, f"no value of {name}")
    ledger.drop(~located, "no coordinates")
    if not ledger.kept.any():
        raise InputError(f"{table.name}: no row is left ({ledger.summary()}). Fill in the gaps.")
    return _Side(xy[ledger.kept], {n: c[ledger.kept] for n, c in columns.items()}, ledger, by)


def _compare_species(by: ByColumn, table: Table) -> None:
    """A value of another column, such as a genus, may hold several species."""
    if table.titles.get("species", by.title) == by.title:
        return
    first: dict[int, str] = {}
    for code, name in zip(by.codes.tolist(), table.columns["species"], strict=True):
        if code < 0 or cells.is_missing(name):
            continue
        if _species_key(other := first.setdefault(code, name)) != _species_key(name):
            log.warning(
                "%s: %r in %r holds several species, such as %r and %r, which are fitted as one. "
                "For a model of each, name %r as `by`.",
                *(table.name, by.texts[code], by.title, other, name, table.titles["species"]),
            )
            return


def _compare_backgrounds(by: ByColumn, background: Table) -> None:
    """A file may hold a background for each value, one after the other."""
    named = {cells.tidy(text) for text in background.columns.get(BY, ())}
    if len(named.intersection(map(cells.tidy, by.texts))) > 1:
        log.warning(
            "%s: its rows have values of %r too, but every model gets all of them as its "
            "background. For a background of its own, give a value a study of its own.",
            *(background.name, by.title),
        )


def _coordinate(table: Table, axis: str) -> NDArray[np.float64]:
    """The tables name no CRS, so degrees are assumed unless the numbers rule them out."""
    values, unreadable = read_numbers(table, axis, degrees=True)
    if unreadable.mean() > 0.5 or (np.abs(values) > 360).any():
        values, unreadable = read_numbers(table, axis)
    table.report(axis, unreadable, "a coordinate")
    return values


def _species_key(name: object) -> str:
    return cells.fold(str(name).replace("_", " "))


def _of_species(table: Table, wanted: object, located: NDArray[np.bool_]) -> NDArray[np.bool_]:
    column = table.columns.get("species", np.full(len(table), "", object))
    keys = np.array([_species_key(name) for name in column], dtype=object)
    present = list(dict(zip(keys[located], column[located], strict=True)).values())
    if wanted is None and sum(not cells.is_missing(name) for name in present) <= 1:
        return np.ones(len(table), bool)
    if wanted is None or _species_key(wanted) not in keys:
        message = f"{table.name}: `species` must name one of {cells.listing(present)}."
        if wanted is None:
            message += f" For a model of each, name {table.titles['species']!r} as `by`."
        raise InputError(message)
    return keys == _species_key(wanted)


def _measurements(table: Table, key: str, nodata: float | None) -> tuple[np.ndarray, np.ndarray]:
    values, unreadable = read_numbers(table, key)
    table.report(key, unreadable, "a number", "; list a variable of classes under `categorical`")
    return values, ~(np.abs(values) < 1e30) | (values == nodata)


def _undeclared(
    table: Table, title: str, column: np.ndarray, missing: np.ndarray, known: np.ndarray | None
) -> NDArray[np.bool_]:
    """The rows with a fill other than `nodata`. The `known` values are real."""
    if column.dtype == object:  # among classes, 99 or 255 may well be "other"
        values = np.where(missing, np.nan, read_numbers(table, _VARIABLE + title)[0])
        fills = [fill for fill in find_fills(values) if fill <= -999]
    else:
        values = np.where(missing, np.nan, column)
        fills = find_fills(values, None if known is None else (known.min(), known.max()))
    filled = np.isin(values, fills)
    if fills:
        log.warning(
            "%s: %s in %r lies far from the data, and is taken for a gap. Rows dropped: %d. "
            "Give it as `nodata`; or `nodata: null` if it is a measurement.",
            *(table.name, name_fills(fills), title, filled.sum()),
        )
    return filled


def _labels(table: Table, key: str, nodata: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Class labels, in which 10 and 10.0 are the same."""
    numbers = read_numbers(table, key)[0]
    labels = [
        cells.tidy(text) if np.isnan(number) else f"{number:.15g}"
        for text, number in zip(table.columns[key], numbers, strict=True)
    ]
    gaps = [cells.is_missing(label) and label.lower() not in _CLASS_WORDS for label in labels]
    return np.array(labels, dtype=object), np.array(gaps) | (numbers == nodata)


def _levels(name: str, labels: np.ndarray, table: Table) -> list[str]:
    levels = sorted(pd.unique(labels))
    if len(levels) > limits.LEVELS:
        raise InputError(
            f"{table.name}: {name!r} has {len(levels):,} classes, and the limit is "
            f"{limits.LEVELS}. Merge some, or take it out of `categorical`."
        )
    return sorted(levels, key=float) if all(map(is_number, levels)) else levels
