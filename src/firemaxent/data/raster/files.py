"""A raster's file as GDAL can be trusted with it: unpacked, whole, and with numbers only."""

import bz2
import glob
import gzip
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from firemaxent.data.raster import text_grids, xyz
from firemaxent.data.raster.truncation import check_whole, damaged
from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError

_NETCDF = (".nc", ".nc4", ".cdf")
_RASTERS = (".tif", ".tiff", ".asc", ".bil", ".img", ".grd", ".flt")
_MORE_RASTERS = (
    *_NETCDF,
    ".grib",
    ".grib2",
    ".grb",
    ".grb2",
    ".h5",
    ".hdf",
    ".bsq",
    ".bip",
    ".xyz",
)
_COMPRESSED: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}
_IN_PLACE = 2**30  # bytes from which a zipped GeoTIFF is read without unpacking it


@dataclass(frozen=True)
class RasterFile:
    path: Path
    member: str = ""  # of a zip archive

    def __str__(self) -> str:
        return f"{self.path}, {self.member}" if self.member else str(self.path)

    @property
    def name(self) -> str:
        return PurePosixPath(self.member).name or self.path.name


@dataclass(frozen=True, eq=False)
class RasterInMemory(RasterFile):
    """An array that is read as a file is. Its `path` is only what messages call it."""

    dataset: Any = None  # with the members of rasterio's reader, and `sibling`
    crs: Any = None
    transform: Any = None


class Prepared:
    """What GDAL opens. A temporary copy lasts as long as this object."""

    def __init__(self, file: RasterFile) -> None:
        self.path = file.path.absolute()
        try:
            if file.member:
                self._unzip(file.member)
            if self.path.is_file():
                self._check(file)
        except (BadZipFile, EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise damaged(file, error) from None
        except (OSError, RuntimeError) as error:  # a full disk, a password, an unknown compression
            raise InputError(
                f"{file}: it cannot be read or unpacked ({error}). Check its permissions and the "
                f"room in {tempfile.gettempdir()}, or unpack it yourself."
            ) from None

    def _check(self, file: RasterFile) -> None:
        with self.path.open("rb") as stream:
            start = stream.read(4)
        if opener := _COMPRESSED.get(start[:3]):
            packed = self.path
            self._move(packed.stem)
            with opener(packed) as unpacked:
                _copy(unpacked, self.path)
            self._check(file)
            return
        if start == b"\x0e\x03\x13\x01":
            raise InputError(
                f"{file}: HDF4 cannot be read. Convert it to GeoTIFF with a GDAL that has HDF4 "
                "(conda-forge's libgdal-hdf4): `gdalinfo FILE` lists its subdatasets, and "
                "`gdal_translate SUBDATASET layer.tif` converts one."
            )
        check_whole(self.path, file)
        if text_grids.needs_mending(worded := self.path, file):
            self._move(worded.name)
            text_grids.write_mended(worded, self.path)
        elif xyz.needs_mending(worded):
            self._move(worded.name)
            xyz.write_mended(worded, self.path, str(file))

    def _unzip(self, member: str) -> None:
        with ZipFile(self.path) as archive:
            inner = PurePosixPath(member)
            if (
                inner.suffix.lower() in _RASTERS[:2]
                and archive.getinfo(member).file_size > _IN_PLACE
            ):
                self.path = Path(f"/vsizip/{{{self.path}}}/{member}")
                return
            self.path = self._folder() / inner.name
            for name in archive.namelist():
                other = PurePosixPath(name)
                beside = other.parent == inner.parent and _is_sidecar(other.name, inner.name)
                if name == member or (beside and not name.endswith("/")):
                    with archive.open(name) as stream:
                        _copy(stream, self.path.with_name(other.name))

    def _move(self, name: str) -> None:
        """Go on under `name` in a new folder, with copies of the sidecars."""
        near = self.path.parent.glob(glob.escape(Path(name).stem) + ".*")
        old, self.path = self.path, self._folder() / name
        for other in near:
            if other != old and other.is_file() and _is_sidecar(other.name, name):
                shutil.copyfile(other, self.path.with_name(other.name))

    def _folder(self) -> Path:
        folder = tempfile.mkdtemp(prefix="firemaxent-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)


def prepare(file: RasterFile) -> Prepared:
    """A layer opens its file more than once, and several layers may share one."""
    status = file.path.stat()
    return _prepared(file, file.path.absolute(), status.st_size, status.st_ctime_ns)


def files_in(path: Path, wanted: str | None, *, exactly: bool = False) -> list[RasterFile]:
    """The file itself or, of a zip archive, the member `wanted`, the one raster or all NetCDF."""
    if not _is_zip(path):
        return [RasterFile(path)]
    members = _members(path)
    usual, more = (
        [member for member in members if member.suffix.lower() in suffixes]
        for suffixes in (_RASTERS, _MORE_RASTERS)
    )
    named = [m for m in usual + more + members if wanted in (str(m), m.name, m.stem)]
    found = named[:1] or usual or more
    shown = listing([str(member) for member in usual + more or members]) or "nothing"
    if not found:
        raise InputError(f"{path}: it holds {shown}. Name the raster as `layer`, or unpack it.")
    netcdf = not wanted and all(member.suffix.lower() in _NETCDF for member in found)
    if (len(found) > 1 and not netcdf) or (exactly and not named):
        raise InputError(
            f"{path}: it holds {shown}{f', and no {wanted!r}' if wanted else ''}. Name one as "
            '`layer`, or one for each month, as in `layer: "tmax_{month:02}.tif"`.'
        )
    return [RasterFile(path, str(member)) for member in found]


def rasters_in(path: Path) -> list[RasterFile]:
    """The file itself, or each member of a zip archive that is named like a raster."""
    if not _is_zip(path):
        return [RasterFile(path)]
    found = [m for m in _members(path) if m.suffix.lower() in (*_RASTERS, *_MORE_RASTERS)]
    return [RasterFile(path, str(member)) for member in found] or files_in(path, None)


def _members(path: Path) -> list[PurePosixPath]:
    try:
        with ZipFile(path) as archive:
            names = [PurePosixPath(name) for name in sorted(archive.namelist()) if name[-1] != "/"]
    except BadZipFile:
        raise damaged(path, "the archive's index, at its end, is missing") from None
    return [member for member in names if not member.name.startswith(".")]


@lru_cache(maxsize=2)
def _prepared(file: RasterFile, *_version: object) -> Prepared:
    return Prepared(file)


def _is_zip(path: Path) -> bool:
    """By its content: the Climate Data Store sends archives under names like data.nc."""
    try:
        with path.open("rb") as stream:
            return stream.read(4) in (b"PK\x03\x04", b"PK\x05\x06")
    except OSError:
        return False


def _is_sidecar(name: str, raster: str) -> bool:
    """As a.prj and a.tif.aux.xml are of a.tif."""
    other = PurePosixPath(name)
    alike = other.stem == PurePosixPath(raster).stem or name.startswith(f"{raster}.")
    return alike and other.suffix.lower() not in (*_RASTERS, *_MORE_RASTERS, ".zip", ".gz", ".bz2")


def _copy(stream: IO[bytes], file: Path) -> None:
    with file.open("wb") as copy:
        shutil.copyfileobj(stream, copy, 2**20)
