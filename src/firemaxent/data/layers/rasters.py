"""A layer's raster files as a series of planes on the grid."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby

import numpy as np
from pyproj import CRS

from firemaxent.data.account import log
from firemaxent.data.crs import Floats
from firemaxent.data.layers.amounts import conversion, settle_running_totals
from firemaxent.data.layers.parts import dated_bands
from firemaxent.data.layers.series import Aggregate, Plane, Series
from firemaxent.data.raster import terrain
from firemaxent.data.raster.classes import sign_of_classes
from firemaxent.data.raster.encoding import Census
from firemaxent.data.raster.files import RasterFile
from firemaxent.data.raster.source import hold_raster, open_raster
from firemaxent.data.raster.warp import Warper
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import TimeAxis, written
from firemaxent.model.fills import name_fills

_Piece = tuple[RasterFile, Sequence[int]]  # those of a group's bands that are in one file

_TERRAIN = {"slope": terrain.slope, "southness": terrain.southness}


class RasterSeries(Series):
    """The bands of the files of the layer `name`. Without a grid it has only their dates.

    A `file` takes the place of those that the settings name.
    """

    def __init__(
        self,
        name: str,
        settings: LayerSettings,
        time: TimeAxis,
        grid: Grid | None,
        file: RasterFile | None = None,
    ) -> None:
        dated, is_record, unit, account, members = dated_bands(name, settings, time, file)
        super().__init__(str(dated[0][0]), [date for _, date, _ in dated], unit)
        self.is_record, self.account, self.members = is_record, account, members
        self.bands = [(file, band) for file, _, band in dated]
        self._layer, self._settings, self._grid = name, settings, grid
        self._census = Census()
        self._warper: Warper | None = None
        self._scale, self._offset = 1.0, 0.0
        if grid and not (settings.categorical or settings.classes or settings.derive):
            settle_running_totals(name, settings, self)
            self.convert(settings)

    def convert(self, settings: LayerSettings) -> None:
        """Give the planes in the `wanted_unit` of these settings from now on."""
        if self._grid and settings.wanted_unit:
            self._scale, self._offset = conversion(self._layer, settings, self)
            self.unit = settings.wanted_unit

    def planes(self, groups: Sequence[Sequence[int]]) -> Iterator[Plane]:
        wanted = (piece for group in groups for piece in self._by_file(group))
        with closing(self._pieces(wanted)) as pieces:
            for group in groups:
                mean = Aggregate("mean")
                for _, bands in self._by_file(group):
                    mean.add(next(pieces), len(bands))
                same = (self._scale, self._offset) == (1, 0)
                yield mean.result() if same else mean.result() * self._scale + self._offset

    def mend(self) -> bool:
        """Point out undeclared fills, and declare them, unless they may be the codes of classes."""
        name, settings, file, values = self._layer, self._settings, self.name, self._census.values
        fills = [fill for fill in self._census.fills() if fill not in (settings.classes or ())]
        coded = settings.categorical or settings.classes
        if fills:
            given = [] if settings.nodata is None else np.ravel(settings.nodata).tolist()
            listed = name_fills([*given, *fills]).replace(" and ", ", ")
            log.warning(
                "Layer %s: %s holds %s, far from its other values, and that is read as %s. Add "
                "`nodata: %s` if it means no data, or else `nodata: [%s]`.",
                *(name, file, name_fills(fills), "a class" if coded else "no data"),
                *(f"[{listed}]" if "," in listed else listed, name_fills(given)),
            )
        if settings.categorical is None and not settings.classes and not (values % 1).any():
            self._check_quantity(values[~np.isin(values, fills)])
        if coded or not fills:
            return False
        self._settings = settings.replace(nodata=[*given, *fills])
        self.account.append(Entry(name, f"undeclared fills: {name_fills(fills)}", len(fills)))
        return True

    def why_empty(self) -> str:
        def box(bounds: tuple[float, ...]) -> str:
            return "[" + ", ".join(f"{edge:.8g}" for edge in bounds) + "]"

        assert self._grid
        with open_raster(self.bands[0][0], self._settings) as raster:
            return (
                f"It covers {box(raster.bounds)} in {raster.crs.name}, and the grid "
                f"{box(self._grid.bounds)} in {CRS(self._grid.crs).name}. Check the file, its "
                "`crs` and the grid's `bounds`."
            )

    def _by_file(self, group: Sequence[int]) -> list[_Piece]:
        if len(group) == 1:
            return [(self.bands[group[0]][0], group)]
        files: dict[RasterFile, list[int]] = {}
        for band in group:
            files.setdefault(self.bands[band][0], []).append(band)
        if len(files) > 1 and self._settings.categorical:
            raise InputError(
                f"Layer {self._layer}: {written(self.dates[group[0]])} shares its step with "
                "another file, and classes cannot be averaged. Use `classes`, or a file for each "
                "step."
            )
        return list(files.items())

    def _pieces(self, pieces: Iterator[_Piece]) -> Generator[Plane, None, None]:
        """Yield the mean of each piece's bands. A file stays open while it is needed."""
        assert self._grid
        for file, run in groupby(pieces, key=lambda piece: piece[0]):
            groups = [bands for _, bands in run]
            numbers = [tuple(self.bands[band][1] for band in bands) for bands in groups]
            with hold_raster(file, self._settings, self._census) as raster:
                if not (self._warper and self._warper.move_to(raster)):
                    self._warper = Warper(raster, self._grid)
                self._warper.check_size(len({band for bands in groups for band in bands}))
                for bands, plane in zip(groups, _resampled(self._warper, numbers), strict=True):
                    self.blank.update(b for b in bands if self.bands[b][1] not in raster.valued)
                    yield plane

    def _check_quantity(self, values: Floats) -> None:
        with open_raster(self.bands[0][0], self._settings) as raster:
            if sign := sign_of_classes(raster, self._layer, values):
                log.warning(
                    "Layer %s is used as a quantity, but %s %s. Add `categorical: true` or "
                    "`classes` if those are classes, or else `categorical: false`.",
                    *(self._layer, self.name, sign),
                )


def _resampled(warper: Warper, groups: Sequence[Sequence[int]]) -> Iterator[Plane]:
    settings = warper.raster.settings
    if settings.categorical:
        return map(warper.majority, groups)
    if classes := settings.classes:
        return warper.means(groups, lambda values, _: _member(values, classes), smooth=False)
    if settings.derive:
        return warper.means(groups, partial(_TERRAIN[settings.derive], crs=warper.raster.crs))
    return warper.means(groups)


def _member(values: Floats, classes: list[int]) -> Floats:
    return np.where(np.isnan(values), np.nan, np.isin(values, classes))
