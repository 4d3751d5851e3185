"""The layers that some raster files hold."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.windows import Window

from firemaxent.cli.guess.draft import LeftOut
from firemaxent.cli.guess.patterns import dated_sets, pattern_of
from firemaxent.data.crs import Floats
from firemaxent.data.raster import axes
from firemaxent.data.raster.bands import ASSUMED, date_bands
from firemaxent.data.raster.classes import few_classes, sign_of_classes
from firemaxent.data.raster.files import RasterFile, rasters_in
from firemaxent.data.raster.source import Raster, open_raster, variables_in
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import YEAR, month_of

DEGREES = "EPSG:4326"
_MOST_BANDS = 100  # that become a layer each
_WINDOWS, _SIDE = 6, 64  # along each axis, of so many pixels: the sample of a raster's values

Keys = dict[str, Any]


@dataclass(frozen=True)
class Found:
    """A layer, before the study's time is known."""

    name: str
    keys: Keys  # of a layer in a study
    files: tuple[RasterFile, ...]
    bounds: tuple[float, float, float, float]
    shape: tuple[int, int]
    crs: CRS | None
    guesses: tuple[str, ...] = ()
    dates: tuple[int, ...] = ()  # of its bands or files, if they are a series in time
    monthly: bool = False  # whether it changes within a year
    parts: dict[int, str] = field(default_factory=dict)  # of a series: each date's file

    def having(self, guess: str, **keys: Any) -> "Found":
        return replace(self, keys=self.keys | keys, guesses=(*self.guesses, guess))


def find_layers(paths: Sequence[Path], left_out: LeftOut) -> list[Found]:
    folders: dict[Path | None, dict[str, RasterFile]] = {}  # an archive's members, or plain files
    for path in paths:
        try:
            for file in rasters_in(path):
                siblings = folders.setdefault(path if file.member else None, {})
                siblings[file.member or str(path)] = file
        except InputError as error:
            left_out.add(path, error)
    found = []
    for files in folders.values():
        for dated in list(dated_sets(list(files))):
            if together := _series(dated, files):
                found += together
                for name in dated.values():
                    del files[name]
        for file in files.values():
            try:
                found += _layers_in(file)
            except InputError as error:
                left_out.add(file, _shorter(error))
    return sorted(found, key=lambda layer: _in_order(str(layer.files[0])))


def _series(dated: dict[int, str], files: dict[str, RasterFile]) -> list[Found]:
    """The layers of a set of dated files; none if they are better taken one by one."""
    series, pattern = tuple(files[name] for name in dated.values()), pattern_of(dated)
    key, calendar = "layer" if series[0].member else "path", max(dated) < YEAR
    if pattern is None and (series[0].member or not calendar):
        return []
    try:
        layers = _layers_in(series[0])
    except InputError:
        return []
    name = _stem(re.sub(r"[-_. ]?\{[^}]*\}", "", pattern) if pattern else _common(dated))
    keys = {key: pattern or list(dated.values())}
    if calendar:
        if any(layer.monthly for layer in layers):
            return []
        layers = [layer.having("its twelve files are the calendar months") for layer in layers]
        about: dict[str, Any] = {"monthly": True, "dates": ()}
    else:
        about = {"dates": tuple(dated), "parts": dated}
        about["monthly"] = any(map(month_of, dated)) or layers[0].monthly
    first = _stem(series[0].name)
    return [
        replace(
            layer,
            name=layer.name.replace(first, name or Path(series[0].path).absolute().parent.name, 1),
            keys=layer.keys | keys,
            files=series,
            **about,
        )
        for layer in layers
    ]


def _layers_in(file: RasterFile) -> list[Found]:
    keys = {"path": str(file.path)} | ({"layer": file.member} if file.member else {})
    if len(variables := variables_in(file)) < 2:
        return list(_layers_of(file, _stem(file.name), keys))
    return [
        layer
        for variable in variables
        for layer in _layers_of(file, variable, keys | {"variable": variable})
    ]


