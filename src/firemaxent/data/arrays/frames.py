"""Data frames of records, points or regions, as the readers of vector files give them."""

from collections.abc import Collection, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from firemaxent.data.layers.occurrences import Occurrences, occurrences_in, select_columns
from firemaxent.data.layers.record_faults import PLACEHOLDERS
from firemaxent.data.settings import OccurrenceSettings
from firemaxent.data.tabular import cells
from firemaxent.data.tabular.dates import read_dates
from firemaxent.data.tabular.table import Table
from firemaxent.data.vector.files import Shapes
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.model.inputs import named_frame


class Points:
    """A user's records. Columns of coordinates serve where there are no shapes.

    Args:
        screened: Whether to look for columns that mark absences, as in a file of occurrences.
    """

    def __init__(self, given: Any, name: str, grid: Grid, screened: bool = True) -> None:
        frame = as_frame(given, name)
        self.name, self.index, located = name, frame.index, _has_shapes(frame)
        frame = frame.reset_index() if "date" in {*frame.index.names} - {*frame} else frame
        header = [*map(str, frame.columns)]
        try:
            found = {key: cells.find_column(header, key) for key in ("date", "month")}
            self.when = next((key for key in found if found[key] is not None), None)
            degrees = located or cells.find_column(header, *cells.LONGITUDES) is not None
            keys = {"crs": None if degrees else grid.crs, self.when or "date": self.when}
            self._settings = OccurrenceSettings(path=name).replace(**keys)
            chosen = select_columns(self._settings, header, located=located)
        except cells.ColumnError as error:
            raise InputError(f"{name}: {error} Or give a GeoDataFrame of points.") from None
        kept = {key: at for key, at in chosen.items() if screened or key in ("x", "y", self.when)}
        self._shapes = as_shapes(frame, name, kept)

    def span(self) -> TimeAxis:
        """Return the months from the first record to the last, but for placeholders."""
        dates = read_dates(self._shapes.table, "date", whole=True)
        known = dates.within_one("M") & ~np.isin(dates.first, PLACEHOLDERS)
        if not (months := dates.first[known].astype("M8[M]")).size:
            raise InputError(f"{self.name}: no `date` can be read. Write them as 2024-01-31.")
        return TimeAxis.of("month", str(months.min()), str(months.max()), "fires")

    def read(self, time: TimeAxis, unrecorded: Collection[object] = ()) -> Occurrences:
        """Return the records, each at its step of `time`."""
        if time.dated and self.when != "date":
            raise InputError(
                f"{self.name}: the layers have dates, so these need a column `date`. Add or rename "
                "one, or else average the layers over time."
            )
        settings = self._settings.replace(unrecorded=[*map(str, unrecorded)])
        if not time.has_months:
            settings = settings.replace(date=None, month=None)
        return occurrences_in([self._shapes], self.name, settings, time if time.dated else None)


def as_frame(given: Any, name: str) -> pd.DataFrame:
    frame = gpd.GeoDataFrame(geometry=given) if isinstance(given, gpd.GeoSeries) else given
    if (frame := named_frame(frame)) is None or frame.empty:
        what = f"a {type(given).__name__}" if frame is None else "empty"
        raise InputError(f"{name} is {what}. Give a GeoDataFrame with a row for each.")
    if _has_shapes(frame) and frame.crs is None:
        raise InputError(
            f'{name}: they have no CRS. State it, as by `{name}.set_crs("EPSG:4326")` for '
            "longitude and latitude."
        )
    return frame


def as_shapes(frame: pd.DataFrame, name: str, chosen: dict[str, int]) -> Shapes:
    """Return the shapes, with the columns at the positions `chosen` as text."""
    columns = {key: _texts(frame.iloc[:, at]) for key, at in chosen.items()}
    titles = {key: str(frame.columns[at]) for key, at in chosen.items()}
    table = Table(name, columns, titles, np.arange(len(frame)), place="position")
    if not _has_shapes(frame):
        return Shapes(table, np.empty(0, object), None)
    return Shapes(table, np.array(frame.geometry.array, object), frame.crs.to_wkt())


def _has_shapes(frame: pd.DataFrame) -> bool:
    return getattr(frame, "active_geometry_name", None) in {*frame.columns} - {None}


def _texts(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "M":  # far fewer days than times are distinct
        column = column.dt.tz_localize(None).dt.normalize()
    codes, distinct = pd.factorize(column)
    texts: Sequence[str] = [*map(cells.as_text, distinct.tolist()), ""]
    return np.array(texts, object)[codes]
