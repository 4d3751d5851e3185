"""Gathering the outcomes of a study with `by`, for its index page and its table."""

from collections.abc import Sequence
from pathlib import Path

from firemaxent.data.tabular.cells import listing
from firemaxent.errors import InputError
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.records import Records, Value
from firemaxent.output.tables.models import Result
from firemaxent.pipeline.job import logger
from firemaxent.pipeline.many import Outcome

_RECORDS = ("choice", "explanation", "test")


def gather(records: Records, outcomes: Sequence[str], fewest: int, page: Path) -> list[Result]:
    """Each value's result, after a warning of those that have none. One at least must have."""
    files = {Path(file).parent.name: Path(file) for file in outcomes}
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
    made = [Path(name).relative_to(file.parent) for name in outcome.files]
    stored = (name for name in made if name.parent.name == "evaluation" and name.stem in _RECORDS)
    records = {name.stem: load_record(file.parent / name) for name in stored}
    return Result(value, None, outcome.warnings, [name.as_posix() for name in made], records)


def _tell_of_leftovers(folder: Path, current: set[str]) -> None:
    if old := sorted(f.name for f in folder.iterdir() if f.is_dir() and f.name not in current):
        logger.warning(
            "%s also holds the folders of values that the study no longer fits: %s. Delete them "
            "if you do not need them.",
            *(folder, listing(old, 5)),
        )
