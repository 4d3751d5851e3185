"""Downloads that resume, retry, are checked, and never leave a partial file in place."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

import requests
from filelock import FileLock, Timeout
from urllib3.exceptions import ProtocolError, ReadTimeoutError

from firemaxent.data.fetch.digests import digest
from firemaxent.data.wumi import layout as wumi_layout
from firemaxent.errors import InputError
from firemaxent.files import atomic

ATTEMPTS = 6  # in a row that bring no new byte
FIRST_WAIT = 1.0  # seconds; doubles with each attempt
LONGEST_WAIT = 120.0
TIMEOUT = (10, 60)  # seconds to connect, and between bytes
CHUNK = 1 << 16
REPORT_EVERY = 1 << 28  # bytes
AGENT = f"firemaxent/{version('firemaxent')}"  # Zenodo refuses the default of requests

logger = logging.getLogger("firemaxent")
T = TypeVar("T")


class _Retry(Exception):
    """A failure that may pass."""

    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


def fetch(url: str, target: str | os.PathLike[str], checksum: str | None) -> Path:
    """Download `url` to `target`, unless it is there with the checksum `md5:…` or `sha256:…`.

    An interrupted download waits in a hidden file beside the target, and carries on from there.
    Only an address whose content cannot change does without a checksum.
    """
    target = Path(target)
    algorithm, _, expected = (checksum or "").lower().partition(":")
    if checksum is not None and not re.fullmatch("(md5|sha256):[0-9a-f]+", checksum.lower()):
        raise InputError(f"The checksum of {url} must be md5:HEX or sha256:HEX, not {checksum}.")
    partial = target.with_name(f".{target.name}.{expected[:12]}.part")

    def found(file: Path) -> str:
        return digest(file, algorithm) if checksum else ""

    def size() -> int:
        return partial.stat().st_size if partial.exists() else 0

    def there() -> bool:
        return target.is_file() and found(target) == expected

    if there():  # the folder may be read-only
        return target
    with _alone(target):
        if there():
            return target
        # Bytes left by an earlier run may be damaged, so a mismatch then earns one fresh start.
        for _ in range(2 if size() else 1):
            _persist(url, lambda: _append(url, partial, size()), size)
            if (actual := found(partial)) == expected:
                return partial.replace(target)
            partial.unlink()
    raise InputError(
        f"The download of {url} has the {algorithm} {actual}, not {expected}, and was discarded. "
        f"Try again; if the file has changed at its source, update the checksum."
    )


def fetch_zenodo(record: str, name: str, target: str | os.PathLike[str]) -> Path:
    """Download one file of the record at the API address `record`, checking Zenodo's MD5."""
    try:
        url, checksum = _listed(record, name)
    except InputError as error:
        if not Path(target).is_file():
            raise
        logger.info("%s is used without checking it again. %s", target, error)
        return Path(target)
    # The API's own link ignores Range, so a broken download would start again. It comes second.
    if api := re.fullmatch(r"(.*)/api(/records/[^/]+/files/).+/content", url):
        try:
            return fetch(api[1] + api[2] + quote(name), target, checksum)
        except InputError as error:
            logger.warning("%s Trying %s instead.", error, url)
    return fetch(url, target, checksum)


