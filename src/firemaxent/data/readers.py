"""The reader for each kind of data."""

from collections.abc import Sequence
from pathlib import Path

from firemaxent.data.settings import DataSettings, LayersData, TableData
from firemaxent.landscape.landscape import Landscape


def read_dataset(data: DataSettings, files: Sequence[str], values: Path | None = None) -> Landscape:
    """Read a study's `data`, whose local `files` start with the table for the paper's layout.

    A study that keeps its time axis needs the file `values`, and writes them there block by block.
    A reader is imported only when needed, since each takes a second to load.
    """
    if not isinstance(data, LayersData | TableData):
        from firemaxent.data.wumi.reader import read_wumi

        return read_wumi(files[0], values if data.time else None)

    from firemaxent.data.layers import reader as study

    if isinstance(data, TableData):
        return study.read_table_study(data)
    return study.read_layers_study(data, values)
