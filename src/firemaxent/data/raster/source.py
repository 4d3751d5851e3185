"""Opening a raster, and reading windows of it in physical units."""

import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from firemaxent.data.crs import WGS84, Floats, choose_crs
from firemaxent.data.fetch.offline import GDAL_OPTIONS, NETWORK_DRIVERS
from firemaxent.data.fetch.sources import vrt_sources
from firemaxent.data.raster.encoding import (
    ENCODING_TAGS,
    HUGE,
    Census,
    Packing,
    marks,
    packing,
    valid_range,
)
from firemaxent.data.raster.files import RasterFile, RasterInMemory, prepare
from firemaxent.data.raster.truncation import check_raw, check_whole, damaged
from firemaxent.data.settings import LayerSettings
from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError

_CACHE_BYTES = 400 * 2**20  # GDAL's default is 5% of the machine's memory
_NETCDF_CACHE_BYTES = 16 * 2**20  # the NetCDF library has a cache of its own
_MOST_BANDS = 2**21  # by default GDAL leaves out those after 32,768, which is four years of hours
_NORTHWARD = {
    ("units", "degrees_north"),
    ("units", "degree_north"),
    ("axis", "Y"),
    ("standard_name", "projection_y_coordinate"),
}
_NORTH_NAMES = ("northing", "northings", "north", "y", "lat", "latitude", "ycoord", "y_coord")
HELPER_VARIABLE = re.compile(r".*(_bnds|_bounds)|lat|lon|latitude|longitude", re.IGNORECASE)


class NoVariableError(InputError):
    """The file lacks the layer's `variable`, which another file of its archive may have."""


class _Reader(DatasetReader):
    """rasterio goes through all the bands for each that it reads, unless it is given these."""

    @property
    def indexes(self) -> range:
        return range(1, self.count + 1)

    @cached_property
    def dtypes(self) -> tuple[str, ...]:
        return super().dtypes

    @cached_property
    def mask_flag_enums(self) -> tuple[list[MaskFlags], ...]:
        shared = dict[tuple[MaskFlags, ...], list[MaskFlags]]()
        return tuple(shared.setdefault(tuple(flags), flags) for flags in super().mask_flag_enums)


