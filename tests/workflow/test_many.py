"""A study with `by`, from its files to its index page; and the steps within a value's job."""

import csv
import re
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from studies import make, outdated

from firemaxent import Model
from firemaxent.cli.run.summary import summary
from firemaxent.errors import InputError
from firemaxent.landscape.records import Records, Value
from firemaxent.pipeline.job import Job, logger
from firemaxent.pipeline.jobs import values as by
from firemaxent.pipeline.jobs.values import Outcome, gather
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import load_study

ODD = "=1+1 <b>../é"


@pytest.mark.workflow
def test_each_value_is_its_own_study_or_is_listed(snakemake, tmp_path):
    """Simulated: ODD likes heat, `rare` has one record, and those of `clumped` share a block."""
    random = np.random.default_rng(0)
    names = [ODD] * 40 + ["rare"] + ["clumped"] * 6
    samples = np.c_[random.random((47, 2)), random.beta(5, 1, 47), random.random(47)]
    samples[-6:, :2] = 0.5
    tables = {
        "samples": [(name, *row) for name, row in zip(names, samples, strict=True)],
        "background": [("background", *row) for row in random.random((300, 4))],
    }
    for name, rows in tables.items():
        with (tmp_path / f"{name}.csv").open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([("species", "x", "y", "heat", "rain"), *rows])
    data = {"kind": "table", "samples": "samples.csv", "background": "background.csv"}
    study = {"recipe": "maxent", "evaluate": {"folds": 2}, "path": [1, 0.1]}
    study["project"] = {"warmer": {"add": {"heat": 0.1}}}
    many = study | {"name": "many", "data": data | {"by": "species"}}
    assert "not fitted: 2 of 3" in snakemake(tmp_path, many, "evaluate", forked=True)

    home = tmp_path / "results" / "many"
    assert summary(load_study(many), home, ["all"], "")[-1] == f"Open {home}/report.html"
    with (home / "tables/models.csv").open(encoding="utf-8") as stream:
        lines = {row["species"]: row for row in csv.DictReader(stream)}
    assert "Too few records: 1" in lines["rare"]["Why not fitted"]
    assert "too few for 2 folds" in lines["clumped"]["Why not fitted"]
    line = lines[f"'{ODD}"]
    assert (line["Records"], line["Relies most on"], line["Why not fitted"]) == ("40", "heat", "")
    folder = home / line["Folder"]
    for page in home / "report.html", folder / "report.html":
        text = page.read_text("utf-8")
        assert "=1+1 &lt;b&gt;../é" in text and ODD not in text
        links = re.findall(r'(?:href|src)="(?!#|data:)(.*?)"', text)
        assert links and all((page.parent / link).is_file() for link in links)

    data["samples"] = {"path": "samples.csv", "where": {"species": ODD}}
    make(tmp_path, study | {"name": "one", "data": data}, "results/one/model.npz")
    ours, theirs = (Model.load(at / "model.npz") for at in (folder, home.with_name("one")))
    assert ours.features and (ours.features, ours.about) == (theirs.features, theirs.about)

    shutil.rmtree(tmp_path / ".snakemake")
    for file in "samples.csv", "results/many/problem/records.npz":  # as a copy may leave them
        (tmp_path / file).touch()
    assert "Nothing to be done" in snakemake(tmp_path, many, "evaluate", "--dry-run")
    hotter = many | {"project": {"warmer": {"add": {"heat": 0.2}}}}
    rules = [job.rule for job in outdated(tmp_path, hotter, "evaluate")]
    assert rules == ["fit_value", "fit_value", "index_evaluate"]
    (folder / "maps/projection_warmer.csv").unlink()
    assert re.search(r"fit_value +1\n", snakemake(tmp_path, many, "evaluate", "--dry-run"))
    assert (folder / "evaluate.json").exists()  # a dry run deletes nothing
    fitted = (folder / "model.npz").stat().st_mtime_ns
    with chdir(tmp_path):
        for job in outdated(tmp_path, many, "evaluate"):
            job.run()
    assert (folder / "maps/projection_warmer.csv").exists()
    assert (folder / "model.npz").stat().st_mtime_ns == fitted


