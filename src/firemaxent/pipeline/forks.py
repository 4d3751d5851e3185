"""Starting a run's local jobs as forks of one process, which has the libraries loaded.

Most jobs take a tenth of the time that Python needs to import what they use. A forked job is still
a process of its own. Any job that a fork cannot stand for starts as Snakemake would start it.
"""

import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing import Pipe
from pathlib import Path
from signal import SIGKILL
from typing import Any

SWITCH = "FIREMAXENT_FORK"  # 0 starts a new Python for every job
# Libraries read these as they load, so the server suits only jobs with one thread. It also has
# no pool of threads, which a fork would lose.
_ONE_THREAD = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
}
_ELSEWHERE = ("conda_env", "container_img", "env_modules", "shadow_dir")


class ForkServer:
    """This side of `fork_server.py`. Any thread may run a script."""

    def __init__(self) -> None:
        self._requests, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        module, quiet = "firemaxent.pipeline.fork_server", subprocess.DEVNULL
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                stdin=quiet,
                stdout=quiet,
                stderr=quiet,
            )

    def run(
        self, script: str, variables: Mapping[str, str], benchmark: Any = None, module: str = "sys"
    ) -> int | None:
        """Return the script's exit code, as in `subprocess`, or None if it could not be started.

        `benchmark` is Snakemake's record of a job's time and memory. The server keeps `module`
        loaded for later jobs.
        """
        from snakemake.benchmark import benchmarked

        job, theirs = Pipe()
        with job:
            try:
                with theirs:
                    files = [theirs.fileno(), 0, 1, 2]
                    request = os.fsencode(f"{module} {Path(script).absolute()}")
                    socket.send_fds(self._requests, [request], files)
                process = job.recv()
            except (OSError, EOFError):
                return None
            if not isinstance(process, int):  # the job was killed before it could answer
                return int(process[0])
            with benchmarked(process, benchmark) if benchmark else nullcontext():
                with suppress(OSError):  # it has ended already, and the server says how
                    job.send((Path.cwd(), {**os.environ, **_ONE_THREAD, **variables}))
                try:
                    code, cpu_seconds, megabytes = job.recv()
                except (OSError, EOFError):  # the server was killed
                    return -SIGKILL
        if benchmark:  # Snakemake looks twice a second, and many jobs are shorter than that
            benchmark.cpu_time = max(benchmark.cpu_time, cpu_seconds)
            benchmark.cpu_usage = max(benchmark.cpu_usage, 100 * cpu_seconds)
            benchmark.max_rss = max(benchmark.max_rss or 0, megabytes)
        return int(code)

    def close(self) -> None:
        self._requests.close()
        self.process.kill()  # it may be in the middle of an import
        self.process.wait()


@contextmanager
def forked_jobs() -> Iterator[None]:
    """Have the Snakemake that runs within the block fork its jobs, on Linux.

    On macOS the system's libraries do not survive a fork.
    """
    server = None
    if sys.platform == "linux" and os.environ.get(SWITCH) != "0":
        with suppress(OSError):
            server = ForkServer()
    if server is None:
        yield
        return
    try:
        with _scripts_on(server):
            yield
    finally:
        server.close()
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):  # the scheduler's, which delays the exit by 1 s
                thread.cancel()


@contextmanager
def _scripts_on(server: ForkServer) -> Iterator[None]:
    """Replace the method by which Snakemake starts a script, since it has no setting for it."""
    from snakemake.script import PythonScript

    plain = PythonScript.execute_script

    def execute_script(script: Any, fname: str, edit: bool = False) -> None:
        code = None
        if _can_fork(script):
            folder = script.resources.get("tmpdir")
            variables = dict.fromkeys(
                ("TMPDIR", "TMP", "TEMPDIR", "TEMP") if folder else (), folder
            )
            code = server.run(fname, variables, script.bench_record, script.params.job.module)
        if code is None:
            plain(script, fname, edit)
        elif code:
            raise subprocess.CalledProcessError(code, f"{sys.executable} {fname}")

    PythonScript.execute_script = execute_script
    try:
        yield
    finally:
        PythonScript.execute_script = plain


def _can_fork(script: Any) -> bool:
    """Return whether a fork can run this script. It cannot if Snakemake's class has changed."""
    try:
        return script.threads == 1 and not any(getattr(script, name) for name in _ELSEWHERE)
    except AttributeError:
        return False
