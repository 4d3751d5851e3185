"""Which study a folder of results belongs to, so that another of the same name keeps out."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from firemaxent.errors import InputError
from firemaxent.files import atomic
from firemaxent.pipeline.home import ROOT

NOTE = "study.json"
ORIGINALS: dict[Path, Path] = {}  # of the copies that `firemaxent run` gives Snakemake


@dataclass(frozen=True)
class Owner:
    """A study, by the names of its files and by hashes of all its settings and of its `data`."""

    files: list[str]
    settings: str
    data: str


def describe(files: Iterable[str | os.PathLike[str]], settings: Mapping[str, Any]) -> Owner:
    """Return a study's description, with its files named so that the project can move."""
    paths = [Path(file).resolve() for file in files] or [ROOT / "config" / "config.yaml"]
    paths = [ORIGINALS.get(path, path) for path in paths]
    names = [str(p.relative_to(Path.cwd()) if p.is_relative_to(Path.cwd()) else p) for p in paths]
    return Owner(names, _hash(settings), _hash(settings.get("data")))


def check(results: Path, study: Owner) -> str | None:
    """Refuse to replace the results of another study. If that one is gone, return a warning."""
    try:
        owner = Owner(**json.loads((results / NOTE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    same = set(owner.files) <= set(study.files) or set(study.files) <= set(owner.files)
    if same or owner.settings == study.settings or not (results / "problem").is_dir():
        return None
    theirs, ours = (" and ".join(names) for names in (owner.files, study.files))
    if all(Path(file).exists() for file in owner.files):
        raise InputError(
            f"{results} holds the results of {theirs}, and {ours} has the same name. "
            f"Give it another `name`, or delete {results / NOTE} to overwrite them."
        )
    if owner.data == study.data:  # the file was renamed
        return None
    return f"{ours} overwrites {results}, which {theirs} made from other data under the same name."


def claim(results: Path, study: Owner) -> None:
    with atomic(results / NOTE) as scratch:
        scratch.write_text(json.dumps(asdict(study), indent=1))


def _hash(settings: object) -> str:
    return hashlib.sha256(json.dumps(settings, default=str).encode()).hexdigest()[:16]
