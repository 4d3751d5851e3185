"""The reader for each kind of data."""

from collections.abc import Mapping, Sequence
from typing import Any

from firemaxent.data.dataset import Dataset


def read_dataset(data: Mapping[str, Any], files: Sequence[str]) -> Dataset:
    """Read a study's `data`, whose local `files` start with the table for the paper's layout.

    A reader is imported only when needed, since each takes a second to load.
    """
    if data["kind"] in ("wumi", "simulated"):
        from firemaxent.data.wumi import read_wumi

        return read_wumi(files[0])

    from firemaxent.data import study

    return (study.read_table_study if data["kind"] == "table" else study.read_layers_study)(data)
