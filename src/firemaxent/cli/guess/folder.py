"""The files of a folder that may hold data."""

import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from firemaxent.cli.guess.draft import LeftOut
from firemaxent.data.fetch.sources import CACHE, local_files
from firemaxent.data.settings import File
from firemaxent.errors import InputError
from firemaxent.pipeline import owner, plan

MOST = 20_000  # files
# Each of these is named beside another file that also counts as its sidecar.
_SECOND = (".gri", ".sgrd")
_NO_DATA = {".yaml", ".yml", ".md", ".pdf", ".html", ".py", ".r", ".ipynb", ".docx", ".qgz", ".qml"}
# Files that only Java Maxent writes. All that it makes of a species starts with the same name.
_OF_A_RUN = re.compile(r"(.+)(\.lambdas|_(omission|sampleAverages|[a-z]+Predictions)\.csv)")
_PREDICTED = re.compile(rb"(?i)(logistic|cloglog) (prediction|values)|raw prediction|#Training s")


def data_files(sources: Sequence[Path], left_out: LeftOut) -> list[Path]:
    """Without sidecars and hidden files, in the order of their names."""
    found: dict[Path, Path] = {}  # by what a link points to
    for source in sources:
        if not source.exists():
            raise InputError(f"{source}: no such folder. Name the folder that holds your data.")
        # A study would take ~ for the home folder.
        for file in _walk(source.absolute() if str(source).startswith("~") else source, left_out):
            if (first := found.setdefault(file.resolve(), file)) != file:
                left_out.add(file, f"it is the same file as {first}.")
            if len(found) > MOST:
                raise InputError(
                    f"{source}: it holds more than {MOST:,} files. Name a folder within it."
                )
    files = [file for file in found.values() if _can_be_named(file, left_out)]
    owners = (file for file in files if file.suffix.lower() not in _SECOND)
    beside = {Path(name) for file in owners for name in local_files(File(path=str(file)))[1:]}
    return _without_maxents_output([file for file in files if file not in beside], left_out)


def _without_maxents_output(files: list[Path], left_out: LeftOut) -> list[Path]:
    """Return the files without an earlier run's, whose maps were fitted to these very records."""
    runs: dict[Path, set[str]] = {}  # each folder's species; replicates add _0, _1 and so on
    for file in files:
        if match := _OF_A_RUN.fullmatch(file.name):
            runs.setdefault(file.parent, set()).update({match[1], re.sub(r"_\d+$", "", match[1])})
        elif file.name == "maxentResults.csv" and os.access(file, os.R_OK):
            names = re.findall(r'\n"?([^,"\n(]*[^,"\s(])', file.read_text(errors="replace"))
            runs.setdefault(file.parent, set()).update(names)

    def is_output(file: Path) -> bool:
        species = runs.get(file.parent.parent if file.parent.name == "plots" else file.parent, ())
        if file.suffix.lower() != ".csv":
            return any(file.name.startswith((f"{name}.", f"{name}_")) for name in species)
        with file.open("rb") as stream:  # the samples may be named for the species too
            header = stream.readline(500)
        scored = file.stem in species and header.rstrip().endswith(b" values")
        return bool(scored or _OF_A_RUN.fullmatch(file.name) or _PREDICTED.search(header))

    made = {file for file in files if os.access(file, os.R_OK) and is_output(file)}
    for file in made:
        left_out.add(file, "it is the output of an earlier run of Maxent.")
    return [file for file in files if file not in made]


def _walk(path: Path, left_out: LeftOut, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    if not path.is_dir() or path.suffix.lower() == ".gdb" or os.path.exists(path / "hdr.adf"):  # noqa: PTH110
        if path.is_file() or path.is_dir():
            yield path
        else:
            left_out.add(path, "it is no file, or a link to nothing.")
    elif above and (os.path.exists(path / owner.NOTE) or path.resolve() == CACHE.resolve()):  # noqa: PTH110
        left_out.add(path, "it holds a study's results or downloads.")
    elif path.resolve() not in above:
        try:
            entries = sorted(path.iterdir())
        except OSError as error:
            left_out.add(path, f"{error.strerror}.")
            return
        for entry in entries:
            if not entry.name.startswith((".", "~$", "__MACOSX")):
                yield from _walk(entry, left_out, above | {path.resolve()})


def _can_be_named(file: Path, left_out: LeftOut) -> bool:
    if file.suffix.lower() in _NO_DATA:
        left_out.add(file, "it is no raster, table or vector file.")
    elif any(unicodedata.category(letter) in ("Cc", "Cs") for letter in str(file)):
        left_out.add(file, "its name holds a control character, or is not UTF-8. Rename it.")
    else:
        try:
            plan.require_files("data", [str(file)])
        except InputError:
            left_out.add(file, "Snakemake takes the braces in its name for a wildcard. Rename it.")
        else:
            return True
    return False
