"""The decorators, and the machine code that they keep on disk."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.registry import CPUDispatcher

from firemaxent.core.compiled.translation import Compiler, callee, haste

# Seconds to wait for another process, which may have been suspended, before compiling anyway.
_PATIENCE = 60.0
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, without the GIL, and keep the machine code on disk.

    The function should be written as loops. It cannot hold a comprehension or another function.
    """
    # numba would not notice an edit to a callee in a neighbouring file, and would run stale code.
    # It names its cache files after the function, so the name carries a hash of the neighbours.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    options = _OPTIONS | options | {"nogil": True}
    dispatcher = _Dispatcher(function, targetoptions=options, pipeline_class=Compiler)
    dispatcher.as_callee = callee(function, options)
    with suppress(RuntimeError):  # no folder that numba may write to
        dispatcher.enable_caching()
    return dispatcher


def in_place(function: Callable[..., Any], **options: Any) -> Any:
    """As `compiled`, but quicker, for a function that neither makes an array nor returns one."""
    return compiled(function, _nrt=False, **options)


def inlined(function: Any) -> Any:
    """Compile a piece of an inner loop into its callers. It can use arrays, but not make them."""
    # Without `_nrt=False` numba counts references to each array that is passed in. The counts are
    # atomic, so they wait for the loads in flight, and a pass takes nearly twice as long.
    function._numba_type_ = callee(function, _OPTIONS | {"_nrt": False, "forceinline": True})
    return function


@cache
def _digest(folder: Path) -> str:
    files = sorted(folder.glob("*.py")) + sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


class _Dispatcher(CPUDispatcher):
    as_callee: Any

    @property
    def _numba_type_(self) -> Any:
        return self.as_callee

    def compile(self, sig: Any) -> Any:
        """Load the machine code for these types, or make it and save it."""
        with _turn(self.stats.cache_path, self.py_func.__name__), haste():
            return super().compile(sig)


@contextmanager
def _turn(folder: str | None, name: str) -> Iterator[None]:
    """Wait while another process compiles this function, so as to load what it saves.

    The system frees the lock of a process that is killed. Where there can be no lock, each process
    compiles for itself.
    """
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            if folder is not None:
                file = stack.enter_context(Path(folder, f"{name}.lock").open("a"))
                deadline = time.monotonic() + _PATIENCE
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        stack.callback(fcntl.flock, file, fcntl.LOCK_UN)  # a fork may share it
                        break
                    time.sleep(0.02)
        yield
