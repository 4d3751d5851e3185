"""A study with `by`, from its files to its index page; and the steps within a value's job."""

import csv
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from firemaxent import Model
from firemaxent.errors import InputError
from firemaxent.landscape.records import Records, Value
from firemaxent.pipeline import step_runner
from firemaxent.pipeline.index import gather
from firemaxent.pipeline.job import logger
from firemaxent.pipeline.many import Outcome, steps_of_value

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
    assert "not fitted: 2 of 3" in snakemake(tmp_path, many, "evaluate")

    home = tmp_path / "results" / "many"
    with (home / "tables/models.csv").open(encoding="utf-8") as stream:
        lines = {line["species"]: line for line in csv.DictReader(stream)}
    assert "Too few records: 1" in lines["rare"]["Why not fitted"]
    assert "too few for 2 folds" in lines["clumped"]["Why not fitted"]
    own = lines[f"'{ODD}"]
    assert (own["Records"], own["Relies most on"], own["Why not fitted"]) == ("40", "heat", "")
    folder = home / own["Folder"]
    for page in home / "report.html", folder / "report.html":
        text = page.read_text("utf-8")
        assert "=1+1 &lt;b&gt;../é" in text and ODD not in text
        links = re.findall(r'(?:href|src)="(?!#|data:)(.*?)"', text)
        assert links and all((page.parent / link).is_file() for link in links)

    data["samples"] = {"path": "samples.csv", "where": {"species": ODD}}
    snakemake(tmp_path, study | {"name": "one", "data": data}, "results/one/model.npz")
    ours, theirs = (Model.load(at / "model.npz") for at in (folder, home.with_name("one")))
    assert ours.features and (ours.features, ours.about) == (theirs.features, theirs.about)

    assert "Nothing to be done" in snakemake(tmp_path, many, "evaluate", "--dry-run")
    (folder / "maps/projection_warmer.csv").unlink()
    assert re.search(r"fit_value +1\n", snakemake(tmp_path, many, "evaluate", "--dry-run"))


@pytest.fixture
def take(tmp_path, monkeypatch):
    """Takes three steps, of which b reads a. It returns the outcome, and the steps that ran."""

    def run(fault=None, **settings):
        ran = []

        def main(job):
            ran.append(job.rule)
            if job.rule == "a" and fault:
                raise fault
            logger.warning("Mind %s.", job.rule)
            read = [Path(file).read_text() for file in job.input]
            Path(job.output.file).write_text(f"{read} {job.params['setting']}")

        def step(name, *inputs):
            file = str(tmp_path / name)
            return {
                "rule": name,
                "script": "",
                "wildcards": {},
                "input": {"all": [str(tmp_path / own) for own in inputs], "named": {}},
                "output": {"all": [file], "named": {"file": file}},
                "params": {"setting": settings.get(name)},
            }

        monkeypatch.setattr(step_runner, "_main", lambda script: main)
        job = SimpleNamespace(threads=1, resources=None, log=["the.log"])
        steps = [step("a"), step("b", "a"), step("c")]
        return step_runner.take_steps(steps, tmp_path, job), "".join(ran)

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
def test_a_value_has_no_more_folds_than_records(used, folds):
    def steps(folder, count):
        """As the rules give them for so many folds."""

        def step(inputs, output, study, **wildcards):
            files = {"input": {"all": inputs, "named": {"some": inputs}}}
            files["output"] = {"all": [f"{folder}/{output}"], "named": {}}
            return files | {"wildcards": wildcards, "params": {"study": study}}

        numbers = [str(fold + 1) for fold in range(count)]
        return [
            step(["shared"], "blocks", {"evaluate.folds": count}),
            *(step([f"{folder}/blocks"], fold, {"seed": 0}, fold=fold) for fold in numbers),
            step([f"{folder}/{fold}" for fold in numbers], "page", {"evaluate": {"folds": count}}),
        ]

    records = Records("cause", (Value("a", "a", used, {}),), np.zeros(0), np.zeros(0), 0)
    assert steps_of_value(steps("by/_", 4), "by/_", Path("by/a"), records) == steps("by/a", folds)


def test_a_study_in_which_no_value_is_fitted_fails_and_is_tried_again(tmp_path):
    values = Value("few", "few", 1, {}), Value("many", "many", 50, {})
    records = Records("cause", values, np.zeros(0, int), np.zeros(0, int), 0)
    Outcome("The server is down.").save(file := tmp_path / "many" / "evaluate.json")
    with pytest.raises(InputError, match=r"For 'many', .*: The server is down"):
        gather(records, [str(file)], 5, tmp_path / "report.html")
    assert not file.exists()
