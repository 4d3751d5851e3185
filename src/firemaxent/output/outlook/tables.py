"""An outlook's tables as CSV files, in which users' text stays text."""

from pathlib import Path

import pandas as pd

from firemaxent.data.tabular.spreadsheet import unguard, write_csv

_TEXT = ("region", "time", "last", "issue", "layer")


def write_table(file: Path, table: pd.DataFrame, simulated: bool) -> None:
    """Write one of an outlook's tables. One of simulated data says so in a last column."""
    table = table.assign(Data="simulated") if simulated else table
    write_csv(file, list(table.columns), table.astype(object).where(table.notna(), None).to_numpy())


def read_table(file: Path) -> pd.DataFrame:
    """Return one of an outlook's tables. A name stays text, even if it is "NA" or "01"."""
    table = pd.read_csv(file, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values="")
    return table.assign(
        **{key: table[key].fillna("").map(unguard) for key in _TEXT if key in table}
    )
