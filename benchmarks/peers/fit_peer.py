"""Fit one path with adelie or glum. Runs in the peers' environment: PEER FOLDER TOL THREADS.

Maxent is Poisson regression of n·D, with offset log(n·q) and a free intercept. The folder holds
raw float64 files, which R reads too. The result is the seconds, then the weights of each point.
"""

import sys
import time
from pathlib import Path

import numpy as np


def main(peer: str, folder: Path, tol: float, threads: int) -> None:
    y, offset, t, (alpha,), starts = (
        np.fromfile(folder / name) for name in ("y", "offset", "t", "alpha", "starts")
    )
    features = np.fromfile(folder / "features").reshape((len(y), -1), order="F")
    if peer == "adelie":
        import adelie

        start = time.perf_counter()
        state = adelie.grpnet(
            features,
            adelie.glm.poisson(y=y),
            groups=starts.astype(int),
            alpha=alpha,
            offsets=offset,
            lmda_path=t,
            tol=tol,
            irls_tol=tol,
            max_iters=10**8,
            early_exit=False,
            n_threads=threads,
            progress_bar=False,
        )
        seconds, weights = time.perf_counter() - start, state.betas.toarray()
    else:
        from glum import GeneralizedLinearRegressor

        start = time.perf_counter()
        model = GeneralizedLinearRegressor(
            family="poisson",
            alpha_search=True,
            alpha=list(t),
            l1_ratio=alpha,
            gradient_tol=tol,
            max_iter=1000,
        ).fit(features, y, offset=offset)
        seconds, weights = time.perf_counter() - start, model.coef_path_
    np.append(seconds, weights).tofile(folder / "result")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
