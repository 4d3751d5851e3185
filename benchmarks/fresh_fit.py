"""Time `Maxent("lqhp").fit` in a process of its own, and find its peak memory: JOB RESULT.

Finding the peak needs Linux.
"""

import ctypes
import json
import pickle
import re
import sys
import time
from pathlib import Path

import numpy as np

from firemaxent import Maxent


def resident(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0])


def main(job: Path, result: Path) -> None:
    with job.open("rb") as stream:
        values, labels = pickle.load(stream)
    # This compiles the kernel, or loads it. It has enough rows for the Hessian to be sampled.
    few = np.r_[: min(len(values) // 2, 50_000), -50:0]
    Maxent("lqhp").fit(values[few], labels[few])
    ctypes.CDLL(None).malloc_trim(0)  # or the fit would reuse what is freed, and seem to add less
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, start = resident("VmRSS"), time.perf_counter()
    model = Maxent("lqhp").fit(values, labels)
    found = {"seconds": time.perf_counter() - start, "added GB": (resident("VmHWM") - before) / 1e9}
    result.write_text(json.dumps(found | {"features": len(model.coef_), "gap": model.gap_}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
