"""Time a newcomer's first fit: a new process, with Python's bytecode cached and nothing else."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

_IMPORT = "from firemaxent import Maxent, simulate_species"
_FIT = f"{_IMPORT}; Maxent('lqh').fit(*simulate_species())"


def run(code: str, cache: str) -> str:
    """Its seconds on the clock and of CPU, as text."""
    variables = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
    before, start = sum(os.times()[2:4]), time.perf_counter()
    subprocess.run([sys.executable, "-P", "-c", code], env=variables, check=True)
    return f"{time.perf_counter() - start:.1f} s ({sum(os.times()[2:4]) - before:.1f} s of CPU)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    for repeat in range(parser.parse_args().repeats):
        with tempfile.TemporaryDirectory() as cache:
            if not repeat:
                run(_IMPORT, cache)  # writes the bytecode
            print(f"First fit: {run(_FIT, cache)}. In the next process: {run(_FIT, cache)}.")


if __name__ == "__main__":
    main()
