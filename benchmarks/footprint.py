"""What a fit costs besides solving: memory, and the start of a process."""

import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
from cases import Case
from race import median_seconds

_FIRST_FIT = """
import sys
import numpy as np
from firemaxent import ElasticNet, Problem, fit_path
data = np.load(sys.argv[1])
fit_path(Problem(data["features"], data["empirical"], data["prior"]), ElasticNet(0.95))
"""


def extra_memory(case: Case) -> float:
    """The most that NumPy and numba hold at once during a fit, as a share of the features."""
    case.fit()
    tracemalloc.start()
    case.fit()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / case.features.nbytes


def first_fit(case: Case) -> float:
    """Seconds for a new process to start, import, load the data, fit a path and exit."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "case.npz"
        np.savez(file, features=case.features, empirical=case.empirical, prior=case.prior)
        command = [sys.executable, "-c", _FIRST_FIT, str(file)]
        return median_seconds(lambda: subprocess.run(command, check=True), 5)
