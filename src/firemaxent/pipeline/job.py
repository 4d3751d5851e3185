"""A job, and the record of what its results were made from.

The record lies with the results. So they stay up to date when they are copied, and an edit is
noticed without Snakemake's own folder. Snakemake imports this: keep it light.
"""

import hashlib
import importlib
import inspect
import json
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from firemaxent.data.fetch.digests import digest
from firemaxent.files import atomic

logger = logging.getLogger("firemaxent")
_VERSION = 1
_LARGE = 2**26  # bytes: a larger result is known by the time at which it was made, and not read


@dataclass(frozen=True)
class Provenance:
    """What a job's results were made from, and when."""

    made: str
    made_from: dict[str, str]
    files: list[str]  # that the job wrote, from the study's folder of results
    warnings: list[str]
    version: int = _VERSION

    @classmethod
    def load(cls, file: str) -> "Provenance | None":
        """Return the record in a file, or None if it holds none that this release can read."""
        try:
            record = cls(**json.loads(Path(file).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        return record if record.version == _VERSION else None


@dataclass(frozen=True, repr=False)
class Job:
    """One call of a function in `pipeline/jobs/`."""

    rule: str
    module: str
    function: str
    arguments: Mapping[str, object]  # the function gets those that its signature names
    inputs: Sequence[str]  # the results of other jobs
    sources: Sequence[str]  # the user's files
    outputs: Sequence[str]
    optional: Sequence[str]  # outputs that only some data give
    recipe: Mapping[str, str]  # the settings, the code and the names of the files
    home: str  # the study's folder of results
    record: str  # the file of its Provenance
    earlier: Sequence[str]  # the records of the jobs that make its inputs

    def __repr__(self) -> str:
        return self.record.rpartition("/provenance/")[2].removesuffix(".json")

    def run(self, threads: int = 1) -> None:
        """Call the function, and record what its results were made from."""
        made_from = self.made_from()  # first, since a file may change while the job runs
        self.remove()
        for file in self.outputs:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
        function = getattr(importlib.import_module(self.module), self.function)
        offered = {**self.arguments, "threads": threads, "made_from": made_from}
        named = inspect.signature(function).parameters
        with _warnings() as warnings:
            others = function(**{name: offered[name] for name in named if name in offered})
        self._save(made_from, [*self.outputs, *(others or ())], warnings)

    def accept(self) -> None:
        """Record the files that are there as up to date, for Snakemake's --touch."""
        if all(Path(file).exists() for file in self.outputs):
            self._save(self.made_from(), self.outputs, [])

    def remove(self) -> None:
        """Delete the job's results and their record."""
        for file in self.record, *self.outputs, *self.optional:
            Path(file).unlink(missing_ok=True)

    def change(self) -> str | None:
        """Return why the job must run, or None if its results were made from what is there now."""
        if (record := Provenance.load(self.record)) is None:
            return "nothing records what its results were made from"
        for file in record.files:
            if not Path(self.home, file).exists():
                return f"{self.home}/{file} is missing"
        now, then = self.made_from(), record.made_from
        changed = (name for name in now | then if now.get(name) != then.get(name))
        return next((f"{name} changed" for name in changed), None)

    def made_from(self) -> dict[str, str]:
        """Return what the job's results would be made from if it ran now."""
        found = dict(self.recipe)
        for file in self.earlier:
            record = Provenance.load(file)
            found[f"the result of {self._within(file)}"] = record.made if record else "unknown"
        small = (f for f in self.inputs if Path(f).is_file() and Path(f).stat().st_size < _LARGE)
        digests = " ".join(_digest(Path(file)) for file in (*self.sources, *small))
        return found | {"the content of its files": hashlib.sha256(digests.encode()).hexdigest()}

    def _save(self, made_from: dict[str, str], files: Sequence[str], warnings: list[str]) -> None:
        made = [*files, *(file for file in self.optional if Path(file).exists())]
        names = list(map(self._within, made))
        record = Provenance(datetime.now(UTC).isoformat(), made_from, names, warnings)
        with atomic(self.record) as scratch:
            scratch.write_text(json.dumps(asdict(record), indent=1))

    def _within(self, file: str) -> str:
        return file.removeprefix(f"{self.home}/")


def _digest(file: Path) -> str:
    """Return a file's hash. One that cannot be read is left to the job, which says why."""
    return digest(file) if file.is_file() and os.access(file, os.R_OK) else "none"


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Yield a list that gains each warning logged within the block."""
    messages: list[str] = []

    def collect(line: logging.LogRecord) -> bool:
        if line.levelno == logging.WARNING:
            messages.append(line.getMessage())
        return True

    logger.filters.insert(0, collect)  # before any filter that lowers a warning's level
    try:
        yield messages
    finally:
        logger.removeFilter(collect)