@dataclass
class Raster:
    file: RasterFile
    dataset: DatasetReader
    crs: CRS
    transform: Affine
    settings: LayerSettings
    census: Census | None = None  # of the pixels that are read
    valued: set[int] = field(default_factory=set)  # the bands in which a value has been read

    @property
    def name(self) -> str:
        return str(self.file)

    @property
    def is_variable(self) -> bool:
        """Whether it is one of several variables of its file, whose addresses start as NETCDF:."""
        return bool(re.match(r"\w\w+:", self.dataset.name))

    @cached_property
    def shape(self) -> tuple[int, int]:
        return self.dataset.height, self.dataset.width

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top, however the raster is turned."""
        rows, columns = self.shape
        a, b, c, d, e, f = tuple(self.transform)[:6]
        x = [c + a * i + b * j for i in (0, columns) for j in (0, rows)]
        y = [f + d * i + e * j for i in (0, columns) for j in (0, rows)]
        return min(x), min(y), max(x), max(y)

    @property
    def turn(self) -> float | None:
        """How many columns go once around the globe, where columns are meridians."""
        upright = self.transform.b == 0 and self.transform.d == 0
        return 360 / abs(self.transform.a) if self.crs.is_geographic and upright else None

    def read(self, bands: int | Sequence[int], window: Window) -> Floats:
        """Return physical values, NaN where there is none. The window may pass the raster's edges.

        A sequence of bands gives bands × rows × columns.
        """
        if not isinstance(bands, Sequence):
            return self.read([bands], window)[0]
        values = np.full((len(bands), window.height, window.width), np.nan)
        top, left = window.row_off, window.col_off
        rows = max(top, 0), min(top + window.height, self.dataset.height)
        turn = round(self.turn or 0)
        cache = _NETCDF_CACHE_BYTES if self.dataset.driver == "netCDF" else _CACHE_BYTES
        for start in dict.fromkeys((left - turn, left + turn, left)):
            columns = max(start, 0), min(start + window.width, self.dataset.width)
            if rows[0] < rows[1] and columns[0] < columns[1]:
                part = values[
                    :, rows[0] - top : rows[1] - top, columns[0] - start : columns[1] - start
                ]
                for _, run in groupby(bands, self._encoding):
                    alike = list(run)
                    with rasterio.Env(GDAL_CACHEMAX=cache, **GDAL_OPTIONS):
                        self._read_into(
                            part[: len(alike)], alike, Window.from_slices(rows, columns)
                        )
                    part = part[len(alike) :]
        self.valued.update(np.array(bands)[~np.isnan(values).all(axis=(1, 2))].tolist())
        return values

    def _encoding(self, band: int) -> object:
        """Return what bands must share to be decoded together. A NetCDF variable's all do."""
        if self.dataset.driver == "netCDF":
            return None
        tags, at = self.band_tags(band), band - 1
        stated = [tags.get(key) for key in ENCODING_TAGS]
        flags = self.dataset.mask_flag_enums[at]
        return stated, str(self._nodata[at]), self._packing[at], flags, self.dataset.dtypes[at]

    def _read_into(self, values: Floats, bands: list[int], window: Window) -> None:
        dataset, band = self.dataset, bands[0]
        try:
            stored = dataset.read(bands, window=window)
            missing = ~(np.abs(stored) < HUGE) if stored.dtype.kind == "f" else False
            # A file's own mask replaces its nodata in GDAL's, so both are applied here.
            if not {MaskFlags.all_valid, MaskFlags.nodata} & set(dataset.mask_flag_enums[band - 1]):
                missing = missing | (dataset.read_masks(bands, window=window) == 0)
        except RasterioError as error:
            raise damaged(self.name, error.__cause__ or error) from None
        tags, settings = self._encoding_tags | self.band_tags(band), self.settings
        declared = [v for v in (self._nodata[band - 1], *marks(tags, settings)) if v is not None]
        for value in declared:
            if abs(value) < HUGE:
                missing = missing | (stored == value)
        complete = isinstance(settings.nodata, list)
        # GDAL applies a NetCDF range, if it has both ends. In another file of fractions, the
        # range may be left from before scaling.
        whole = stored.dtype.kind != "f"
        applies = "valid_range" not in tags if dataset.driver == "netCDF" else whole
        if applies and settings.nodata != []:
            low, high = valid_range(tags, whole)
            if (low, high) != (-np.inf, np.inf):
                missing = missing | (stored < low) | (stored > high)
        packed = self.packing(band)
        # Values packed with an offset run to the ends of their type, where fills would be.
        if self.census and not complete and not (declared and self._packing[band - 1][1]):
            known = ~np.broadcast_to(missing, stored.shape)
            for some in range(0, len(bands), size := 1 + len(bands) // 16):
                self.census.add(stored[some : some + size][known[some : some + size]])
        values[:] = stored
        if (packed.scale, packed.offset) != (1, 0):
            values *= packed.scale
            values += packed.offset
        np.copyto(values, np.nan, where=missing)

    def packing(self, band: int) -> Packing:
        tags = self._encoding_tags | self.band_tags(band)
        return packing(*self._packing[band - 1], tags, self.settings)

    def band_tags(self, band: int) -> dict[str, str]:
        return self.dataset.tags(band)

    # rasterio builds all these anew on each access, which is slow with thousands of bands.
    @cached_property
    def tags(self) -> dict[str, str]:
        return self.dataset.tags()

    @cached_property
    def descriptions(self) -> tuple[str | None, ...]:
        return self.dataset.descriptions

    @cached_property
    def _encoding_tags(self) -> dict[str, str]:
        """A file converted from HDF has its variable's attributes as its own."""
        return {key: value for key, value in self.tags.items() if "#" not in key}

    @cached_property
    def _nodata(self) -> tuple[float | None, ...]:
        return self.dataset.nodatavals

    @cached_property
    def _packing(self) -> list[tuple[float, float]]:
        return list(zip(self.dataset.scales, self.dataset.offsets, strict=True))


@contextmanager
def open_raster(
    file: RasterFile, settings: LayerSettings, census: Census | None = None
) -> Iterator[Raster]:
    with rasterio.Env(**GDAL_OPTIONS), hold_raster(file, settings, census) as raster:
        yield raster


@contextmanager
def hold_raster(
    file: RasterFile, settings: LayerSettings, census: Census | None = None
) -> Iterator[Raster]:
    """Open a raster only to `read` it. Several may be held, and closed in any order."""
    if isinstance(file, RasterInMemory):
        yield Raster(file, file.dataset, file.crs, file.transform, settings, census)
        return
    prepared = prepare(file)
    with ExitStack() as stack:
        with rasterio.Env(**GDAL_OPTIONS):
            dataset = _open_variable(file, prepared.path, settings.variable)
            stack.callback(dataset.close)
            check_raw(dataset, file)
            _check_usable(file, dataset)
            transform = _transform(dataset)
            crs = _crs(file, dataset, transform, settings)
        yield Raster(file, dataset, crs, transform, settings, census)


def open_dataset(address: str, name: object) -> DatasetReader:
    """Open with the drivers of local formats only."""
    with rasterio.Env(GDAL_MAX_BAND_COUNT=_MOST_BANDS) as gdal, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        try:
            return _Reader(address, driver=sorted(gdal.drivers().keys() - NETWORK_DRIVERS))
        except RasterioError as error:
            raise InputError(
                f"{name}: not a raster that can be read ({error}). Give a GeoTIFF, NetCDF or "
                "other GDAL file; for a vector file, add `derive: distance`."
            ) from None


def _open_variable(file: RasterFile, path: Path, wanted: str | None) -> DatasetReader:
    for source in vrt_sources(path):
        if not source.exists():
            raise InputError(f"{file}: it refers to {source}, which is not a local file. Get it.")
        if source.is_file():
            check_whole(source, source)
        with open_dataset(str(source.absolute()), source) as part:
            check_raw(part, source)
    dataset = _open_placed(str(path), file)
    if dataset.count:
        return dataset
    with dataset:
        addresses = _addresses(dataset)
    names = [name for name in addresses if not HELPER_VARIABLE.fullmatch(name)]
    if wanted is None and len(maps := _maps(file, {n: addresses[n] for n in names})) == 1:
        wanted = maps[0]
    if wanted not in addresses:
        raise NoVariableError(
            f"{file}: `variable` must name one of {listing(names) or 'its grids'}."
        )
    return _open_placed(addresses[wanted], file)


def variables_in(file: RasterFile) -> list[str]:
    """What `variable` may name, in a NetCDF or HDF5 file that holds several maps."""
    prepared = prepare(file)
    with rasterio.Env(**GDAL_OPTIONS), _open_placed(str(prepared.path), file) as dataset:
        found = {} if dataset.count else _addresses(dataset)
        return _maps(file, {n: found[n] for n in found if not HELPER_VARIABLE.fullmatch(n)}, None)


def _addresses(dataset: DatasetReader) -> dict[str, str]:
    return {
        value.rsplit(":", 1)[-1].strip('"/'): value
        for key, value in dataset.tags(ns="SUBDATASETS").items()
        if key.endswith("_NAME")
    }


def _maps(file: RasterFile, addresses: dict[str, str], most: int | None = 2) -> list[str]:
    """The only variable, or the first that have a place on a map."""

    def is_placed(name: str) -> bool:
        with suppress(InputError), _open_placed(addresses[name], file) as dataset:
            return not dataset.transform.is_identity
        return False

    return list(addresses if len(addresses) == 1 else islice(filter(is_placed, addresses), most))


@contextmanager
def _unlogged() -> Iterator[None]:
    """GDAL warns of axes that it does not know and of absent siblings, which are no faults."""
    gdal = logging.getLogger("rasterio._env")
    level = gdal.level
    gdal.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        gdal.setLevel(level)


@_unlogged()
def _open_placed(address: str, file: RasterFile) -> DatasetReader:
    """GDAL places a NetCDF variable only if its axes are marked as CF asks, and R's are not."""
    dataset = open_dataset(address, file)
    if dataset.driver != "netCDF" or not dataset.count or not dataset.transform.is_identity:
        return dataset
    with rasterio.Env(GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS="YES"):
        placed = open_dataset(address, file)
    unused, dataset = (dataset, placed) if any(_northward(placed)) else (placed, dataset)
    unused.close()
    return dataset


def _check_usable(path: RasterFile, dataset: DatasetReader) -> None:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(
            f"{path}: its pixels have no regular place on a map. Put its world file or header "
            "beside it; a swath or a curvilinear grid must be regridded first, as by gdalwarp. "
            "In NetCDF, y and x must be the last dimensions."
        )
    if dataset.dtypes[0].startswith("complex"):
        raise InputError(f"{path}: it holds complex numbers. Give a raster of real ones.")


def open_sibling(dataset: DatasetReader, variable: str) -> tuple[np.ndarray, dict[str, str]] | None:
    """The values and attributes of another variable of the same NetCDF file, if it is there."""
    if not isinstance(dataset, DatasetReader):
        return dataset.sibling(variable)
    if dataset.driver != "netCDF" or not variable:
        return None
    with (
        suppress(InputError, RasterioError),
        _unlogged(),
        rasterio.Env(GDAL_NETCDF_BOTTOMUP="NO"),
        open_dataset(f'NETCDF:"{dataset.files[0]}":{variable}', variable) as sibling,
    ):
        return sibling.read(1), sibling.tags(1)
    return None


def _transform(dataset: DatasetReader) -> Affine:
    """GDAL takes a NetCDF variable's last dimension for x, even when that is the latitude."""
    a, _, c, _, e, f = tuple(dataset.transform)[:6]
    return Affine(0, e, f, a, 0, c) if _northward(dataset) == (True, False) else dataset.transform


def _northward(dataset: DatasetReader) -> tuple[bool, bool]:
    """Whether the axis that runs north is what GDAL takes for x, and for y."""
    if dataset.driver != "netCDF":
        return False, False
    a, _, c, _, e, f = tuple(dataset.transform)[:6]
    tags = [(*key.partition("#")[::2], value) for key, value in dataset.tags().items()]
    marked = [variable for variable, *attribute in tags if tuple(attribute) in _NORTHWARD]
    named = [variable for variable, *_ in tags if variable.lower() in _NORTH_NAMES]
    for variable in dict.fromkeys(marked or named or (*_NORTH_NAMES, "Northing", "Y")):
        if (sibling := open_sibling(dataset, variable)) and min((axis := sibling[0]).shape) == 1:
            as_x, as_y = (
                axis.size == size and abs(axis.mean() - start - step * size / 2) < abs(step) / 2
                for start, step, size in ((c, a, dataset.width), (f, e, dataset.height))
            )
            if as_x or as_y:
                return bool(as_x), bool(as_y)
    return False, False


def _crs(
    path: RasterFile, dataset: DatasetReader, transform: Affine, settings: LayerSettings
) -> CRS:
    if dataset.crs is None and settings.crs is None:
        # CF files on longitude and latitude seldom name a datum.
        units = {value.lower() for key, value in dataset.tags().items() if key.endswith("#units")}
        # A projected file can carry longitudes too, as an auxiliary variable.
        axes = {key.partition("#")[0].lower() for key in dataset.tags()}
        projected = "rlon" in axes or dataset.tags().get("x#units") in ("km", "m")
        plausible = abs(transform.c) <= 370 and abs(transform.f) <= 100 and not projected
        if plausible and units & {"degrees_east", "degree_east", "degrees_e", "degree_e"}:
            return WGS84
    declared = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
    return choose_crs(declared, settings.crs, path)
