"""A layer's rasters, resampled into a plane for each period that differs."""

import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from firemaxent.data.account import log
from firemaxent.data.crs import Floats
from firemaxent.data.layers.series import Groups, Schedule, schedule
from firemaxent.data.raster import terrain
from firemaxent.data.raster.classes import sign_of_classes
from firemaxent.data.raster.encoding import Census
from firemaxent.data.raster.files import RasterFile
from firemaxent.data.raster.source import Raster, open_raster
from firemaxent.data.raster.warp import Warper
from firemaxent.data.settings import LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry
from firemaxent.landscape.time_axis import YEAR, TimeAxis, written
from firemaxent.model.fills import name_fills

Planes = NDArray[np.floating]  # planes × rows × columns; NaN where there is no value
Order = NDArray[np.int64]  # each step's plane

_TERRAIN = {"slope": terrain.slope, "southness": terrain.southness}


def read_planes(
    name: str,
    settings: LayerSettings,
    grid: Grid,
    time: TimeAxis,
    folder: Path | None,
    plan: Schedule | None = None,
) -> tuple[Planes, Schedule]:
    """The planes, and the schedule that they follow: the whole layer's, unless one is given."""
    plan, census = plan or schedule(name, settings, time), Census()
    folder = folder if max(plan.groups) >= YEAR else None
    planes = stored(_planes(name, settings, grid, plan.groups, census), folder)
    file, values = next(iter(next(iter(plan.groups.values())))), census.values
    fills = [fill for fill in census.fills() if fill not in (settings.classes or ())]
    if fills and (mended := _without(fills, name, file, settings)):
        planes = stored(_planes(name, mended, grid, plan.groups, census), folder)
        plan.account.append(Entry(name, f"undeclared fills: {name_fills(fills)}", len(fills)))
    if settings.categorical is None and not settings.classes and not (values % 1).any():
        _check_quantity(name, file, settings, values[~np.isin(values, fills)])
    if settings.classes and not any((plane > 0).any() for plane in planes):
        log.warning("Layer %s: none of the classes %s is on the grid.", name, settings.classes)
    if len(planes) == 1 or time.has_months:
        return planes, plan
    if settings.categorical:
        raise InputError(f"Layer {name}: it has months and the study has none. Choose one file.")
    log.warning(
        "Layer %s: the occurrences have no `month` or `date`, so its months are averaged.", name
    )
    return planes.mean(axis=0, keepdims=True), plan


def stored(planes: Iterator[Planes], folder: Path | None) -> Planes:
    """In memory, or mapped from a temporary file in `folder`."""
    if folder is None:
        return np.stack(list(planes))
    with tempfile.TemporaryFile(dir=folder) as file:
        for plane in planes:
            file.write(np.ascontiguousarray(plane).data)
        file.flush()
        return np.memmap(file, plane.dtype, "r+").reshape(-1, *plane.shape)


def _without(
    fills: list[float], name: str, file: RasterFile, settings: LayerSettings
) -> LayerSettings | None:
    """Point out undeclared fills, and declare them, unless they may be the codes of classes."""
    given = [] if settings.nodata is None else np.ravel(settings.nodata).tolist()
    listed = name_fills([*given, *fills]).replace(" and ", ", ")
    coded = settings.categorical or settings.classes
    log.warning(
        "Layer %s: %s holds %s, far from its other values, and that is read as %s. Add "
        "`nodata: %s` if it means no data, or else `nodata: [%s]`.",
        *(name, file, name_fills(fills), "a class" if coded else "no data"),
        *(f"[{listed}]" if "," in listed else listed, name_fills(given)),
    )
    return None if coded else settings.replace(nodata=[*given, *fills])


def _check_quantity(name: str, file: RasterFile, settings: LayerSettings, values: Floats) -> None:
    with open_raster(file, settings) as raster:
        if sign := sign_of_classes(raster, name, values):
            log.warning(
                "Layer %s is used as a quantity, but %s %s. Add `categorical: true` or `classes` "
                "if those are classes, or else `categorical: false`.",
                *(name, file, sign),
            )


def _planes(
    name: str, settings: LayerSettings, grid: Grid, groups: Groups, census: Census
) -> Iterator[Planes]:
    empty = []
    with closing(_pieces(settings, grid, groups, census)) as pieces:
        for at, files in groups.items():
            if len(files) > 1 and settings.categorical:
                raise InputError(
                    f"Layer {name}: {written(at)} has several files, and classes cannot be "
                    "averaged. Use `classes`, or a file for each step."
                )
            total, count = np.zeros((2, *grid.shape))
            for bands in files.values():
                plane, raster = next(pieces)
                total += len(bands) * np.nan_to_num(plane)
                count += len(bands) * ~np.isnan(plane)
            if not count.any():
                if at < YEAR:
                    empty.append((at, _missed(name, raster, grid)))
                elif settings.fill is None:
                    raise InputError(f"In {written(at)}: {_missed(name, raster, grid)}")
            mean = np.divide(total, count, out=np.full(grid.shape, np.nan), where=count > 0)
            yield mean.astype(plane.dtype)
    if len(empty) == len(groups):
        raise InputError(empty[0][1])
    if empty:
        raise InputError(f"Layer {name}: {written(empty[0][0])} has no values. Mend the file.")


def _pieces(
    settings: LayerSettings, grid: Grid, groups: Groups, census: Census
) -> Generator[tuple[Planes, Raster], None, None]:
    """Each group's bands in each of its files, resampled. A file stays open while it is needed."""
    wanted = [(path, bands) for files in groups.values() for path, bands in files.items()]
    for path, run in groupby(wanted, key=lambda piece: piece[0]):
        own = [bands for _, bands in run]
        with open_raster(path, settings, census) as raster:
            warper = Warper(raster, grid)
            warper.check_size(sum(map(len, own)))
            for bands in own:
                yield _resample(warper, bands), raster


def _resample(warper: Warper, bands: list[int]) -> NDArray[np.floating]:
    settings = warper.raster.settings
    if settings.categorical:
        return warper.majority(bands)
    if classes := settings.classes:
        return warper.mean(bands, lambda values, _: _member(values, classes), smooth=False)
    if settings.derive:
        return warper.mean(bands, partial(_TERRAIN[settings.derive], crs=warper.raster.crs))
    return warper.mean(bands)


def _member(values: Floats, classes: list[int]) -> Floats:
    return np.where(np.isnan(values), np.nan, np.isin(values, classes))


def _missed(name: str, raster: Raster, grid: Grid) -> str:
    def box(bounds: tuple[float, ...]) -> str:
        return "[" + ", ".join(f"{edge:.8g}" for edge in bounds) + "]"

    return (
        f"Layer {name} misses the grid: {raster.name} has no value in any cell. It covers "
        f"{box(raster.bounds)} in {raster.crs.name}, and the grid {box(grid.bounds)} in "
        f"{CRS(grid.crs).name}. Check the file, its `crs` and the grid's `bounds`."
    )
