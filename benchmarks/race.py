"""Timing firemaxent and its peers on one case, at equal accuracy.

A peer runs with its best number of threads and the loosest tolerance, in powers of ten, at which
its objective is within `EXCESS` of the minimum at every point. Only its call to fit is timed, on
features already in the form it likes best. firemaxent is timed from the raw arrays to a certified
gap of `EXCESS`, which is stricter.
"""

import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from capped import run_capped
from cases import Case

from firemaxent import ElasticNet, GroupLasso
from firemaxent.core.arrays import Floats
from firemaxent.core.kernel.threads import allowed_cores

EXCESS = 1e-8
THREADS = sorted({1, allowed_cores()})
_START_UP = 5  # seconds that a peer gets to load, beyond its limit
_FOLDER = Path(__file__).with_name("peers")
# The power of ten at which the search for each peer's tolerance starts.
_FIRST_TRY = {"adelie": -9, "glum": -4, "glmnet": -10}


@dataclass(frozen=True)
class Result:
    program: str
    seconds: float
    excess: float
    threads: int
    tol: float
    failure: str = ""  # why there is no time


def median_seconds(call: Callable[[], object], repeats: int) -> float:
    """After one call that is not timed."""
    call()
    marks = [time.perf_counter()]
    for _ in range(repeats):
        call()
        marks.append(time.perf_counter())
    return float(np.median(np.diff(marks)))


def time_ours(case: Case, repeats: int = 5) -> tuple[float, int]:
    """Seconds, and the threads that gave them."""
    return min((median_seconds(partial(case.fit, count), repeats), count) for count in THREADS)


def available_peers(python: str) -> dict[str, list[str]]:
    """The command that runs each peer."""
    peers = {name: [python, str(_FOLDER / "fit_peer.py"), name] for name in ("adelie", "glum")}
    check = ["Rscript", "-e", "library(glmnet)"]
    if shutil.which("Rscript") and subprocess.run(check, capture_output=True).returncode == 0:
        peers["glmnet"] = ["Rscript", str(_FOLDER / "fit_glmnet.R")]
    else:
        print("glmnet is left out: R, or its package glmnet, is not installed.")
    return peers


def race(case: Case, peers: dict[str, list[str]], limit: float, repeats: int = 5) -> list[Result]:
    """firemaxent's result, then those of the peers that finish within `limit` seconds."""
    ours, results = [time_ours(case, repeats)], list[Result]()
    with tempfile.TemporaryDirectory() as folder:
        track, path = _Track(case, Path(folder), limit), case.fit()
        for name in _takers(case, peers):
            results.append(track.best(name, peers[name]))
            # Our runs are short, so one busy spell could cover them.
            ours.append(time_ours(case, repeats))
    seconds, threads = sorted(ours)[len(ours) // 2]
    results.insert(0, Result("firemaxent", seconds, track.excess(path.weights), threads, EXCESS))
    return [result for result in results if math.isfinite(result.excess)]


def _takers(case: Case, peers: dict[str, list[str]]) -> list[str]:
    able = {ElasticNet: list(peers), GroupLasso: ["adelie"]}.get(type(case.penalty), [])
    return [name for name in peers if name in able]


class _Track:
    """A case, written out for the peers."""

    def __init__(self, case: Case, folder: Path, limit: float) -> None:
        self.case, self.folder, self.limit = case, folder, limit
        best = self._best = case.fit(tol=1e-12)
        n, m = case.features.shape
        # The peers are built for warm starts, so a single fit is reached along a short path.
        self.path = best.t if case.t is None else np.geomspace(best.t_max, case.t, 10)
        # A lasso's factors move into the features. Groups must be runs of columns.
        self.factors = np.ones(m) if case.penalty.factors is None else case.penalty.factors
        labels = np.array(getattr(case.penalty, "groups", range(m)))
        files = {
            "y": n * case.empirical / case.empirical.sum(),
            "offset": np.log(n * case.prior / case.prior.sum()),
            "t": self.path,
            "alpha": getattr(case.penalty, "alpha", 1.0),
            "starts": np.flatnonzero(np.append(True, labels[1:] != labels[:-1])),
        }
        for name, values in files.items():
            np.array(values, np.float64).tofile(folder / name)
        features = np.memmap(folder / "features", np.float64, "w+", shape=(n, m), order="F")
        for rows, block in case.blocks():
            features[rows] = block / self.factors

    def excess(self, weights: Floats) -> float:
        """The most by which F is above its minimum along the path."""
        return float((self.case.objective(self._best.t, weights) - self._minimum).max())

    @cached_property
    def _minimum(self) -> Floats:
        return self.case.objective(self._best.t, self._best.weights) - self._best.gap

    def best(self, name: str, command: list[str]) -> Result:
        """The fastest run that is accurate enough; failing that, the most accurate."""
        # On a wide problem a tight tolerance may never finish, so start from a loose one.
        power = _FIRST_TRY[name] + (0 if self.case.t is None else 2)
        counts = [1] if name == "glmnet" else THREADS
        runs = [self._run(name, command, power, counts[0], self.limit)]
        for count in counts[1:]:  # another number of threads matters only if it is faster
            runs.append(self._run(name, command, power, count, min(runs[0].seconds, self.limit)))
        last = min(runs, key=lambda run: run.seconds)
        loosen = last.excess <= EXCESS or math.isinf(last.seconds)
        while -16 < power < -1:
            power += 1 if loosen else -1
            last = self._run(name, command, power, last.threads, self.limit)
            runs.append(last)
            if (last.excess <= EXCESS or math.isinf(last.seconds)) != loosen:
                break
        return min(runs, key=lambda run: (max(run.excess, EXCESS), run.seconds))

    def _run(self, name: str, command: list[str], power: int, threads: int, limit: float) -> Result:
        tol, seconds, excess = 10.0**power, math.inf, math.inf
        variables = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads))
        arguments = [*command, str(self.folder), str(tol), str(threads)]
        loading = _START_UP + (self.folder / "features").stat().st_size / 1e9
        failure = run_capped(arguments, variables, limit + loading).failure
        if not failure:
            result = np.fromfile(self.folder / "result")
            seconds, weights = result[0], result[1:].reshape(-1, len(self.factors)) / self.factors
            if len(weights) == len(self.path):
                excess = self.excess(weights[-len(self._best.t) :])
        outcome = failure or f"{seconds:.2f} s, excess {excess:.1e}"
        print(f"  {name}: tol {tol:g}, {threads} thread(s), {outcome}")
        return Result(name, float(seconds), excess, threads, tol, failure)
