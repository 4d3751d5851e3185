"""Write what a release stores, from simulated data, so that later ones can be tested on it.

    PYTHONPATH=<that release>/src python tests/released/write_fixtures.py tests/released/0.1

The folder's name says which release it is. Fits go through that release's public interface. The
study files in `studies/` are written by hand, and `completed.json` holds what the release made of
them.
"""

import inspect
import json
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import yaml

import firemaxent
from firemaxent import ElasticNet, Maxent, Model, Problem, fit_path

SHAPE = 8, 10
STUDY = {
    "name": "stored",
    "data": {
        "kind": "layers",
        "grid": {"like": "cover"},
        "occurrences": {"path": "fires.csv", "crs": "EPSG:5070", "month": "month"},
        "layers": {
            "heat": "heat.tif",
            "slope": "slope.tif",
            "cover": {"path": "cover.tif", "categorical": True},
        },
    },
    "prior": {"kind": "forest", "trees": 2, "samples": 100},
    "feature_classes": {"classes": "lqhp", "knots": 4},
    "models": ["elastic_net_1"],
    "path": {"points": 4, "end": 0.1},
    "evaluate": {"folds": 2, "min_ratio": 0.1},
    "timing": {"solvers": ["newton"], "repeats": 1},
    "project": {"warmer": {"add": {"heat": 2}}},
}
FORECAST = {
    "name": "stored",
    "recipe": "forecast",
    "data": STUDY["data"]
    | {
        "time": {"step": "month", "start": 2001, "end": 2004},
        "occurrences": STUDY["data"]["occurrences"] | {"year": "year"},
        "layers": STUDY["data"]["layers"] | {"heat": "heat_{year}.tif"},
    },
    "feature_classes": {"knots": 3},
    "path": {"points": 3, "end": 0.1},
    "evaluate": {
        "folds": 3,
        "min_ratio": 0.01,
        "test": {"start": 2004},
        "jackknife": True,
        "bootstrap": {"replicates": 20},
    },
}
BY_CAUSE = STUDY | {"name": "causes", "prior": {"kind": "target_group"}}
BY_CAUSE["data"] = STUDY["data"] | {"occurrences": STUDY["data"]["occurrences"] | {"by": "cause"}}
# The files under results/ that are kept. Each release adds the kinds that it first stored.
KEPT = {
    "0.1": "problem/dataset.npz problem/layers.npy problem/forest_dry.npz problem/prior.npy "
    "fits/elastic_net_1/newton.npz timings/timings.json model.npz evaluation/fold_1.npz "
    "evaluation/choice.npz evaluation/projection_warmer.npz",
    "0.2": "problem/dataset.npz problem/layers.npy problem/design.npz problem/booster_1.npz "
    "model.npz model_alone.npz evaluation/blocks.npz evaluation/fold_1.npz evaluation/choice.npz "
    "evaluation/test.npz evaluation/thresholds.npz evaluation/jackknife.npz "
    "evaluation/bootstrap.npz",
}


def write_raster(file, planes):
    place = {"crs": "EPSG:5070", "transform": rasterio.Affine(1000, 0, 0, 0, -1000, 8000)}
    size = SHAPE[1], SHAPE[0], len(planes)
    with rasterio.open(file, "w", "GTiff", *size, dtype="float32", **place) as out:
        out.write(planes.astype("f4"))