def _layers_of(file: RasterFile, name: str, keys: Keys) -> Iterator[Found]:
    """One layer, or one for each band where the bands are not times."""
    settings, placed = LayerSettings(**keys), True
    try:
        with open_raster(file, settings):
            pass
    except InputError:  # if a CRS is not all that it lacks, that shows below
        settings, placed = settings.replace(crs=DEGREES), False
    with open_raster(file, settings) as raster:
        dataset = raster.dataset
        if {ColorInterp.red, ColorInterp.green, ColorInterp.blue} <= set(dataset.colorinterp):
            raise InputError("it is a picture in colour, and holds no measurements.")
        crs = raster.crs if placed else None
        whole = Found(name, keys, (file,), raster.bounds, dataset.shape, crs)
        if "variable" not in keys and len(fields := set(axes.grib_fields(raster))) > 1:
            for variable in map(":".join, sorted(fields)):
                yield from _layers_of(file, variable, keys | {"variable": variable})
            return
        try:
            dates, note = date_bands(raster)
        except InputError:
            if dataset.count > _MOST_BANDS or dataset.driver == "netCDF":
                raise
            dates, note = dict.fromkeys(dataset.indexes, 0), ""
        if len(dates) == 1:
            yield _with_classes(whole, raster, next(iter(dates)), alone=True)
        elif any(dates.values()):
            series = tuple(sorted(dates.values())) if min(dates.values()) >= 2 * YEAR else ()
            monthly = len(set(map(month_of, dates.values()))) > 1
            whole = replace(whole, dates=series, monthly=monthly)
            whole = whole.having("its bands are January to December") if note == ASSUMED else whole
            yield _with_classes(whole, raster, next(iter(dates)), alone=False)
        elif len(dates) > _MOST_BANDS:
            raise InputError(f"it has {len(dates):,} bands, and they have no dates.")
        else:
            for band in dates:
                layer = replace(whole, name=raster.descriptions[band - 1] or f"{name}_{band}")
                layer = layer.having("each band is a layer", band=band)
                yield _with_classes(layer, raster, band, alone=True)


def _with_classes(layer: Found, raster: Raster, band: int, alone: bool) -> Found:
    """A series of small counts is common, so a series must give a clear sign."""
    values = _sample(raster, band)
    if sign := sign_of_classes(raster, layer.name, values):
        return layer.having(f"classes, since it {sign}", categorical=True)
    if alone and (levels := few_classes(layer.name, values)):
        return layer.having(
            f"classes, since it holds only {levels} whole numbers", categorical=True
        )
    return layer


def _sample(raster: Raster, band: int) -> Floats:
    rows, columns = (
        np.unique(np.linspace(0, max(side - _SIDE, 0), min(_WINDOWS, -(-side // _SIDE)), dtype=int))
        for side in raster.dataset.shape
    )
    windows = (Window(int(left), int(top), _SIDE, _SIDE) for top in rows for left in columns)
    values = np.concatenate([raster.read(band, window).ravel() for window in windows])
    return values[np.isfinite(values)]


def _stem(name: str) -> str:
    stem = PurePosixPath(re.sub(r"(?i)\.(gz|bz2)$", "", name)).name
    return stem.rpartition(".")[0].strip("-_. ") if "." in stem else stem


def _common(dated: dict[int, str]) -> str:
    """The first name, without the words that differ in the others."""
    words = [re.split(r"([^\W_]+)", name) for name in dated.values()]
    return "".join(letters[0] for letters in zip(*words, strict=False) if len(set(letters)) == 1)


def _shorter(error: InputError) -> str:
    unread = "not a raster that can be read" in str(error)
    return "it is no raster, table or vector file that can be read." if unread else str(error)


def _in_order(name: str) -> str:
    """With bio2 before bio10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
