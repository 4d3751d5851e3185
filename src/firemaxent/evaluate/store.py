"""The evaluation's files: frozen dataclasses of arrays, tables and plain values, without pickle."""

import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from firemaxent.core.archive import Archive

T = TypeVar("T")
File = str | os.PathLike[str]

_FILE = Archive("a record of an evaluation", "Delete it and run again.", "header", version=2)
_ARRAY = "$array"  # in the JSON, marks the place of an array and gives its name in the file
_hints = cache(get_type_hints)
UNSTORED = {"stored": False}  # the metadata of a field that the loader supplies


def save_record(file: File, record: Any) -> None:
    """Write a dataclass, or a mapping of names to arrays."""
    arrays: dict[str, Any] = {}

    def encode(value: Any, name: str) -> Any:
        if isinstance(value, np.ndarray):
            arrays[name[1:]] = value
            return {_ARRAY: name[1:]}
        if isinstance(value, pd.DataFrame):
            return value.to_dict("list")
        if is_dataclass(value):
            stored = (field.name for field in fields(value) if field.metadata != UNSTORED)
            value = {key: getattr(value, key) for key in stored}
        if isinstance(value, Mapping):
            return {key: encode(inner, f"{name}.{key}") for key, inner in value.items()}
        if isinstance(value, list | tuple):
            return [encode(inner, f"{name}.{at}") for at, inner in enumerate(value)]
        return value

    rest = encode(record, "")
    _FILE.save(file, arrays, {"rest": rest})


def load_record(file: File) -> dict[str, Any]:
    """Return any record's fields by name, as arrays and plain values."""
    with _FILE.open(file) as (arrays, header):
        return _fields(arrays, header)


def load_as(kind: type[T], file: File, **unstored: Any) -> T:
    """Return the dataclass that `save_record` wrote."""
    with _FILE.open(file) as (arrays, header):
        record: T = _built(kind, _fields(arrays, header), **unstored)
        return record


def _fields(arrays: dict[str, Any], header: Mapping[str, Any]) -> dict[str, Any]:
    def decode(value: Any) -> Any:
        if isinstance(value, dict) and _ARRAY in value:
            return arrays[value[_ARRAY]]
        if isinstance(value, dict):
            return {key: decode(inner) for key, inner in value.items()}
        return list(map(decode, value)) if isinstance(value, list) else value

    return header["rest"] | arrays if header["version"] == 1 else decode(header["rest"])


def _built(kind: Any, value: Any, **unstored: Any) -> Any:
    """Return a decoded value as the type `kind`, which JSON does not keep."""
    origin, inner = get_origin(kind), get_args(kind)
    if value is None or kind is Any:
        return value
    if origin in (Union, UnionType):  # several dataclasses are told apart by their fields
        fitting = (k for k in inner if not is_dataclass(k) or value.keys() == _names(k))
        return _built(next(k for k in fitting if k is not NoneType), value)
    if kind is pd.DataFrame:
        return pd.DataFrame(value)
    if is_dataclass(kind) or hasattr(kind, "_fields"):
        hints = _hints(kind)
        given = value if isinstance(value, dict) else dict(zip(hints, value, strict=True))
        make: Any = kind
        return make(**{key: _built(hints[key], x) for key, x in given.items()}, **unstored)
    if origin in (tuple, list):
        return origin(_built(inner[0], each) for each in value)
    return value


def _names(kind: Any) -> set[str]:
    return {field.name for field in fields(kind)}
