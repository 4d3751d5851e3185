"""`make bench-forecast`: the forecast recipe beside its rivals, in skill and in time.

All are fitted on the years before the study's test, and scored on the test. The recipe's time is
that of the whole workflow; a rival's is that of its fit and forecast, from the stored dataset.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
import yaml
from capped import run_capped
from cases import SHARED
from sklearn.ensemble import HistGradientBoostingRegressor

from firemaxent import ElasticNet, Model, fit_path
from firemaxent.core.arrays import Floats
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.store import load_with_test
from firemaxent.model import climatology as usual
from firemaxent.model.boosted import sample_rows
from firemaxent.model.history import predictors
from firemaxent.model.planning import design_study
from firemaxent.model.prior import build_prior, fit_forests, saved_trees
from firemaxent.model.settings import ForestSettings
from firemaxent.model.splitters import FireYears

_STUDY = SHARED / "west_us" / "monthly.yaml"
SAMPLE, RATE, LEAVES, PATIENCE, MOST_TREES = 300_000, 0.05, 31, 30, 2000


def climatology(training: Landscape, test: Landscape) -> Floats:
    return usual.climatology(training)[test.months - 1].ravel()


def paper(training: Landscape, test: Landscape) -> Floats:
    """Linear features on a forest prior, at the end of the paper's path."""
    training = replace(training.given, empirical="regions")
    settings, design = ForestSettings(), design_study(training, None)
    forests = fit_forests(training, settings, 0)
    prior = build_prior(training, forests)
    problem = design.problem(training.values, empirical_distribution(training), prior)
    [weights] = fit_path(problem, ElasticNet(0.95), ratios=[0.05]).weights
    model = Model.of(design, weights, len(prior), saved_trees(forests, (), settings))
    density = np.sum([forest.predictions for forest in forests], axis=0)
    total = density @ np.exp(model.link(training.values))
    rate = np.exp(model.log_rate(test.given.values, test.row_months))
    return rate * (training.counts.sum() / total)


def boosting(library: str) -> Callable[[Landscape, Landscape], Floats]:
    """One booster on the layers and the history, stopped early on a fifth of the years."""

    def forecast(training: Landscape, test: Landscape) -> Floats:
        watched = FireYears(5).split(training).held_out(training, 1)
        mean, parts = training.counts.mean(), []
        for rows, size in ((~watched, SAMPLE), (watched, SAMPLE // 4)):
            drawn, weights = sample_rows(training, rows, size, 0)
            rate = training.counts[drawn] / mean
            parts.append((training.values.take(drawn), rate, weights * mean))
        (x, y, weight), (x_val, y_val, weight_val) = parts
        if library == "LightGBM":
            trees = lightgbm.train(
                {"objective": "poisson", "learning_rate": RATE, "num_leaves": LEAVES}
                | {"feature_fraction": 0.5, "min_sum_hessian_in_leaf": 20, "lambda_l2": 50}
                | {"verbose": -1},
                lightgbm.Dataset(x, y, weight=weight),
                MOST_TREES,
                [lightgbm.Dataset(x_val, y_val, weight=weight_val)],
                callbacks=[lightgbm.early_stopping(PATIENCE, verbose=False)],
            )
        else:
            trees = HistGradientBoostingRegressor(
                loss="poisson",
                learning_rate=RATE,
                max_leaf_nodes=LEAVES,
                max_features=0.5,
                l2_regularization=50,
                max_iter=MOST_TREES,
                early_stopping=True,
                n_iter_no_change=PATIENCE,
                random_state=0,
            ).fit(x, y, weight, X_val=x_val, y_val=y_val, sample_weight_val=weight_val)
        return mean * np.concatenate([trees.predict(block) for _, block in test.values.blocks()])

    return forecast


RIVALS = {
    "climatology": climatology,
    "the paper's model": paper,
    "LightGBM with history": boosting("LightGBM"),
    "scikit-learn's boosting with history": boosting("scikit-learn"),
}


def run_recipe(folder: Path, cores: str) -> list[dict[str, object]]:
    if _STUDY.exists():
        study = yaml.safe_load(_STUDY.read_text().replace("../shared/data", str(SHARED)))
    else:
        print("../shared/data is absent, so the study is a small SIMULATED one.")
        data = {"kind": "simulated", "years": 9, "time": {"step": "month"}}
        study = {"recipe": "forecast", "data": data, "evaluate": {"test": {"start": 1990}}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study | {"name": "study"}, sort_keys=False))
    command = [sys.executable, "-m", "firemaxent", "run", "study.yaml", "evaluate"]
    failure, seconds, peak = run_capped([*command, "--cores", cores], folder=folder)
    if failure:
        sys.exit(failure)
    return [
        {"model": f"recipe: {line['model']}", "gain": line["gain"], "total": line["total"]}
        | {"seconds": seconds, "gigabytes": peak / 1e9}
        for line in load_record(folder / "results/study/evaluation/test.npz")["scores"]
        if line["model"] != "climatology"
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", default="2")
    parser.add_argument("--keep", type=Path, help="a new folder for the results")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        lines = run_recipe(folder, options.cores)
        print(pd.DataFrame(lines).to_string(index=False), flush=True)
        whole = predictors(load_with_test(folder / "results/study/problem/dataset.npz"))
        test = whole.between_steps(whole.steps - whole.test_steps, whole.steps)
        for name, forecast in RIVALS.items():
            started = time.perf_counter()
            expected = forecast(whole.training, test)
            seconds, fires = time.perf_counter() - started, test.counts.sum()
            gain = test.counts @ np.log(expected / expected.mean()) / fires
            total = expected.sum() / fires
            lines.append({"model": name, "gain": gain, "total": total, "seconds": seconds})
            print(f"{name}: gain {gain:.3f}, total {total:.2f}, {seconds:.0f} s", flush=True)
    Path("results/benchmarks").mkdir(parents=True, exist_ok=True)
    pd.DataFrame(lines).to_csv("results/benchmarks/forecast.csv", index=False)


if __name__ == "__main__":
    main()
