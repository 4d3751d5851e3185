"""`make bench-run`: the time of `firemaxent run STUDY figures`.

Each run starts in an empty folder. An untimed one comes first, so that numba and Python have
compiled. The study is the western US; without its files a simulated one is used.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cases import SHARED

_STUDY = SHARED / "west_us" / "study.yaml"


def run(study: str, cores: int) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    command = [sys.executable, "-m", "firemaxent", "run", "study.yaml", "figures"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(study)
        before, start = sum(os.times()[2:4]), time.perf_counter()
        done = subprocess.run(
            [*command, f"--cores={cores}"], cwd=folder, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(done.stdout + done.stderr)
        return time.perf_counter() - start, sum(os.times()[2:4]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if _STUDY.exists():
        study = _STUDY.read_text().replace("../shared/data", str(SHARED))
    else:
        print("../shared/data is absent, so the study is a small SIMULATED one.")
        study = "data: {kind: simulated}"
    run(study, options.cores)
    for _ in range(options.repeats):
        print("{:.1f} s, {:.1f} s of CPU".format(*run(study, options.cores)), flush=True)


if __name__ == "__main__":
    main()
