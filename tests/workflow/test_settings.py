import shutil
from functools import cache

import numpy as np
import pytest
import yaml
from snakemake.cli import parse_config

from firemaxent.errors import InputError
from firemaxent.pipeline import fingerprint as hashing
from firemaxent.pipeline import plan
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.settings import load_study, only
from firemaxent.section import plain

LAYERS = "data: {kind: layers, grid: {like: a}, occurrences: o.csv, layers: {a: %s}}"


@pytest.fixture
def load():
    return lambda text: load_study(yaml.safe_load(text))


def test_a_study_inherits_the_papers_settings_but_not_its_data_or_name(load):
    study = load("{data: {kind: simulated}, prior: {kind: uniform}, timing: {repeats: 1}}")
    assert plain([study.data, study.prior]) == [{"kind": "simulated"}, {"kind": "uniform"}]
    assert study.name == "simulated"
    assert study.timing == load("{}").timing.replace(repeats=1)


def test_the_default_is_the_paper(load):
    study = load("{}")
    assert (len(plan.fits(study)), len(plan.timing_cells(study))) == (6, 18)
    assert len(path_ratios(study.path)) == 141
    assert plan.data_files(study) == [plan.DOWNLOAD]
    assert plan.data_files(load("data: {path: copy.h5}")) == ["copy.h5"]


def test_paths_and_numbers_with_an_exponent(load):
    study = load("{tol: 1e-6, path: {points: 4, end: 1e-3}, prior: {samples: 1e3}}")
    assert (study.tol, study.prior.samples) == (1e-6, 1000)
    np.testing.assert_allclose(path_ratios(study.path), [1, 0.1, 0.01, 0.001])
    assert path_ratios(load("path: [1e-2, 1, 0.5]").path).tolist() == [1, 0.5, 0.01]


def test_timings_fall_back_on_the_studys_models(load):
    study = load("{models: [elastic_net_0.5, linf], timing: {solvers: [cd]}}")
    assert plan.timing_cells(study) == [("elastic_net_0.5", "cd")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model: [linf]", "`model` is not a setting. Did you mean `models`?"),
        ("timing: {repeats: 0}", "`timing.repeats` must be at least 1, but is 0."),
        ("timing: null", "`timing` must be a section of keys and values"),
        ("timing: {max_seconds: .nan}", "`timing.max_seconds` must be"),
        ("name: ../up", "`name` must be a folder name"),
        ("seed: true", "`seed` must be a number, but is true."),
        ("seed: 1.5", "`seed` must be a whole number, but is 1.5."),
        ("tol: 0", "`tol` must be above 0, but is 0."),
        ("models: []", "`models` must not be empty"),
        ("solvers: [newtn]", "`solvers[0]` must be one of newton, npdhg, fbs, fbs_paper, cd, but"),
        ("path: [0.5, 2]", "`path[1]` must be at most 1, but is 2."),
        ("dask: {workers: 2, scheduler: 'a:1'}", "`dask` takes `scheduler` or `workers`, not both"),
        ("evaluate: {model: linf2}", "`evaluate.model` is linf2, which is not among `models`"),
        ("project: {a: {}}", "`project.a` is empty"),
        ("project: {a: {add: {b: .inf}}}", "`project.a.add.b` must be a number"),
        ("project: {a: {grid: {crs: 4326}}}", "`project.a.grid.resolution` is missing."),
        ("data: 3", "`data` must be a section of keys and values"),
        ("data: {kind: layers}", "`data.grid` is missing."),
        (LAYERS % "{path: a.tif, periods: [1]}", "`data.layers.a.periods` is not a setting"),
        (LAYERS % "{path: [a, b]}", "`data.layers.a.path` must have a length of at least 12"),
        (LAYERS % "{path: a, sha256: abc}", "`data.layers.a.sha256` must be 64 hexadecimal"),
        (LAYERS % "{path: a, where: {b: {mn: 1}}}", "where.b.mn` is not a setting. Did you mean"),
        (LAYERS % "{path: a, antecedent: 13}", "at most 12 in a study without `data.time`"),
        (LAYERS % "", "`data.layers.a` must be a section of keys and values, but is null."),
        ("models: [elastic_net_0]", "`models[0]` must be group_lasso, linf, or elastic_net_ALPHA"),
        ("models: [linf, linf]", "`models` must not repeat a value"),
        ("solvers: [cd]", "fits only the elastic net, but `models` has group_lasso"),
        ("{models: [linf], timing: {solvers: [cd]}}", "`timing.solvers` has only cd"),
        ("path: short", "`path` must be `paper`, or a list, or a section"),
        ("path: {points: 5}", "`path.end` is missing."),
        ("prior: {kind: raster}", "`prior.path` is missing."),
        ("prior: {kind: uniform, trees: 5}", "`prior.trees` is not a setting."),
        ("prior: {path: bias.tif}", "`prior.path` is not a setting where `kind` is forest."),
        ("data: {kind: rasters}", "`data.kind` must be one of wumi, simulated, layers, table"),
        ("data: {layers: {a: a.tif}}", "`data.layers` is not a setting where `kind` is wumi."),
        (LAYERS % "{pth: a.tif}", "`data.layers.a.pth` is not a setting. Did you mean `path`?"),
        (LAYERS % "{path: a.tif, band: 0}", "`data.layers.a.band` must be at least 1"),
    ],
)
def test_a_fault_is_one_paragraph_that_names_the_key(load, text, message):
    with pytest.raises(InputError) as raised:
        load(text)
    assert message.rstrip(".") in str(raised.value)
    assert "\n" not in str(raised.value)


