"""The process of a job: its log, its warnings and its errors."""

import _thread
import gc
import importlib
import logging
import re
import sys
import threading
import warnings
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from firemaxent.errors import InputError
from firemaxent.files import NO_ROOM
from firemaxent.pipeline.job import Job, logger
from firemaxent.pipeline.runs import end_with_the_run, is_news

_ERROR = re.compile(r"^[\d-]+ [\d:,]+ ERROR (.+)", re.MULTILINE)


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"{record.levelname.capitalize()}: {super().format(record)}"


def run(job: Job, threads: int, log: str) -> None:
    """Run a job as the whole work of this process, and exit with 1 if it fails.

    Everything logged goes to the file `log`. Our warnings and errors also go to the terminal,
    where a run shows each warning once, and only a fault in the code shows a traceback.
    """
    importlib.import_module(job.module)  # first, since only loaded libraries get the limit below
    gc.freeze()  # or each collection, and the exit, goes through all that the imports made
    gc.set_threshold(100_000)  # reading a design makes many objects, and none is garbage
    end_with_the_run()
    sys.unraisablehook = interrupt_again
    _start_logging(log)
    try:
        with threadpool_limits(threads):
            job.run(threads)
    except (InputError, OSError) as error:
        logger.error("%s", explain(error))
        sys.exit(1)
    except Exception:
        logger.exception("the rule %s failed unexpectedly.", job.rule)
        sys.exit(1)


def interrupt_again(lost: Any) -> None:
    """Send again a Ctrl-C that Python dropped in a finalizer, of which h5py runs a great many."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()  # once this hook has returned
    else:
        sys.__unraisablehook__(lost)


def explain(error: Exception) -> str:
    """Return an error's message, with a remedy if the disk is the cause."""
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        return (
            f"{error.filename or Path.cwd()}: {error.strerror}. The disk is full, or a quota is "
            "reached. Make room and run again: finished jobs stay."
        )
    return str(error)


def errors_since(logs: str, start: float) -> list[str]:
    """Return the errors in the logs written since `start`, which Snakemake's own messages bury."""
    files = (file for file in Path(logs).rglob("*.log") if file.stat().st_mtime >= start)
    texts = (file.read_text(encoding="utf-8", errors="replace") for file in files)
    return list(dict.fromkeys(error for text in texts for error in _ERROR.findall(text)))


def _start_logging(file: str) -> None:
    logging.raiseExceptions = False  # a log on a full disk must not bury the message
    log = logging.FileHandler(file, mode="w", encoding="utf-8")
    log.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logging.getLogger().addHandler(log)
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(_Plain())
    terminal.addFilter(lambda line: line.levelno > logging.WARNING or is_news(line.getMessage()))
    logger.addHandler(terminal)
    logger.setLevel(logging.INFO)
    warnings.showwarning = _show_warning


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Show a warning for users on the terminal, and keep one for programmers in the log."""
    level = logging.WARNING if issubclass(category, UserWarning) else logging.INFO
    logger.log(level, "%s", message)
