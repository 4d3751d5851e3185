"""Time the default Maxent fit on bradypus beside elapid's, with the same feature classes.

    python benchmarks/estimator.py --peers PYTHON

PYTHON is an interpreter that has elapid. Without the data, a simulated table of its size is used.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "bradypus"
CATEGORICAL = "ecoreg"


def load(folder: Path) -> tuple[pd.DataFrame, np.ndarray]:
    if folder.is_dir():
        files = "bradypus_swd.csv", "background.csv"
        presences, background = (pd.read_csv(folder / file).iloc[:, 3:] for file in files)
    else:
        random = np.random.default_rng(0)
        values = random.normal(size=(10_000, 13)) @ random.normal(size=(13, 13))
        background = pd.DataFrame(values).add_prefix("x")
        background[CATEGORICAL] = random.integers(14, size=10_000)
        suitability = np.exp(values[:, 0] / 3 - (values[:, 1] / 3) ** 2)
        presences = background.iloc[random.choice(10_000, 116, p=suitability / suitability.sum())]
    X = pd.concat([presences, background], ignore_index=True)
    X[CATEGORICAL] = X[CATEGORICAL].astype(int).astype("category")
    return X, (np.arange(len(X)) < len(presences)).astype(int)


def fit_firemaxent(X: pd.DataFrame, y: np.ndarray) -> tuple[Any, str]:
    from firemaxent import Maxent

    model = Maxent().fit(X, y)
    return model, f"{len(model.coef_)} features, gap {model.gap_:.1e}"


def fit_elapid(X: pd.DataFrame, y: np.ndarray) -> tuple[Any, str]:
    import elapid

    classes = ["linear", "quadratic", "hinge", "product"]
    model = elapid.MaxentModel(feature_types=classes, n_hinge_features=50, beta_multiplier=1.0)
    with warnings.catch_warnings(action="ignore"):
        model.fit(X, y)
    solver = "liblinear" if model.use_sklearn else "glmnet"
    return model, f"{len(model.beta_scores_)} features, {elapid.__version__} with {solver}"


def measure(program: str, folder: Path, repeats: int) -> dict[str, Any]:
    """The median of the fits after the first, which also pays for imports and compilation."""
    X, y = load(folder)
    fit = {"firemaxent": fit_firemaxent, "elapid": fit_elapid}[program]
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        model, note = fit(X, y)
        seconds.append(time.perf_counter() - start)
    return {
        "seconds": statistics.median(seconds[1:]),
        "first": seconds[0],
        "auc": roc_auc_score(y, model.predict_proba(X)[:, 1]),
        "note": note,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", metavar="PYTHON", help="an interpreter that has elapid")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of bradypus")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure(args.measure, args.data, args.repeats)))
        return

    print("bradypus" if args.data.is_dir() else f"SIMULATED data: {args.data} is absent")
    print("\n| program | fit (s) | first fit (s) | training AUC | |\n|---|---|---|---|---|")
    seconds = {}
    for program, python in (("firemaxent", sys.executable), ("elapid", args.peers)):
        if python is None:
            print(f"| {program} | | | | not run: give --peers |")
            continue
        # -P keeps this folder, whose files are named like packages, off the import path.
        command = [python, "-P", __file__, "--measure", program, "--data", str(args.data)]
        output = subprocess.check_output([*command, "--repeats", str(args.repeats)], text=True)
        result = json.loads(output.splitlines()[-1])
        seconds[program] = result["seconds"]
        print("| {} | {seconds:.3f} | {first:.2f} | {auc:.4f} | {note} |".format(program, **result))
    if "elapid" in seconds:
        print(f"\nfiremaxent is {seconds['elapid'] / seconds['firemaxent']:.1f} times as fast.")


if __name__ == "__main__":
    main()