def _listed(record: str, name: str) -> tuple[str, str]:
    """Return the address and the checksum that a Zenodo record gives for one of its files."""
    listing = _persist(record, lambda: _get(record, {}, stream=False), lambda: 0)
    try:
        files = {str(entry["key"]): entry for entry in listing.json()["files"]}
        if name in files and re.fullmatch("md5:[0-9a-f]{32}", files[name]["checksum"]):
            return str(files[name]["links"]["self"]), files[name]["checksum"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{record} did not answer with a Zenodo record's list of files.") from None
    raise InputError(f"{record} has no {name} with an MD5; it has {', '.join(files) or 'no file'}.")


def fetch_wumi(record: str, target: str | os.PathLike[str]) -> Path:
    """Download the paper's table, or say what to do without it."""
    try:
        return fetch_zenodo(record, wumi_layout.FILE, target)
    except InputError as error:
        raise InputError(
            f"{error} If you have a copy of {wumi_layout.FILE}, name it as `data.path` in the "
            f"study. To try the workflow offline, on simulated data, run `make demo` or "
            f"`firemaxent demo`."
        ) from None


def fetch_prior(url: str, target: Path) -> Path:
    """Download the published prior. No checksum of it is known, so its layout vouches for it."""
    from firemaxent.data.wumi.published_prior import read_months

    try:
        read_months(fetch(url, target, None))
    except InputError as error:
        target.unlink(missing_ok=True)
        raise InputError(f"{error} If you have a copy, name it as `prior.path`.") from None
    return target


def write_receipt(receipt: str, file: Path) -> None:
    """Note a download for the workflow, which must not own the file itself."""
    with atomic(receipt) as scratch:
        scratch.write_text(f"{file}\t{file.stat().st_size} bytes\n", encoding="utf-8")


@contextmanager
def _alone(target: Path) -> Iterator[None]:
    """Two runs that append to one partial file would spoil it."""
    target.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(target.with_name(f".{target.name}.lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        logger.warning("Another run is downloading %s; waiting for it.", target)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _persist(url: str, attempt: Callable[[], T], progress: Callable[[], int]) -> T:
    """Repeat `attempt` while it may yet succeed. A server never reached fails at once."""
    failures, furthest, reached = 0, progress(), False
    while True:
        try:
            return attempt()
        except _Retry as error:
            cause, wait = str(error), error.wait
        except requests.RequestException as error:
            if not reached and not _was_connected(error):
                raise InputError(
                    f"Cannot reach {url} ({type(error).__name__}). Check the address and the "
                    f"connection."
                ) from None
            cause, wait = "the connection broke", 0.0
        reached = True
        failures = 1 if progress() > furthest else failures + 1
        furthest = max(furthest, progress())
        if failures == ATTEMPTS:
            raise InputError(f"Gave up on {url} after {ATTEMPTS} attempts: {cause}. Try later.")
        wait = min(max(wait, FIRST_WAIT * 2 ** (failures - 1)), LONGEST_WAIT)
        logger.warning("%s: %s; trying again in %.0f s.", url, cause, wait)
        time.sleep(wait)


def _was_connected(error: requests.RequestException) -> bool:
    """Whether the server took the connection, and then fell silent or dropped it."""
    broken = (ProtocolError, ReadTimeoutError)
    return any(isinstance(cause, broken) for cause in error.args)


def _get(url: str, headers: dict[str, str], stream: bool) -> requests.Response:
    headers = {"User-Agent": AGENT} | headers
    response = requests.get(url, headers=headers, stream=stream, timeout=TIMEOUT)
    status = response.status_code
    if response.ok or (status == 416 and "Range" in headers):
        return response
    response.close()
    if status in (408, 429) or status >= 500:
        asked = response.headers.get("Retry-After", "")
        raise _Retry(f"the server answered {status}", float(asked) if asked.isdecimal() else 0.0)
    raise InputError(f"{url} answered {status} {response.reason}. Check the address.")


def _append(url: str, partial: Path, have: int) -> None:
    # Ranges count the bytes as sent, so they must not be compressed on the way.
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    with _get(url, headers, stream=True) as response:
        if response.status_code == 416:  # nothing lies beyond what we have
            return
        start = response.headers.get("Content-Range", f"bytes {have}-")
        if response.status_code == 206 and not start.startswith(f"bytes {have}-"):
            partial.unlink(missing_ok=True)
            raise _Retry("the server sent another part than was asked for")
        with partial.open("ab" if response.status_code == 206 else "wb") as stream:
            for chunk in response.iter_content(CHUNK):
                stream.write(chunk)
                if stream.tell() % REPORT_EVERY < len(chunk):
                    logger.info("%s: %.0f MB", url, stream.tell() / 1e6)
