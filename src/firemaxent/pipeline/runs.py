"""Which runs of a study are alive, and clearing up after one that was killed.

Snakemake's locks do not say whose they are. So each of its processes also holds a lock that the
system releases when the process ends, however it ends.
"""

import atexit
import os
import threading
import uuid
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from firemaxent.errors import InputError
from firemaxent.files import STATE

if TYPE_CHECKING:
    from firemaxent.pipeline.settings import Study

STUDIES: dict[Path, "Study"] = {}  # by folder of results: what this process's Snakemake has loaded
_VARIABLE = "FIREMAXENT_RUN"  # for jobs: the lock of the Snakemake that started them
_SNAKEMAKE_LOCKS = STATE.parent / "locks"


def enter(results: Path) -> None:
    """Count this process as a run until it ends. If it is the only one, clear old locks."""
    folder = (STATE / "runs" / results.name).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    mine = folder / f"{uuid.uuid4().hex}.lock"
    lock = FileLock(mine, thread_local=False)
    lock.acquire()
    atexit.register(_leave, lock)
    os.environ[_VARIABLE] = str(mine)
    if _is_alone(mine):
        _clear_locks(results)


def start(results: Path) -> None:
    """Note that this run starts jobs, unless another does whose locks are gone.

    A Snakemake that ends removes the locks of every other in the folder, whatever their study.
    """
    mine = Path(os.environ[_VARIABLE])
    others = [file for file in mine.parent.glob("*.started") if _alive(file.with_suffix(".lock"))]
    if others and len(_locks("output", results)) == 1:
        raise InputError(f"Another run is writing {results}. Wait for it to end, or stop it.")
    mine.with_suffix(".started").touch()
    if _is_alone(mine):  # only now, since a dry run deletes nothing
        for scratch in results.rglob(".*.part*"):
            scratch.unlink(missing_ok=True)


def end_with_the_run() -> None:
    """End this job once its Snakemake is gone, or it would race the next run for its files."""

    def watch(file: str) -> None:
        with suppress(OSError), FileLock(file).acquire(poll_interval=0.25):
            os._exit(1)

    if file := os.environ.get(_VARIABLE):
        threading.Thread(target=watch, args=[file], daemon=True).start()


def is_news(message: str) -> bool:
    """Return whether no other job of this run has given the message yet."""
    if file := os.environ.get(_VARIABLE):
        said = Path(file).with_suffix(f".{zlib.crc32(message.encode(errors='replace'))}.said")
        try:
            said.touch(exist_ok=False)
        except OSError as error:
            return not isinstance(error, FileExistsError)
    return True


def _leave(lock: FileLock) -> None:
    lock.release()
    with suppress(OSError):
        _remove(Path(lock.lock_file))


def _remove(lock: Path) -> None:
    for file in lock.parent.glob(f"{lock.stem}.*"):
        file.unlink(missing_ok=True)


def _alive(file: Path) -> bool:
    try:
        with FileLock(file, timeout=0):
            _remove(file)
    except (Timeout, PermissionError):  # another user's run cannot be told from a live one
        return True
    return False


def _is_alone(mine: Path) -> bool:
    return not [file for file in mine.parent.glob("*.lock") if file != mine and _alive(file)]


def _clear_locks(results: Path) -> None:
    # Another study, or a workflow that only reads these results, may well be running.
    if outputs := _locks("output", results):
        for file in outputs + _locks("input", results):
            file.unlink(missing_ok=True)


def _locks(kind: str, results: Path) -> list[Path]:
    found, start = [], b"\n" + os.fsencode(f"{results.as_posix()}/")
    for file in _SNAKEMAKE_LOCKS.glob(f"*.{kind}.lock"):
        with suppress(FileNotFoundError):
            if start in b"\n" + file.read_bytes():
                found.append(file)
    return found
