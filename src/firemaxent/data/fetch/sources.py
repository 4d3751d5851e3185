"""Where a study's files are: on this machine, in a mirror, or at a URL.

The Snakefile imports this module, so it loads nothing heavy.
"""

import hashlib
import html
import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from firemaxent.data.fetch import digests
from firemaxent.data.fetch.looking import LOOKING, NotFetched
from firemaxent.data.settings import Source
from firemaxent.errors import InputError
from firemaxent.files import atomic
from firemaxent.section import Section

CACHE = Path("resources/downloads")
MIRROR = "FIREMAXENT_MIRROR"

# The files that GDAL reads with another: in place of its extension, and after its whole name.
_BESIDE = (".prj", ".hdr", ".wld", ".aux", ".tab", ".csvt")
_BESIDE_ONLY = {
    ".shp": (".shx", ".dbf", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".gml": (".xsd",),
    ".grd": (".gri",),
    ".gri": (".grd",),
    ".sdat": (".sgrd",),
    ".sgrd": (".sdat",),
    ".rst": (".rdc", ".ref"),
    ".img": (".ige",),
    ".ers": ("",),
}
_APPENDED = (".aux.xml", ".aux.json", ".aux", ".msk", ".ovr", ".hdr", ".vat.dbf", "-wal")
_VRT_SOURCE = re.compile(r"<Source(?:Filename|Landscape)\b([^>]*)>([^<]*)", re.IGNORECASE)
_FIELD = re.compile(r"\{(year|month|day)(:02d?)?\}")


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def names(settings: Source) -> list[str]:
    """The paths or URLs of one section, with `{year}`, `{month}` and `{day}` written out."""
    path = settings.path
    if not isinstance(path, str):
        return path
    if not (fields := date_fields(path)):
        return [path]
    if fields == {"month"}:
        return [_with_date(path, 100 * month) for month in range(1, 13)]
    if settings.periods is None:
        raise InputError(
            f"In the study, {path} names a file by its date, which only a layer or the records "
            "can do, in a study with `data.time`. Add that, or name one file."
        )
    return [_with_date(path, date) for date in settings.periods]


def date_fields(path: object) -> set[str]:
    """Which of year, month and day a pattern of file names holds."""
    return {match[1] for match in _FIELD.finditer(path)} if isinstance(path, str) else set()


def local_files(settings: object) -> list[str]:
    """The local files that a section of the study names, at any depth, with their sidecars."""
    found = []
    if isinstance(settings, Section):
        paths = getattr(settings, "path", None)
        for name in names(settings) if isinstance(settings, Source) else [paths] if paths else []:
            if not is_url(name):
                path = Path(name).expanduser()
                found += [str(path), *map(str, _sidecars(path))]
        settings = vars(settings)
    for inner in settings.values() if isinstance(settings, dict) else ():
        found += local_files(inner)
    return list(dict.fromkeys(found))


def vrt_sources(path: Path, seen: frozenset[Path] = frozenset()) -> list[Path]:
    """The files that a GDAL virtual raster is made of, at any depth; none for another file."""
    if not path.is_file() or path.resolve() in seen or not os.access(path, os.R_OK):
        return []
    with path.open("rb") as stream:
        if b"<VRTDataset" not in (start := stream.read(1024)):
            return []
        text = (start + stream.read()).decode(errors="replace")
    found = []
    for attributes, name in _VRT_SOURCE.findall(text):
        name = html.unescape(name).strip()
        if variable := re.fullmatch(r'\w+:"([^"]+)":.*', name):
            name = variable[1]
        relative = re.search(r"relativeToVRT\s*=\s*.1", attributes, re.IGNORECASE)
        # GDAL follows a link to a VRT before it looks beside it.
        folder = path.resolve().parent if path.is_symlink() else path.parent
        source = folder / name if relative else Path(name)
        found += [source, *vrt_sources(source, seen | {path.resolve()})]
    return list(dict.fromkeys(found))


def resolve(settings: Source) -> list[Path]:
    """The section's files on this machine, fetched if need be, their checksums verified."""
    paths = names(settings)
    given = settings.sha256
    sums = given if isinstance(given, list) else [given] * (1 if given else len(paths))
    if len(sums) != len(paths):
        raise InputError(
            f"{paths[0]}: there are {len(paths)} files and {len(sums)} checksums. "
            "Give `sha256` as a list, one for each file."
        )
    return [_resolve(name, digest) for name, digest in zip(paths, sums, strict=True)]


def _with_date(pattern: str, date: int) -> str:
    parts = {"year": date // 10_000, "month": date // 100 % 100, "day": date % 100}
    return _FIELD.sub(lambda match: str(parts[match[1]]).zfill(2 if match[2] else 1), pattern)


def _sidecars(path: Path) -> list[Path]:
    if path.is_dir() or (path.suffix.lower() == ".adf" and path.is_file()):
        folder = path if path.is_dir() else path.parent
        return sorted(f for f in folder.rglob("*") if f.is_file() and f.suffix != ".lock")
    if not path.is_file():
        return []
    sources = [source for source in vrt_sources(path) if source.is_file()]
    return sources + [near for file in (path, *sources) for near in _beside(file)]


def _beside(path: Path) -> list[Path]:
    suffix = path.suffix.lower()
    world = [f"{suffix[:2]}{suffix[-1]}w", f"{suffix}w"] if suffix else []  # .tfw and .tifw
    endings = [(path.stem, end) for end in (*_BESIDE, *_BESIDE_ONLY.get(suffix, ()), *world)]
    endings += [(path.name, end) for end in _APPENDED]
    near = (path.with_name(stem + cased) for stem, end in endings for cased in (end, end.upper()))
    # An empty one says nothing, and SQLite makes one whenever a GIS opens a GeoPackage.
    return [file for file in near if file != path and os.path.isfile(file) and file.stat().st_size]  # noqa: PTH113


def _resolve(name: str, digest: str | Mapping[str, str] | None) -> Path:
    if is_url(name):
        return _cached(name, digest)
    if re.match(r"[A-Za-z][\w+.-]+://|/vsi", name):
        raise InputError(f"{name}: give a local path, or an http(s) URL with its `sha256`.")
    path = Path(name).expanduser()
    if not path.exists():
        hint = " Write paths with / in place of \\." if "\\" in name else ""
        raise InputError(f"{name}: no such file. Relative paths start at {Path.cwd()}.{hint}")
    for file, expected in _parts(path.name, digest).items() if digest else ():
        _verify(path.with_name(file), expected)
    return path


def _parts(file: str, digest: str | Mapping[str, str]) -> dict[str, str]:
    """The checksum of each file of a source; a mapping gives one for each extension."""
    if isinstance(digest, str):
        return {file: digest.lower()}
    stem = PurePosixPath(file).stem
    parts = {f"{stem}.{suffix.lstrip('.')}": value.lower() for suffix, value in digest.items()}
    if file not in parts:
        raise InputError(f"{file}: `sha256` has no entry for this file's own extension. Add one.")
    return parts


def _cached(url: str, digest: str | Mapping[str, str] | None) -> Path:
    if not digest:
        raise InputError(f"{url}: a URL needs a `sha256`, so that the study can be repeated.")
    address = urlsplit(url)
    file = PurePosixPath(unquote(address.path)).name.lstrip(".") or "download"
    parts = _parts(file, digest)
    stem = PurePosixPath(file).stem
    if file.lower().endswith(".shp") and len(parts) == 1:
        raise InputError(
            f"{url}: a shapefile is several files. Give a checksum for each, as "
            "`sha256: {shp: ..., shx: ..., dbf: ..., prj: ...}`, or the URL of a zip archive."
        )
    # Sidecars must sit beside their file, and never beside another version of it.
    folder = CACHE / hashlib.sha256("".join(sorted(parts.values())).encode()).hexdigest()[:16]
    if LOOKING.get() and not all((folder / part).is_file() for part in parts):
        folder = Path(os.environ.get(MIRROR) or folder).expanduser()
    for part, expected in parts.items():
        remote = address.path.rsplit(".", 1)[0] + part[len(stem) :]
        source = url if part == file else address._replace(path=remote).geturl()
        _obtain(source, folder / part, expected)
    return folder / file


def _obtain(url: str, target: Path, expected: str) -> None:
    if target.is_file() and digests.digest(target) == expected:
        return
    if not (mirror := os.environ.get(MIRROR)):
        if LOOKING.get():
            raise NotFetched(f"{url} is not downloaded yet.")
        from firemaxent.data.fetch.download import fetch

        target.parent.mkdir(parents=True, exist_ok=True)
        fetch(url, target, f"sha256:{expected}")
        return
    copy = Path(mirror).expanduser() / target.name
    if not copy.is_file():
        raise InputError(f"{copy}: not in the mirror. Put {url} there, or unset {MIRROR}.")
    _verify(copy, expected)
    if LOOKING.get():  # the copy in the cache is damaged, and a run would replace it
        raise NotFetched(f"{url} is not downloaded yet.")
    with atomic(target) as scratch:
        shutil.copyfile(copy, scratch)


def _verify(path: Path, expected: str) -> None:
    if not path.is_file():
        raise InputError(f"{path}: the study gives its `sha256`, but there is no such file.")
    if (actual := digests.digest(path)) != expected:
        raise InputError(
            f"{path}: its SHA-256 is {actual}, and the study expects {expected}. "
            "Get the file again, or correct `sha256`."
        )
