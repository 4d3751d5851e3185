"""Set the jackknife and the thresholds on bradypus beside those of Java Maxent 3.4.4.

    python benchmarks/beside_java.py

Java's results are of its default fit: `default.lambdas`, `jackknife.csv` and `thresholds.csv`.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from firemaxent import ElasticNet, Maxent, Model, Problem, fit_path, jackknife, thresholds
from firemaxent.evaluate.inspection import read_table
from firemaxent.model import scores
from firemaxent.model.design import Design, plan_design
from firemaxent.model.feature_classes import penalty_factors

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def show(table: pd.DataFrame, digits: int) -> None:
    print("\n| |", " | ".join(table.columns), "|\n|" + "---|" * (1 + table.shape[1]))
    for name, line in table.iterrows():
        print(f"| {name} |", " | ".join(f"{value:.{digits}f}" for value in line), "|")


def refitted(ours: Maxent, X: pd.DataFrame, y: np.ndarray, name: str, knots: int) -> float:
    """The gain with only one layer, with so many knots and no feature that is zero at presences."""
    seen = read_table(ours, X, y)
    column = [variable.name for variable in ours.model_.variables].index(name)
    layers, presences = seen.values.select([column]), np.flatnonzero(y)
    design = plan_design(layers, [ours.model_.variables[column]], presences, "lqhp", knots)
    if design.variables[0].levels:
        design = design.select(np.unique(layers.take(presences)).astype(int))
    problem = design.problem(layers, 1.0 * y, seen.area)
    return -float(fit_path(problem, ElasticNet(1, design.factors), t=[1]).objective[0])


def regularised_gain(model: Model, X: pd.DataFrame, y: np.ndarray) -> tuple[float, float]:
    """Of a model under maxnet's penalty: as it is, and at the minimum over its own features."""
    seen, features = read_table(model, X, y), model.features
    terms = tuple(feature.term for feature in features)
    low, high, weights = np.array([(f.minimum, f.maximum, f.weight) for f in features]).T
    design = Design(model.variables, terms, low, high)
    scaled = design.features(seen.values, stored=True)
    spread = scaled[y].std(axis=0, ddof=1)
    penalty = ElasticNet(1, penalty_factors(terms, int(y.sum()), spread, np.ones(len(terms))))
    as_it_is = scores.gain(scaled @ weights, 1.0 * y, seen.row_areas) - penalty.value(weights)
    best = fit_path(Problem(scaled, 1.0 * y, seen.area), penalty, t=[1])
    return as_it_is, -float(best.objective[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA, help="has bradypus and java_lambdas")
    folder = parser.parse_args().data
    if not (java := folder / "java_lambdas").is_dir():
        sys.exit(f"There is no {java}. Give --data.")
    files = (folder / "bradypus" / name for name in ("bradypus_swd.csv", "background.csv"))
    presences, background = (pd.read_csv(file).iloc[:, 3:] for file in files)
    X = pd.concat([presences, background], ignore_index=True)
    y = np.arange(len(X)) < len(presences)
    ours = Maxent(categorical=["ecoreg"]).fit(X, y)
    theirs = Model.from_lambdas(java / "default.lambdas")
    warnings.filterwarnings("ignore", "Column 'ecoreg' has categories")  # Java's file omits some

    table = pd.read_csv(java / "thresholds.csv", index_col="rule").set_axis(["Java"], axis=1)
    for label, model in (("Java's model", theirs), ("our fit", ours)):
        found = thresholds(model, X, y).set_index("description")
        table[[f"{label}: {key}" for key in ("threshold", "area", "omission")]] = found.iloc[:, :3]
    show(table, 4)

    start = time.process_time()
    gains = jackknife(ours, X, y, folds=0)
    seconds = time.process_time() - start
    table = pd.read_csv(java / "jackknife.csv", index_col="variable")
    table = table.set_axis(["Java: only", "Java: without"], axis=1)
    for way in ("only", "without"):
        table[f"ours: {way}"] = gains[f"training_{way}"]
    show(table.iloc[:, [0, 2, 1, 3]], 3)
    print(
        f"\nWith all layers ours is {gains['training_only'].iloc[0]:.3f}. {seconds:.1f} s of CPU."
    )
    for way in ("only", "without"):
        pair = table[f"ours: {way}"], table[f"Java: {way}"]
        difference = pair[0] - pair[1]
        print(
            f"{way}: ours less Java's is {difference.min():+.3f} to {difference.max():+.3f}; "
            f"rank correlation {pair[0].corr(pair[1], method='spearman'):.2f}"
        )

    print("\nWhy they differ:")
    print(
        "Java's model has the gain {:.3f}, and its features allow {:.3f}.".format(
            *regularised_gain(theirs, X, y)
        )
    )
    print(f"Only h_dem, with 1,000 knots: {refitted(ours, X, y, 'h_dem', 1000):.3f}.")
    occupied = refitted(ours, X, y, "ecoreg", 2)
    print(f"Only ecoreg, without the classes that have no presence: {occupied:.3f}.")


if __name__ == "__main__":
    main()