def test_a_missing_file_is_named(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "o.csv").touch()
    with pytest.raises(InputError, match=r"`data` names a\.tif, but there is no such file"):
        plan.check_files(load(LAYERS % "a.tif"))
    (tmp_path / "{a}.tif").touch()
    with pytest.raises(InputError, match="braces"):
        plan.check_files(load(LAYERS % "'{a}.tif'"))


def test_an_unquoted_date_is_text(load):
    study = load(LAYERS % "{path: a.shp, where: {day: {min: 1984-02-01}}}")
    assert plain(study.data.layers["a"].where) == {"day": {"min": "1984-02-01"}}


def test_a_job_gets_the_settings_that_its_rule_names_and_no_others(load):
    study = load("{evaluate: {folds: 3}, prior: {trees: 7}, project: {a.b: {clamp: false}}}")
    part, values = only(study, ["prior", "evaluate.folds", "project.a.b"])
    assert plain(values) == {
        "prior": {"kind": "forest", "trees": 7},
        "evaluate.folds": 3,
        "project.a.b": {"clamp": False},
    }
    assert (part.prior, part.project) == (study.prior, study.project)
    assert part.evaluate.folds == 3
    assert not hasattr(part, "seed")
    assert not hasattr(part.evaluate, "min_ratio")


JOBS = {
    "wumi": ("reading", "read_dataset", {"kind": "wumi"}),
    "layers": ("reading", "read_dataset", {"kind": "layers"}),
    "forest": ("problem", "fit_forest", {}),
    "prior": ("problem", "build_prior", {"kind": "forest"}),
    "fit": ("solving", "fit_model", {"solver": "newton"}),
    "time cd": ("solving", "time_solver", {"solver": "cd"}),
    "time fbs": ("solving", "time_solver", {"solver": "fbs_paper"}),
    "figure": ("paths", "plot_weights", {}),
}


@pytest.mark.parametrize(
    ("file", "added", "expected"),
    [
        ("data/wumi/fixed_frame.py", "EDIT = 1", {"wumi"}),
        ("data/layers/reader.py", "EDIT = 1", {"layers"}),
        ("model/forests.py", "EDIT = 1", {"forest", "prior"}),
        ("core/solvers/fbs.py", "EDIT = 1", {"time fbs", "figure"}),
        ("core/problem.py", "EDIT = 1", {"fit", "time cd", "time fbs", "figure"}),
        ("output/plots/style.py", "EDIT = 1", {"figure"}),
        ("pipeline/jobs/problem.py", "def fit_forest(): 1", {"forest"}),
        ("pipeline/jobs/paths.py", "def _simulated(): return 1", {"figure"}),
        ("data/settings.py", "EDIT = 1", set()),
        ("data/settings.py", "def time_of(): 1", {"wumi", "layers"}),
        ("core/problem.py", "# a comment", set()),
    ],
)
def test_an_edit_changes_just_the_hashes_of_the_jobs_that_use_it(
    tmp_path, monkeypatch, file, added, expected
):
    locate = hashing._locate.__wrapped__

    def hashes(copy):
        monkeypatch.setattr(hashing, "PACKAGE", copy)
        monkeypatch.setattr(hashing, "_locate", cache(locate))
        uncached = hashing.fingerprint.__wrapped__
        return {
            j: uncached(f"firemaxent.pipeline.jobs.{m}", f, **k) for j, (m, f, k) in JOBS.items()
        }

    edited = tmp_path / "firemaxent"
    shutil.copytree(hashing.PACKAGE, edited, ignore=shutil.ignore_patterns("__pycache__"))
    with (edited / file).open("a") as stream:
        stream.write(f"\n{added}\n")
    before, after = hashes(hashing.PACKAGE), hashes(edited)
    assert {job for job in JOBS if before[job] != after[job]} == expected


def test_sections_given_on_the_command_line_keep_their_numbers_and_flags():
    entries = [
        "timing={repeats: 1, max_seconds: null}",
        "path=[1, 0.5]",
        "project={warm: {add: {Tmax: -2.5}, clamp: false}}",
    ]
    study = load_study(parse_config(entries))
    assert (study.timing.repeats, study.timing.max_seconds) == (1, None)
    assert study.path == [1, 0.5]
    assert plain(study.project) == {"warm": {"add": {"Tmax": -2.5}, "clamp": False}}
