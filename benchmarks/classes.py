"""Fits with feature classes, whose hinges and products firemaxent computes and the peers store."""

import json
import pickle
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import cases
import numpy as np
from capped import run_capped
from race import EXCESS, median_seconds, race

from firemaxent import GroupLasso, LInf


def paths(peers: dict[str, list[str]], quick: bool) -> Iterator[dict[str, Any]]:
    """The solver at its slowest: 20 points, with about a thousand weights in use at the last."""
    survey = cases.simulated_survey(500, 8, 50) if quick else cases.bradypus()
    ratios = np.geomspace(1, 0.3 if quick else 0.01, 20)
    computed, stored = (
        replace(cases.with_classes(survey, "lqh", stored), t=None, ratios=ratios)
        for stored in (False, True)
    )
    factors = computed.penalty.factors
    for penalty in GroupLasso(computed.groups, factors), LInf(factors):
        print(f"{computed.name}: {penalty!r}")
        results = race(replace(computed, penalty=penalty), peers, 60, repeats=1)
        yield {
            "case": f"{computed.name}, {penalty!r}",
            **{result.program: result.seconds for result in results if result.excess <= EXCESS},
            "firemaxent, features stored": median_seconds(replace(stored, penalty=penalty).fit, 1),
        }


def estimators(sizes: list[int], quick: bool) -> Iterator[dict[str, Any]]:
    """`Maxent("lqhp").fit` in a new process: on every row of the fires, and on simulated rows."""
    yield _estimator(cases.fires(200 if quick else 1))
    for rows in sizes:
        yield _estimator(cases.simulated_survey(rows, 19, min(rows // 20, 2_000)))


def _estimator(survey: cases.Survey) -> dict[str, Any]:
    rows, layers = len(survey.values) - survey.presences, survey.values.shape[1]
    with tempfile.TemporaryDirectory() as folder:
        job, result = Path(folder, "job"), Path(folder, "result")
        with job.open("wb") as stream:
            pickle.dump((survey.values, survey.labels), stream, protocol=5)
        # -P keeps this folder, whose files are named like packages, off the import path.
        command = [sys.executable, "-P", Path(__file__).with_name("fresh_fit.py"), job, result]
        failure = run_capped(list(map(str, command))).failure
        found: Any = {"failure": failure} if failure else json.loads(result.read_text())
    stored = 8e-9 * rows * found.get("features", np.nan)
    return {"case": f"{survey.name}, {rows:,} × {layers}", **found, "GB if stored": stored}
