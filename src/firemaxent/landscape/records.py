"""Which value of the column `by` each record has, in a study of many models."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.archive import Archive

_FILE = Archive("a study's records", "Delete it and run again.", "header")
_LONGEST = 60  # characters of a folder's name, before any hash


@dataclass(frozen=True)
class Value:
    """One value of the column, and what became of its records."""

    text: str
    folder: str
    used: int
    dropped: dict[str, int]  # by reason


@dataclass(frozen=True)
class Records:
    """The records in use, in the order of the dataset's `points`."""

    column: str
    values: tuple[Value, ...]
    value: NDArray[np.int64]  # of each record: its place in `values`
    row: NDArray[np.int64]  # of each record, in the dataset
    blank: int  # records that were dropped for an empty cell
    asked: tuple[str, ...] = ()  # the reasons for dropping that the study asked for

    def save(self, file: str | os.PathLike[str]) -> None:
        values = list(map(asdict, self.values))
        header = {"column": self.column, "values": values, "blank": self.blank}
        header["asked"] = self.asked
        _FILE.save(file, {"value": self.value, "row": self.row}, header)

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Self:
        with _FILE.open(file) as (arrays, header):
            values = tuple(Value(**value) for value in header["values"])
            rest = arrays["value"], arrays["row"], header["blank"], tuple(header["asked"])
            return cls(header["column"], values, *rest)


def folder_names(texts: Sequence[str]) -> list[str]:
    """Return a folder for each distinct text, safe in a shell, a URL and a file system that ignores
    case.

    A name is the text's letters and digits. Where that is not enough, a dot and a hash follow.
    """
    names = [_plain(text) for text in texts]
    taken = Counter(name.lower() for name in names)
    return [
        name if name and taken[name.lower()] == 1 else f"{name or 'value'}.{_hash(text)}"
        for name, text in zip(names, texts, strict=True)
    ]


def _plain(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9-]+", "_", "".join(letters))[:_LONGEST].strip("_-")


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:12]
