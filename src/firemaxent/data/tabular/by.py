"""Reading the column `by`. Each text in it is a value; only an empty cell is none."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firemaxent.data import limits
from firemaxent.data.account import Ledger, log
from firemaxent.data.tabular.cells import ColumnError, fold, listing, need_column, tidy
from firemaxent.data.tabular.table import Table
from firemaxent.errors import InputError
from firemaxent.landscape.records import Records, Value, folder_names

BY = "by"  # the column's key in a `Table`
_WHOLE = re.compile(r"0*(\d+)(\.0*)?")


@dataclass(frozen=True)
class ByColumn:
    title: str
    texts: list[str]  # distinct, in order
    codes: NDArray[np.int64]  # of every record: its place in `texts`, or −1
    blank: int

    def records(self, ledger: Ledger, rows: NDArray[np.int64]) -> Records:
        """Once the ledger has dropped all that it will. `rows` are those of the records kept."""
        kept = self.codes[ledger.kept]
        used = np.bincount(kept, minlength=len(self.texts)).tolist()
        dropped = ledger.dropped_by(self.codes, len(self.texts))
        values = tuple(map(Value, self.texts, folder_names(self.texts), used, dropped))
        return Records(self.title, values, kept, rows, self.blank, tuple(ledger.asked))


def by_column(header: Sequence[str], by: str | None, coordinates: Sequence[int]) -> dict[str, int]:
    """The column's position under the key `BY`, if the study names one."""
    if by is None:
        return {}
    if (position := need_column(header, by, "by")) in coordinates:
        raise ColumnError(f"`by` names {by!r}, a coordinate. Name a column such as the species.")
    return {BY: position}


def read_by(tables: Sequence[Table], ledger: Ledger) -> ByColumn:
    """The values of the records still in use. Those without one are dropped."""
    name, title = tables[0].name, tables[0].titles[BY]
    cell, spellings = pd.factorize(np.concatenate([t.columns[BY] for t in tables])[ledger.kept])
    seen = [tidy(spelling) for spelling in spellings]
    shown = dict(zip(reversed(seen), reversed(spellings), strict=True))  # the first spelling
    distinct = sorted(set(seen) - {""}, key=_in_order)
    if len(distinct) > limits.MODELS:
        raise InputError(
            f"{name}: {title!r} has {len(distinct):,} values, and the limit for `by` is "
            f"{limits.MODELS:,}. Name another column, or choose some values with `where`."
        )
    if not distinct and ledger.kept.any():
        raise InputError(f"{name}: {title!r}, which `by` names, is empty. Name another column.")
    place = {text: at for at, text in enumerate(distinct)}
    codes = np.full(len(ledger.kept), -1)
    codes[ledger.kept] = np.array([place.get(text, -1) for text in seen], np.int64)[cell]
    if blank := ledger.drop(codes < 0, f"no value of {title}"):
        log.warning("%s: %r is empty in some records. They get no model: %d.", name, title, blank)
    _compare(name, title, list(spellings), seen, distinct)
    return ByColumn(title, [shown[text].strip() for text in distinct], codes, blank)


def _compare(
    name: str, title: str, spellings: list[str], seen: list[str], distinct: list[str]
) -> None:
    """Say which spellings were joined, and which were not though they look alike."""
    if joined := _alike([s for s, t in zip(spellings, seen, strict=True) if t], filter(None, seen)):
        log.warning(
            "%s: %r and %r in %r differ only in what nobody sees, such as spaces around them, "
            "and count as one value. Values spelled in several such ways: %d.",
            *(name, joined[0][0][:60], joined[0][1][:60], title, len(joined)),
        )
    if apart := _alike(distinct, map(_look, distinct)):
        log.warning(
            "%s: these values of %r look alike, and each gets its own model: %s. If they are the "
            "same, spell them the same.",
            *(name, title, listing([text for texts in apart for text in texts], 10)),
        )


def _alike(texts: Sequence[str], keys: Iterable[str]) -> list[list[str]]:
    """The sets of several texts that have one key."""
    sets: dict[str, list[str]] = {}
    for text, key in zip(texts, keys, strict=True):
        sets.setdefault(key, []).append(text)
    return [spellings for spellings in sets.values() if len(spellings) > 1]


def _look(text: str) -> str:
    """The same for Pinus_nigra and pinus nigra, and for 041, 41 and 41.0."""
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else fold(text.replace("_", " "))


def _in_order(text: str) -> tuple[str, str]:
    """By the alphabet, with sp2 before sp10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(text)), text
