"""A process that loads the libraries once, and forks itself for each job. `forks.py` starts it.

A request names a module to load and a script, and brings a socket and the three standard streams.
On that socket the job sends its process id and gets its folder and environment; then the server
sends the job's exit code, CPU seconds and peak megabytes.
"""

import atexit
import gc
import os
import runpy
import select
import signal
import socket
import sys
import tempfile
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

# Run while no job is waiting, in the order in which a study first needs them. Each job's own
# module is added when it is asked for, so an omission here costs only time.
_PREPARATIONS = (
    "import snakemake.iocontainers, snakemake.logging",
    "import firemaxent.pipeline.process, firemaxent.pipeline.layout",
    "import pandas",
    "import rasterio, geopandas, pyogrio",
    "import numba",
    "import scipy.linalg",
    "from numba.core.registry import cpu_target; cpu_target.target_context.refresh()",
    "import sklearn.ensemble",
    "import matplotlib.figure, matplotlib.style, matplotlib.backends.backend_agg",
    "import matplotlib.backends.backend_pdf, fontTools.subset",
    # The job of a value of `by` imports these only as it goes.
    "from firemaxent.pipeline.jobs import evaluation, problem, reading, report, uncertainty",
)


class _Server:
    def __init__(self, requests: socket.socket) -> None:
        self.requests = requests
        self.jobs: dict[int, Connection] = {}
        self.status = 1
        # First, so that it runs after every library's handler.
        atexit.register(self._leave)

    def serve(self) -> str | None:
        """Return in each job's process, with its script, and in the server once the run is gone."""
        # Not before `_leave` is registered, which would cut off its clearing up.
        from multiprocessing.connection import Connection

        interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the jobs
        signal.signal(signal.SIGCHLD, self._report)
        gc.disable()  # imports make many objects and little garbage
        waiting = list(_PREPARATIONS)
        while True:
            # Never for long: a signal that comes just before a wait is handled only after it.
            while not select.select([self.requests], [], [], 0 if waiting else 0.2)[0]:
                if waiting:
                    _attempt(waiting.pop(0))
            name, files = socket.recv_fds(self.requests, 2**16, 4)[:2]
            if not name:
                return None
            module, _, script = os.fsdecode(name).partition(" ")
            job, streams = Connection(files[0]), files[1:]
            _attempt(f"import {module}")
            gc.freeze()  # a collection in the job would copy every page
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
            if process := os.fork():
                self.jobs[process] = job
            else:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                signal.signal(signal.SIGINT, interrupt)
                for number, stream in enumerate(streams):
                    os.dup2(stream, number)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGCHLD])
            for stream in streams:
                os.close(stream)
            if not process:
                self._become(job)
                return script

    def run(self, script: str) -> None:
        """Run a script as `python script` would."""
        try:
            runpy.run_path(script, run_name="__main__")
            self.status = 0
        except SystemExit as end:
            if not isinstance(end.code, int | None):
                raise
            self.status = end.code or 0
        except KeyboardInterrupt:
            self.status = 128 + signal.SIGINT

    def _become(self, job: "Connection") -> None:
        self.requests.close()
        for other in self.jobs.values():
            other.close()
        try:
            job.send(os.getpid())
            folder, environment = job.recv()
        except (OSError, EOFError, KeyboardInterrupt):  # the run has ended
            sys.exit()
        os.dup(job.fileno())  # open to the last: the run sees this end even without the server
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        tempfile.tempdir = None
        gc.enable()

    def _report(self, *_: object) -> None:
        for process in list(self.jobs):
            with suppress(OSError):
                ended, status, usage = os.wait4(process, os.WNOHANG)
                if ended:
                    code, cpu = os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime
                    with self.jobs.pop(process) as job:
                        job.send((code, cpu, usage.ru_maxrss / 1024))

    def _leave(self) -> None:
        """Exit without taking the libraries apart, which lasts longer than many a job."""
        for stream in sys.stdout, sys.stderr:
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(self.status)


def _attempt(statement: str) -> None:
    """Run an import. If it fails, the job that needs it meets the same error and shows it."""
    with suppress(Exception):
        exec(statement, {})


if __name__ == "__main__":
    _server = _Server(socket.socket(fileno=int(sys.argv[1])))
    if _script := _server.serve():
        _server.run(_script)