def write_inputs(folder, study=STUDY):
    """Write a study and its simulated files, and return the layers."""
    random, years = np.random.default_rng(0), 4 if "time" in study["data"] else 1
    layers = {
        "heat": random.normal(20, 5, (12 * years, *SHAPE)).round(1),
        "slope": random.gamma(2, 4, (1, *SHAPE)).round(1),
        "cover": random.choice([2, 5, 9], (1, *SHAPE)),
    }
    for name, planes in layers.items():
        write_raster(folder / f"{name}.tif", planes)
    rate = np.exp(layers["heat"] / 4 + (layers["cover"] == 5))
    if years > 1:  # with bands for the trees, a product, and a corner that only history finds
        for year, planes in enumerate(np.split(layers["heat"], years), 2001):
            write_raster(folder / f"heat_{year}.tif", planes)
        heat, slope = layers["heat"] - 20, layers["slope"] - 8
        rate *= np.exp(heat * slope / 100 - heat / 8 + 1.5 * (np.sin(heat / 1.2) > 0))
        rate[:, :3, :3] *= 4
    rows = random.choice(rate.size, 150 * years, p=rate.ravel() / rate.sum())
    step, row, column = np.unravel_index(rows, rate.shape)
    fires = {"x": 1000 * column + 500, "y": 7500 - 1000 * row, "month": step % 12 + 1}
    fires |= {"year": 2001 + step // 12, "cause": np.where(rows % 3, "people", "lightning")}
    pd.DataFrame(fires).to_csv(folder / "fires.csv", index=False)
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return layers


def samples():
    """Presences and background for the estimator."""
    random = np.random.default_rng(1)
    y = np.repeat([1, 0], [90, 300])
    X = {"heat": random.normal(20 + 4 * y, 4), "rain": random.gamma(4, 100, len(y))}
    return pd.DataFrame(X | {"soil": random.choice(["clay", "sand"], len(y))}), y


def problem():
    random = np.random.default_rng(2)
    features = random.random((200, 3))
    return Problem(features, random.poisson(np.exp(2 * features[:, 0] - 1)))


def study_table():
    """Rows for the study's model, with a column for each class."""
    classes = {f"cover={level}": np.eye(3)[i] for i, level in enumerate((2, 5, 9))}
    return pd.DataFrame({"heat": [12.0, 27.0, 90.0], "slope": [3.0, 9.0, 1.0]} | classes)


def signatures():
    """Each public callable's parameters, as name, kind and default."""
    found = {}
    for name in firemaxent.__all__:
        thing = getattr(firemaxent, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            continue
        members = {name: thing} | {
            f"{name}.{key}": value
            for key, value in inspect.getmembers(thing, inspect.isroutine)
            if not key.startswith("_") and getattr(value, "__module__", "").startswith("firemaxent")
        }
        for label, member in members.items():
            parameters = inspect.signature(member).parameters.values()
            found[label] = [[p.name, p.kind.name, repr(p.default)] for p in parameters]
    return found


def forecasts(model):
    """Every output of the forecast's model, at three places and months."""
    table = study_table().assign(x=[500, 4200, 9900], y=[7500, 3100, 10])
    outputs = "cloglog", "logistic", "raw", "rate", "expected", "probability"
    return [model.predict(table, output, month=[1, 7, 8]).tolist() for output in outputs]


def intervals(result):
    """What a `Bootstrap` says of a few rows and of one response curve."""
    tables = result.interval(samples()[0][::40]), result.response_curve("heat", "rate")[::20]
    return pd.concat(tables).to_numpy().tolist()


def run(study, targets, files, target):
    """Run a study in a scratch folder, and copy some of its results."""
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(Path(scratch), study)
        command = ["-m", "firemaxent", "run", "study.yaml", *targets, "--quiet", "--cores", "1"]
        subprocess.run([sys.executable, *command], cwd=scratch, check=True)
        for file in files.split():
            shutil.copy(Path(scratch, "results", study["name"], file), target)


def write_0_1(target):
    """Write the files that only 0.1's folder has, and return what they predict."""
    run(STUDY, ["all", "evaluate"], KEPT["0.1"], target)
    f = np.linspace(0.5, 2, 6)
    penalties = [ElasticNet(0.5, f), firemaxent.GroupLasso("aabbcc", f), firemaxent.LInf()]
    (target / "penalties.pickle").write_bytes(pickle.dumps(penalties))
    rate = Model.load(target / "model.npz").predict(study_table(), "rate", month=[1, 7, 8])
    return {"model": rate.tolist()}


def write_0_2(target):
    """Write the files that only 0.2's folder has, and return what they predict."""
    from firemaxent.pipeline.settings import load_study
    from firemaxent.pipeline.spelling import read_typed

    run(FORECAST, ["evaluate"], KEPT["0.2"], target)
    run(BY_CAUSE, ["results/causes/problem/records.npz"], "problem/records.npz", target)
    X, y = samples()
    tuned = firemaxent.MaxentCV(["l", "lq"], [1, 2], trees=True, folds=2).fit(X, y)
    result = firemaxent.bootstrap(Maxent("lq"), X, y, replicates=20)
    (target / "tuned.pickle").write_bytes(pickle.dumps(tuned))
    (target / "bootstrap.pickle").write_bytes(pickle.dumps(result))
    studies = {
        file.stem: load_study(read_typed(file.read_text())).model_dump(mode="json")
        for file in sorted((target / "studies").glob("*.yaml"))
    }
    write_json(target / "studies/completed.json", studies)
    return {
        "model": forecasts(Model.load(target / "model.npz")),
        "model_alone": forecasts(Model.load(target / "model_alone.npz")),
        "tuned": tuned.suitability(X[::40]).tolist(),
        "bootstrap": intervals(result),
        "jackknife": firemaxent.jackknife(Maxent("lq"), X, y, folds=2).to_dict("list"),
        "thresholds": firemaxent.thresholds(Maxent("lq"), X, y).to_dict("list"),
    }


def write_json(file, entries):
    lines = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
    file.write_text("{\n" + lines + "\n}\n")


def main(target):
    expected = {"0.1": write_0_1, "0.2": write_0_2}[target.name](target)
    fit_path(problem(), ElasticNet(0.5), ratios=[0.5, 0.1], checkpoint=target / "fit.checkpoint")
    X, y = samples()
    estimator, model = Maxent("lqhtp").fit(X, y), Model.load(target / "model.npz")
    (target / "estimator.pickle").write_bytes(pickle.dumps(estimator))
    (target / "model.pickle").write_bytes(pickle.dumps(model))
    expected |= {
        "estimator": estimator.suitability(X[::40]).tolist(),
        "estimator_curve": estimator.response_curve("heat").tolist()[::20],
        "estimator_objective": estimator.objective_,
        "signatures": signatures(),
    }
    write_json(target / "expected.json", expected)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
