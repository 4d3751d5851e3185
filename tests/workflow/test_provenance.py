"""Results carry what they were made from, so they need neither their dates nor .snakemake/."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from data.builders import GRID, write_raster
from studies import make, outdated

from firemaxent.pipeline import workflow
from firemaxent.pipeline.settings import load_study

LAYER = "it's $a layer.tif"
STUDY = {
    "data": {
        "kind": "layers",
        "grid": {"like": "a"},
        "occurrences": {"path": "o.csv", "crs": GRID.crs},
        "layers": {"a": LAYER},
    },
    "prior": {"kind": "raster", "path": "bias.tif"},
    "feature_classes": {"classes": "l"},
    "models": ["elastic_net_1"],
    "path": [1, 0.5],
    "evaluate": {"folds": 2},
    "project": {"warm": {"add": {"a": 1}}},
}
HOME = Path("results/layers")
MAP = f"{HOME}/maps/projection_warm.tif"
TARGETS = "problem", MAP
PROJECTED = {"project_model", "write_projection"}
CHOSEN = {"choose_model", "predict_study", *PROJECTED}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("original"), np.random.default_rng(0)
    for name in LAYER, "bias.tif", "other.tif":
        write_raster(folder / name, 1 + random.random(GRID.shape))
    x, y = (axis.ravel() for axis in np.meshgrid(*GRID.centres()))
    pd.DataFrame({"x": x[::2], "y": y[::2]}).to_csv(folder / "o.csv", index=False)
    make(folder, STUDY, *TARGETS)
    return folder


@pytest.fixture
def copied(original, tmp_path, monkeypatch):
    """A copy elsewhere, in which each file is newer than those that were made from it."""
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    for age, file in enumerate(sorted(tmp_path.rglob("*"), key=os.path.getmtime)):
        os.utime(file, (1e9 - age, 1e9 - age))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def stale(folder, **changes):
    return {job.rule for job in outdated(folder, STUDY | changes, *TARGETS)}


def test_a_copy_is_up_to_date_under_any_name_and_an_edit_reruns_what_depends_on_it(copied):
    assert stale(copied) == stale(copied, dask={}) == set()
    assert stale(copied, project={"warm": {"add": {"a": 4}}}) == PROJECTED
    assert stale(copied, path=[1, 0.4]) == {"fit_fold", *CHOSEN}
    shutil.copytree(HOME, "results/renamed")
    assert not outdated(copied, STUDY | {"name": "renamed"}, "problem")
    Path("other.tif").replace("bias.tif")
    assert stale(copied) == {"read_bias", "build_prior", "fit_fold", *CHOSEN}
    shutil.copy2("bias.tif", LAYER)
    assert {"read_dataset", "tabulate_inputs", *CHOSEN} < stale(copied)


def test_a_changed_default_reruns_its_jobs(copied, monkeypatch):
    section = type(load_study(STUDY).project["warm"])
    monkeypatch.setattr(section.model_fields["clamp"], "default", False)
    given = STUDY["project"]["warm"] | {"clamp": False}  # what a study gets under that default
    assert stale(copied, project={"warm": given}) == PROJECTED


def test_a_result_that_was_replaced_by_hand_reruns_the_jobs_that_read_it(copied):
    np.save(file := HOME / "problem/empirical.npy", np.load(file)[::-1])
    assert stale(copied) == CHOSEN


def test_changed_code_reruns_its_jobs(copied, monkeypatch):
    plain = workflow.fingerprint

    def edited(module, function, **choices):
        return "edited" if function == "choose_model" else plain(module, function, **choices)

    monkeypatch.setattr(workflow, "fingerprint", edited)
    assert stale(copied) == CHOSEN


@pytest.mark.parametrize(
    ("file", "rules"),
    [
        ("model.lambdas", CHOSEN),
        ("problem/features.npy", {"export_features_if_few"}),
        ("maps/prediction.tif", CHOSEN - {"choose_model"}),
        ("provenance/project_model/warm.json", PROJECTED),
    ],
)
def test_a_deleted_file_is_made_again(copied, file, rules):
    (HOME / file).unlink()
    assert stale(copied) == rules
    make(copied, STUDY, *TARGETS)
    assert (HOME / file).exists() and not stale(copied)


@pytest.mark.parametrize("text", ["", "[]", '{"made": 1}'])
def test_a_damaged_record_reruns_its_job(copied, text):
    (HOME / "provenance/write_projection/warm/tif.json").write_text(text)
    assert stale(copied) == {"write_projection"}


def test_a_job_that_was_run_alone_leaves_those_after_it_out_of_date(copied):
    changed = STUDY | {"evaluate": {"folds": 2, "model": "elastic_net_1"}}
    make(copied, changed, f"{HOME}/model.npz")
    assert {job.rule for job in outdated(copied, changed, MAP)} == CHOSEN - {"choose_model"}


@pytest.mark.workflow
def test_snakemake_goes_by_the_records_and_a_dry_run_deletes_nothing(snakemake, copied):
    def planned(study, *options):
        output = snakemake(copied, study, *TARGETS, "--dry-run", *options)
        return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)), output

    assert "Nothing to be done" in planned(STUDY)[1]
    (HOME / ".killed.1.part.npz").touch()
    before = {file: file.stat().st_mtime_ns for file in HOME.rglob("*")}
    warmer = STUDY | {"project": {"warm": {"add": {"a": -4}}}}
    rules, output = planned(warmer)
    assert rules == PROJECTED and "the setting `project.warm` changed" in output
    assert {file: file.stat().st_mtime_ns for file in HOME.rglob("*")} == before

    old = Path(MAP).read_bytes()
    shutil.rmtree(".snakemake")
    snakemake(copied, warmer, *TARGETS)
    assert Path(MAP).read_bytes() != old and not outdated(copied, warmer, *TARGETS)
    assert not (HOME / ".killed.1.part.npz").exists()
    snakemake(copied, STUDY, MAP, "--touch")
    assert not stale(copied)
