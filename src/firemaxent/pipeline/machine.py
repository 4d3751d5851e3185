"""What a run needs of its machine: memory, room, and somewhere for caches."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from firemaxent.errors import InputError
from firemaxent.files import STATE, is_full

# The variable that moves a cache, and the folders in the home that it stands for.
_CACHES = {
    "XDG_CACHE_HOME": (".cache", "snakemake"),  # also numba's, Matplotlib's and fontconfig's
    "MPLCONFIGDIR": (".config/matplotlib", ""),
}


def prepare() -> None:
    """Make sure of room in the working folder, and keep caches there if the home is read-only."""
    if is_full(Path.cwd()):
        raise InputError(full_disk())
    try:
        STATE.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{Path.cwd()}: {error.strerror}. Work in a folder you can write to."
        ) from None
    for variable, (usual, inner) in _CACHES.items():
        if not _writable(Path(os.environ.get(variable) or f"~/{usual}", inner)):
            os.environ[variable] = str((STATE / variable.lower()).absolute())


def full_disk() -> str:
    return f"The disk that holds {Path.cwd()} is full. Make room and run again: finished jobs stay."


def memory_mb(root: Path = Path("/")) -> int:
    """Return the machine's memory, or less if a container or a batch job limits this process."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    listing = root / "proc/self/cgroup"
    for line in listing.read_text().splitlines() if listing.exists() else ():
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top, file = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        group = Path(name.lstrip("/"))
        for level in group, *group.parents:
            with suppress(OSError, ValueError):  # no limit reads "max"
                limits.append(int((root / "sys/fs/cgroup" / top / level / file).read_text()))
    return min(limits) // 10**6


def _writable(folder: Path) -> bool:
    try:
        folder = folder.expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(bytes(2**16))  # a home over its quota takes only empty files
    except (OSError, RuntimeError):
        return False
    return True
