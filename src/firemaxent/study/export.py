"""features.npy: the scaled features written out, for other programs."""

import logging
import math
from pathlib import Path

import numpy as np

from firemaxent.data.column_file import column_file
from firemaxent.errors import InputError
from firemaxent.files import atomic
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design

MOST_VALUES = 2**32  # with feature classes: 16 GiB of float32
_WIDTH = 64  # columns at a time, so that each write is long


def export_features(design: Design, landscape: Landscape, file: str | Path) -> None:
    """Write a column-major float32 .npy file, a block at a time."""
    if reason := _too_large(design, landscape):
        raise InputError(f"{file} is not written: {reason} Ask for fewer classes or knots.")
    features = design.features(landscape.values)
    with column_file(file, *features.shape) as write:
        for first in range(0, len(design.terms), _WIDTH):
            columns = np.arange(first, min(first + _WIDTH, len(design.terms)))
            for rows, block in features.expanded(columns):
                for column, values in zip(columns.tolist(), block.T, strict=True):
                    write(column, rows.start, values)


def export_if_small(
    design: Design, landscape: Landscape, note: str | Path, wanted: bool = True
) -> None:
    """Write features.npy beside the `note`, which says whether it was."""
    file = Path(note).with_name("features.npy")
    if (
        reason := _too_large(design, landscape)
        if wanted
        else "only the paper's recipe asks for it."
    ):
        file.unlink(missing_ok=True)  # it would be that of other settings
        text = f"{file} is not written: {reason} No fit needs it."
        logging.getLogger("firemaxent").log(logging.WARNING if wanted else logging.INFO, text)
    else:
        export_features(design, landscape, file)
        text = f"{file} holds the scaled features. No fit needs it."
    with atomic(note) as scratch:
        scratch.write_text(f"{text}\n", encoding="utf-8")


def _too_large(design: Design, landscape: Landscape) -> str:
    shape = len(landscape.values), len(design.terms)
    if design.beta is None or math.prod(shape) <= MOST_VALUES:
        return ""
    return (
        f"{shape[0]:,} rows by {shape[1]:,} features would take {math.prod(shape) / 2**28:.0f} "
        f"GiB, and the limit is {MOST_VALUES // 2**28}."
    )
