"""The files of the timing runs: one for each cell of Table 1, and their collection."""

import platform
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from firemaxent.core.archive import Archive, File
from firemaxent.study.timing import Timing

_FILE = Archive("a file of timings", "Delete it and run again.", entry=None)


def save_timing(file: File, model: str, solver: str, timing: Timing) -> None:
    """Write one cell, with the processor that it ran on."""
    _write(file, [{"model": model, "solver": solver, "machine": _processor(), **asdict(timing)}])


def collect_timings(cells: Sequence[File], file: File) -> None:
    """Join the cells' files into one of the same format."""
    _write(file, [run for cell in cells for run in _read(cell)])


def load_timings(file: File) -> tuple[dict[tuple[str, str], Timing], list[str]]:
    """Return the timings by model and solver, and the processors that they ran on."""
    runs = _read(file)
    machines = list(dict.fromkeys(run.pop("machine") for run in runs))
    keys = [(run.pop("model"), run.pop("solver")) for run in runs]
    return {key: Timing(**run) for key, run in zip(keys, runs, strict=True)}, machines


def _write(file: File, runs: list[dict[str, Any]]) -> None:
    _FILE.save(file, {}, {"runs": runs})


def _read(file: File) -> list[dict[str, Any]]:
    with _FILE.open(file) as (_, header):
        return list(header["runs"])


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"^model name\s*: (.+)", info.read_text(), re.M) if info.exists() else None
    return named[1] if named else platform.processor() or platform.machine()
