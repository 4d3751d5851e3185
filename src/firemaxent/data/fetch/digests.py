"""Checksums of files. In a workflow's folder they are remembered, so a large file is read once."""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from firemaxent.data.fetch.looking import LOOKING
from firemaxent.files import STATE, atomic

_TICK = 2e9  # nanoseconds: within a tick of the coarsest clock, a file can change and keep its date


def digest(file: Path, algorithm: str = "sha256") -> str:
    """The checksum of the file's content, in hexadecimal."""
    stat, known = file.stat(), _known(file, algorithm)
    # `cp -p` can put back a size and a date, but nothing puts back the time of the last change.
    stamp = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino]
    if known.get("stamp") == stamp and known["settled"]:
        return str(known["digest"])
    settled = abs(time.time_ns() - stat.st_ctime_ns) > _TICK
    with file.open("rb") as stream:
        found = hashlib.file_digest(stream, algorithm).hexdigest()
    if STATE.is_dir() and not LOOKING.get():
        entry = {"stamp": stamp, "settled": settled, "digest": found}
        with suppress(OSError), atomic(_entry(file, algorithm)) as scratch:
            scratch.write_text(json.dumps(entry))
    return found


def _entry(file: Path, algorithm: str) -> Path:
    return STATE / "digests" / f"{hashlib.sha256(os.fsencode(file)).hexdigest()[:32]}.{algorithm}"


def _known(file: Path, algorithm: str) -> dict[str, Any]:
    try:
        return dict(json.loads(_entry(file, algorithm).read_bytes()))
    except (OSError, ValueError):
        return {}
