"""The evaluation's intermediate files: arrays, and JSON for the rest."""

import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from firemaxent.errors import InputError
from firemaxent.files import atomic

VERSION = 1


def save_record(file: str | os.PathLike[str], record: Mapping[str, Any]) -> None:
    """Write a mapping whose values are arrays, or anything that JSON can hold."""
    arrays: dict[str, Any] = {k: v for k, v in record.items() if isinstance(v, np.ndarray)}
    rest = {key: value for key, value in record.items() if key not in arrays}
    header = json.dumps({"version": VERSION, "rest": rest}, default=lambda value: value.tolist())
    with atomic(file) as scratch:
        np.savez(scratch, header=np.frombuffer(header.encode(), np.uint8), **arrays)


def load_record(file: str | os.PathLike[str]) -> dict[str, Any]:
    """Read what `save_record` wrote."""
    with np.load(file) as stored:
        arrays = dict(stored)
    header = json.loads(arrays.pop("header").tobytes())
    if header["version"] != VERSION:
        raise InputError(f"{file} is from another version of firemaxent. Delete it.")
    return header["rest"] | arrays
