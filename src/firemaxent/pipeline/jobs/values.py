"""The jobs of a study with `by`: one for each value, and the page over them all."""

import logging
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from filelock import FileLock

from firemaxent.core.archive import Archive
from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Explanation
from firemaxent.evaluate.store import load_as
from firemaxent.evaluate.verification import Verification
from firemaxent.landscape.records import Records, Value
from firemaxent.landscape.store import load_dataset
from firemaxent.output.report import index
from firemaxent.output.tables.models import Result, models_table
from firemaxent.pipeline.job import Job, Provenance, logger
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.pipeline.workflow import Workflow

_FILE = Archive("the outcome of a value's job", "Delete it and run again.", None)
_RECORDS = {"choice": Choice, "explanation": Explanation, "test": Verification}  # for the index


@dataclass
class Outcome:
    """How a value's job went."""

    failure: str | None = None  # the reason of its first step that failed
    warnings: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # that it made, from the value's folder

    def save(self, file: str | Path) -> None:
        _FILE.save(file, {}, {"outcome": asdict(self)})

    @classmethod
    def load(cls, file: str | Path) -> Self:
        with _FILE.open(file) as (_, header):
            return cls(**header["outcome"])


def fit_value(
    study: Study, files: Files, value: str, target: str, threads: int, hashes: dict[str, str]
) -> list[str]:
    """Make a target for one value, and return the files, so that a deleted one is missed."""
    [used] = (each.used for each in Records.load(files.records).values if each.folder == value)
    if used < study.evaluate.folds:  # each record is then left out in turn
        study = study.replace(evaluate=study.evaluate.replace(folds=max(used, 2)))
    workflow = Workflow(study, value, hashes)
    folder, log = workflow.files.folder, f"{files.home}/logs/fit_value/{value}/{target}.log"
    logger.addFilter(_quietly)
    try:
        with FileLock(f"{folder}/.lock"):  # the job of another target needs the same prior
            outcome = run_in_turn(workflow.value_jobs(target), folder, threads, log)
    finally:
        logger.removeFilter(_quietly)
    outcome.save(files.outcome.format(value=value, target=target))
    return [f"{folder}/{file}" for file in outcome.files]


def run_in_turn(jobs: list[Job], folder: str, threads: int, log: str) -> Outcome:
    """Run those jobs that are out of date. One that fails costs only those that need its files.

    A lack of memory or of room is raised: it says nothing of the data, and may pass.
    """
    outcome, lost = Outcome(), set[str]()
    for job in jobs:
        try:
            if lost.intersection(job.inputs):
                job.remove()  # its results would be those of other data or settings
            elif why := job.change():
                logger.info("Running %s: %s.", job, why)
                job.run(threads)
        except (MemoryError, OSError):
            raise
        except Exception as error:
            logger.info("The step %s failed.", job, exc_info=True)
            fault = f"The step {job} failed unexpectedly ({type(error).__name__}). See {log}."
            outcome.failure = outcome.failure or (
                str(error) if isinstance(error, InputError) else fault
            )
            job.remove()
        if record := Provenance.load(job.record):
            outcome.warnings = list(dict.fromkeys(outcome.warnings + record.warnings))
            outcome.files += [f"{job.home}/{f}".removeprefix(f"{folder}/") for f in record.files]
        else:
            lost.update(job.outputs)
    return outcome


def write_index(
    study: Study, files: Files, target: str, page: str, table: str, fewest: int
) -> None:
    """Write the page and the table over all the values."""
    records = Records.load(files.records)
    results = gather(records, files.outcome.replace("{target}", target), fewest, page)
    models_table(records.column, results).write(files.table(table))
    whole = load_dataset(files.whole)
    index.write_index(page, study.name, whole, records, results, f"tables/{table}.csv")


def gather(records: Records, pattern: str, fewest: int, page: str) -> list[Result]:
    """Return each value's result, and warn of those that have none. At least one must have one."""
    fitted = [value.folder for value in records.values if value.used >= fewest]
    files = {folder: Path(pattern.format(value=folder)) for folder in fitted}
    results = [_result(value, files.get(value.folder), fewest) for value in records.values]
    failed = [result for result in results if result.failure]
    if len(failed) == len(results):
        for file in files.values():  # the cause may pass, as with a download: try again next time
            file.unlink()
        first = max(failed, key=lambda result: result.value.used)
        raise InputError(
            f"No value of {records.column!r} gets a model. For {first.value.text[:60]!r}, which "
            f"has the most records: {first.failure}"
        )
    warned = [result for result in results if result.warnings and not result.failure]
    for some, what in ((failed, "were not fitted"), (warned, "have warnings")):
        if some:
            logger.warning(
                "Values of %r that %s: %d of %d (%s). %s says why.",
                *(records.column, what, len(some), len(results)),
                *(listing([result.value.text for result in some], 5), page),
            )
    _tell_of_leftovers(next(iter(files.values())).parents[1], set(files))
    return results


def _result(value: Value, file: Path | None, fewest: int) -> Result:
    if file is None:
        dropped = "".join(f" {count:,} dropped: {why}." for why, count in value.dropped.items())
        failure = f"Too few records: {value.used:,}, and min_records is {fewest:,}.{dropped}"
        return Result(value, failure)
    outcome = Outcome.load(file)
    if outcome.failure:
        return Result(value, outcome.failure, outcome.warnings)
    made = list(map(Path, outcome.files))
    stored = (name for name in made if name.parent.name == "evaluation" and name.stem in _RECORDS)
    records: dict[str, Any] = {
        name.stem: load_as(_RECORDS[name.stem], file.parent / name) for name in stored
    }
    return Result(value, None, outcome.warnings, [name.as_posix() for name in made], **records)


def _tell_of_leftovers(folder: Path, current: set[str]) -> None:
    if old := sorted(f.name for f in folder.iterdir() if f.is_dir() and f.name not in current):
        logger.warning(
            "%s also holds the folders of values that the study no longer fits: %s. Delete them "
            "if you do not need them.",
            *(folder, listing(old, 5)),
        )


def _quietly(line: logging.LogRecord) -> bool:
    """Keep a warning off the terminal, where it would name no value. The index page shows it."""
    line.levelno = min(line.levelno, logging.INFO)
    return True
