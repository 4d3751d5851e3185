"""A study with `by`: which values get a job, and how each job went."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Self

from firemaxent.core.archive import Archive
from firemaxent.errors import InputError
from firemaxent.landscape.records import Records
from firemaxent.pipeline.steps import Step, moved, with_folds

_FILE = Archive("the outcome of a value's job", "Delete it and run again.", None)


@dataclass
class Outcome:
    """How a value's job went."""

    failure: str | None = None  # why its first step that failed did
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # that it made

    def save(self, file: str | Path) -> None:
        _FILE.save(file, {}, {"outcome": asdict(self)})

    @classmethod
    def load(cls, file: str | Path) -> Self:
        with _FILE.open(file) as (_, header):
            return cls(**header["outcome"])


def outcome_files(records: str, fewest: int, pattern: str) -> list[str]:
    """The `pattern`, with its `{value}` filled in for each value that has enough records."""
    values = Records.load(records).values
    return [pattern.replace("{value}", own.folder) for own in values if own.used >= fewest]


def steps_of_value(
    steps: Sequence[Step], pattern: str, folder: Path, records: Records
) -> list[Step]:
    """The steps in the folder `pattern`, for the value whose folder is `folder`.

    A study may ask for a value with fewer records than folds. Each is then left out in turn.
    """
    [used] = (value.used for value in records.values if value.folder == folder.name)
    if any(int(step["wildcards"].get("fold", 0)) > used for step in steps):
        steps = with_folds(steps, max(used, 2))
    return [moved(step, pattern, folder.as_posix()) for step in steps]


def renewed(files: Iterable[str]) -> list[str]:
    """The outcome files, of which those whose results are no longer whole are removed.

    Snakemake knows a value's job by that file alone, and so would not miss a deleted map.
    """
    return [_renewed(file) for file in files]


@cache  # once, before any job of this run is at work on the results
def _renewed(file: str) -> str:
    try:
        whole = all(Path(made).exists() for made in Outcome.load(file).files)
    except InputError:
        whole = False
    if not whole:
        Path(file).unlink(missing_ok=True)
    return file
