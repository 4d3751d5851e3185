"""A study of the kind `table`, from Maxent's "samples with data" files."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from firemaxent.cli.guess.draft import Entry, LeftOut, Section
from firemaxent.cli.guess.records import Sheet
from firemaxent.cli.words import count
from firemaxent.data import limits
from firemaxent.data.raster.classes import few_classes
from firemaxent.data.tabular import cells
from firemaxent.data.tabular.numbers import read_numbers
from firemaxent.data.tabular.screening import marker_columns, may_mark_absences
from firemaxent.errors import InputError
from firemaxent.model.inputs import find_fault
from firemaxent.model.labels import means_presence

BACKGROUND = re.compile(r"(?i)backg|(?<![a-z])bk?gd?(?![a-z])|absen|random")
_NO_VARIABLE = re.compile(r"(?i)(.*[\W_])?(k?folds?|partition|split|date|year|month|day)|unnamed.*")
_NO_DATA = -9999
_LARGER = 2  # times the samples, for a table to pass as background without such a name


def find_samples(tables: dict[Sheet, dict[str, str]], left_out: LeftOut) -> Section | None:
    """From two tables that share variables, or one that marks its presences.

    `tables` has the columns of each one's coordinates.
    """
    variables = {sheet: _variables(sheet, xy) for sheet, xy in tables.items()}
    pairs = [
        (table, other, shared)
        for table, other in permutations(tables, 2)
        if (shared := [n for n in variables[table] if cells.name_key(n) in _keys(variables[other])])
        and (BACKGROUND.search(other.path.name) or _bytes(other) > _LARGER * _bytes(table))
    ]
    if pairs:
        samples, background, names = max(pairs, key=lambda pair: _promise(*pair))
        named = BACKGROUND.search(background.path.name)
        data = {
            "samples": Entry(str(samples.path), "the occurrences, with their variables"),
            "background": Entry(
                str(background.path), "by its name" if named else "the larger table"
            ),
        }
    elif marked := [(sheet, marks) for sheet in tables if (marks := _marks(sheet))]:
        samples, (column, present, absent) = marked[0]
        background, names = samples, [name for name in variables[samples] if name != column]
        data = {
            key: Entry(
                {"path": str(samples.path), "where": {column: value}}, f"{column} marks them"
            )
            for key, value in (("samples", present), ("background", absent))
        }
    else:
        return None
    if (described := _described(names, samples, background, left_out)) is None:
        return None
    for sheet in tables.keys() - {samples, background}:
        left_out.add(sheet.path, "a study has one table of samples and one of background.")
    if species := samples.species() if samples is not background else None:
        data["by"] = Entry(species[0], f"a model for each of its {len(species[1]):,} values")
    return {"kind": Entry("table")} | data | described


def _variables(sheet: Sheet, xy: dict[str, str]) -> list[str]:
    marks = marker_columns(sheet.header, (), ())
    species = [sheet.header[at] for key, at in marks.items() if key.split()[1] == "species"]
    if sheet.names[1:3] == list(xy.values()):  # Maxent takes the first column for the species
        species.append(sheet.names[0])
    return [name for name in sheet.names if name not in (*xy.values(), *species)]


def _keys(names: Sequence[str]) -> dict[str, str]:
    return {cells.name_key(name): name for name in names}


def _promise(samples: Sheet, background: Sheet, shared: list[str]) -> tuple[int, ...]:
    larger = _bytes(background) - _bytes(samples)
    return bool(BACKGROUND.search(background.path.name)), samples.promise, len(shared), larger


def _bytes(sheet: Sheet) -> int:
    return sheet.path.stat().st_size


def _marks(sheet: Sheet) -> tuple[str, str, str] | None:
    """A column of two values, with the one for a presence and the one for background."""
    for name in filter(may_mark_absences, sheet.names):
        values = pd.unique(sheet.read([name])[0].table.columns[name])
        said = {means_presence(value): cells.tidy(value) for value in values}
        if len(values) == 2 and said.keys() == {True, False}:
            return name, said[True], said[False]
    return None


def _described(
    names: list[str], samples: Sheet, background: Sheet, left_out: LeftOut
) -> Section | None:
    """Which variables hold classes and, if some columns are no variables, the others."""
    theirs = [_keys(background.names)[cells.name_key(name)] for name in names]
    sides = [samples.read(names)[0].table, background.read(theirs)[0].table]
    is_sample = np.repeat([True, False], [len(table) for table in sides])
    kept, classes = [], {}
    for name, other in zip(names, theirs, strict=True):
        text = np.concatenate([sides[0].columns[name], sides[1].columns[other]])
        try:
            read = zip(read_numbers(sides[0], name), read_numbers(sides[1], other), strict=True)
        except InputError:  # its decimal mark is in doubt, as the check will say if that lasts
            kept.append(name)
            continue
        numbers, unreadable = map(np.concatenate, read)
        worded = unreadable.mean() > 0.05
        known = numbers[np.isfinite(numbers) & (numbers != _NO_DATA)]
        levels = len(pd.unique(text)) if worded else few_classes(name, known)
        fault, certain = find_fault(pd.Series(text if worded else numbers), name, is_sample, False)
        if _NO_VARIABLE.fullmatch(name):
            fault, certain = "is named like no variable", True
        elif levels > min(limits.LEVELS, len(text) / 2):
            fault, certain = "holds text, and too many kinds of it for classes", True
        elif not worded and not len(known):
            fault, certain = "is empty", True
        if certain:
            left_out.add(f"{samples.path}, column {name!r}", f"it {fault}.")
            continue
        kept.append(name)
        if levels:
            classes[name] = (
                f"{name} holds only {count(levels, 'name' if worded else 'whole number')}"
            )
    if not kept:
        return None
    section = {}
    if classes:
        section["categorical"] = Entry(list(classes), "; ".join(classes.values()))
    if len(kept) < len(names):
        section["layers"] = Entry({name: {} for name in kept}, "the columns that are variables")
    return section