@pytest.fixture
def take(tmp_path, monkeypatch):
    """Takes three steps, of which b reads a. It returns the outcome, and the steps that ran."""

    def run(fault=None, **settings):
        ran = []

        def write(name, inputs):
            ran.append(name)
            if name == "a" and fault:
                raise fault
            logger.warning("Mind %s.", name)
            (tmp_path / name).write_text(str([Path(file).read_text() for file in inputs]))

        def step(name, *needs):
            inputs, output = [f"{tmp_path}/{file}" for file in needs], f"{tmp_path}/{name}"
            files = inputs, [], [output], []
            records = f"{output}.json", [f"{file}.json" for file in inputs]
            arguments, recipe = {"name": name, "inputs": inputs}, {"a setting": settings.get(name)}
            return Job(name, "steps", "write", arguments, *files, recipe, str(tmp_path), *records)

        monkeypatch.setitem(sys.modules, "steps", SimpleNamespace(write=write, __spec__=None))
        steps = [step("a"), step("b", "a"), step("c")]
        return by.run_in_turn(steps, str(tmp_path), 1, "the.log"), "".join(ran)

    return run


def test_only_steps_that_changed_are_taken_again_and_warnings_are_kept(take, tmp_path):
    first, ran = take()
    assert (ran, first.warnings) == ("abc", ["Mind a.", "Mind b.", "Mind c."])
    assert take() == (first, "")
    assert take(b=1)[1] == "b"
    assert take(a="other", b=1)[1] == "ab"
    (tmp_path / "c").unlink()
    assert take(a="other", b=1)[1] == "c"


@pytest.mark.parametrize(
    ("fault", "reason"), [(InputError("Too few."), "Too few."), (KeyError(), "See the.log.")]
)
def test_a_step_that_fails_leaves_no_older_results_behind_it(take, tmp_path, fault, reason):
    take()
    outcome, _ = take(fault, a=1)
    assert outcome.failure.endswith(reason)
    assert [(tmp_path / name).exists() for name in "abc"] == [False, False, True]


@pytest.mark.parametrize("fault", [MemoryError(), OSError()])
def test_a_lack_of_memory_or_room_fails_the_job_so_that_it_is_tried_again(take, fault):
    with pytest.raises(type(fault)):
        take(fault)


@pytest.mark.parametrize(("used", "folds"), [(1, 2), (3, 3), (9, 4)])
def test_a_value_has_no_more_folds_than_records(used, folds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = {"kind": "table", "samples": "s.csv", "background": "b.csv", "by": "cause"}
    study, jobs = load_study({"data": data, "evaluate": {"folds": 4}}), {}
    files = Files(study)
    Records("cause", (Value("a", "a", used, {}),), np.zeros(0), np.zeros(0), 0).save(files.records)

    def note(steps, *_):
        jobs.update({str(job): job for job in steps})
        return Outcome()

    monkeypatch.setattr(by, "run_in_turn", note)
    by.fit_value(study, files, "a", "evaluate", 1, {})
    fitted = [job.outputs[0] for job in jobs.values() if job.rule == "fit_fold"]
    assert fitted == [f"results/table/by/a/evaluation/fold_{n + 1}.npz" for n in range(folds)]
    assert [file for file in jobs["choose_model"].inputs if "fold_" in file] == fitted
    for name in "assign_folds", "write_report":
        assert jobs[name].arguments["study"].evaluate.folds == folds


def test_a_study_in_which_no_value_is_fitted_fails_and_is_tried_again(tmp_path):
    values = Value("few", "few", 1, {}), Value("many", "many", 50, {})
    records = Records("cause", values, np.zeros(0, int), np.zeros(0, int), 0)
    Outcome("The server is down.").save(file := tmp_path / "many" / "evaluate.json")
    with pytest.raises(InputError, match=r"For 'many', .*: The server is down"):
        gather(records, f"{tmp_path}/{{value}}/evaluate.json", 5, tmp_path / "report.html")
    assert not file.exists()
