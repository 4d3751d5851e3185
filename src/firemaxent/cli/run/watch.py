"""Following Snakemake by the events that it logs, while all that it prints goes to a file."""

import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from firemaxent.cli.run.display import Show
from firemaxent.cli.words import near

LOGS = Path(".snakemake/log")  # beside Snakemake's own, which lacks what the jobs print

_WARNING = re.compile(r"\bWarning: (.+)")
_LOGGED = r"^[\d-]+ [\d:,]+ {} (.+)"  # in a job's log
_A_JOB_FAILED = re.compile("At least one job did not complete|CalledProcessError in")
_NO_RULE = re.compile(r"No rule to produce (.+?)(?: \(if you use input functions.*)?$", re.DOTALL)


class Watch(logging.Handler):
    """What a run has done so far."""

    def __init__(self, log: Path) -> None:
        super().__init__()
        self.log, self.start = log, time.time()
        self.show: Show | None = None
        self.done = self.total = 0
        self.complete = self.interrupted = False
        self._running: dict[int, str] = {}
        self._remote: list[Path] = []  # the logs of jobs that print on another machine
        self._failed: dict[int, tuple[str, list[Path]]] = {}
        self._said: list[str] = []  # by the workflow
        self._raised: list[str] = []  # by Snakemake

    def emit(self, record: logging.LogRecord) -> None:
        about, message = vars(record), str(record.msg).strip()
        logs = [Path(file).absolute() for file in about.get("log", ())]
        match getattr(about.get("event"), "value", None):
            case "run_info":
                self.total = about["stats"]["total"]
            case "job_info":
                self._running[about["jobid"]] = about["rule_name"]
                self._remote += [] if about["local"] else logs
            case "job_finished":
                self._running.pop(about["job_id"], None)
                self._failed.pop(about["job_id"], None)  # it was tried again
            case "job_error":
                self._running.pop(about["jobid"], None)
                self._failed[about["jobid"]] = about["rule_name"], logs
            case "progress":
                self.done, self.total = about["done"], about["total"]
                self.complete = self.done >= self.total
            case "error":
                self._raised.append(message)
            case None if message.startswith("Error: "):
                self._said.append(message.removeprefix("Error: "))
            case None if message.startswith("Nothing to be done"):
                self.complete = True
        if self.show and self.total:
            rules = ", ".join(dict.fromkeys(self._running.values()))
            self.show(self.done, self.total, "stopping" if self.interrupted else rules)

    def text(self) -> str:
        return _text(self.log)

    def warnings(self) -> list[str]:
        remote = [found for log in self._remote for found in _logged("WARNING", _text(log))]
        return list(dict.fromkeys(_WARNING.findall(self.text()) + remote))

    def errors(self) -> list[str]:
        """Why the run failed, with those causes last that come with a remedy."""
        faults, causes = [], []
        for rule, logs in self._failed.values():
            text, named = "".join(map(_text, logs)), " and ".join(str(near(log)) for log in logs)
            found = _logged("ERROR", text)
            if found and "\nTraceback (most recent call last):" in text.split(found[-1])[-1]:
                last = text.strip().splitlines()[-1]
                faults.append(f"{found[-1]} {last}\nPlease report this, with {named}.")
            elif found:
                causes += found
            else:
                faults.append(
                    f"The job {rule} ended without a message, as when it is killed for lack of "
                    f"memory or time. See {near(self.log)}; run fewer jobs at once (--cores 1), "
                    f"or ask for more (--set-resources {rule}:mem_mb=N)."
                )
        said = [text for text in self._said if not any(f.startswith(text) for f in faults)]
        raised = [
            _plainer(message) for message in self._raised if not _A_JOB_FAILED.search(message)
        ]
        errors = list(dict.fromkeys([*raised, *faults, *causes, *said]))
        if self._raised and not errors:
            return ["The run was stopped. The same command carries on: finished jobs stay."]
        return errors


@contextmanager
def watching(display: Callable[[IO[str]], AbstractContextManager[Show]] | None) -> Iterator[Watch]:
    """Watch the Snakemake that runs within the block. `display` gets the terminal."""
    LOGS.mkdir(parents=True, exist_ok=True)
    watch = Watch((LOGS / f"{datetime.now():%Y-%m-%dT%H%M%S.%f}.firemaxent.log").absolute())
    with ExitStack() as stack:
        terminal = stack.enter_context(_errors_to(watch.log))
        watch.show = stack.enter_context(display(terminal)) if display else None
        stack.enter_context(_noting_interrupts(watch))
        # Not its own logger, snakemake.logging, from which Snakemake removes every handler.
        logging.getLogger("snakemake").addHandler(watch)
        stack.callback(logging.getLogger("snakemake").removeHandler, watch)
        yield watch


@contextmanager
def _errors_to(file: Path) -> Iterator[IO[str]]:
    """Send standard error to a file, the jobs' too, and yield what it was before."""
    sys.stderr.flush()
    terminal = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
    try:
        with file.open("ab") as log:
            os.dup2(log.fileno(), 2)
        yield terminal
    finally:
        with suppress(OSError):  # the disk may be full
            sys.stderr.flush()
        os.dup2(terminal.fileno(), 2)
        with suppress(OSError):  # the pipe may be closed
            terminal.close()


@contextmanager
def _noting_interrupts(watch: Watch) -> Iterator[None]:
    """Snakemake catches Ctrl-C, and ends as if a job had failed."""

    def note(*_: Any) -> None:
        watch.interrupted = True
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _plainer(message: str) -> str:
    if missing := _NO_RULE.search(message):
        return (
            f"Nothing makes {missing[1]}. The targets are figures, evaluate, problem, timings and "
            "all, or a file under results/."
        )
    if message.startswith("LockException"):  # the locks of a killed run are cleared already
        return (
            "The results cannot be locked, since another run is writing them. Wait for it to end, "
            "or stop it. If there is none, add --unlock once."
        )
    return message.removeprefix("Error: ")


def _logged(level: str, text: str) -> list[str]:
    return re.findall(_LOGGED.format(level), text, re.MULTILINE)


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
