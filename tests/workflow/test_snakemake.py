"""The workflow as a user runs it."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rasterio
from studies import make, outdated

from firemaxent.cli.run.summary import summary
from firemaxent.errors import InputError
from firemaxent.pipeline.settings import load_study

pytestmark = pytest.mark.workflow

STUDY = {
    "name": "small",
    "data": {"kind": "simulated", "years": 1, "rows": 14, "columns": 12},
    "prior": {"trees": 5},
    "models": ["elastic_net_0.95"],
    "timing": {"solvers": ["npdhg", "newton"], "path": [0.9, 0.8], "repeats": 1},
}
MAPS = {"plot_maps", "write_map"}
TIMING = {"time_solver", "collect_timings", "plot_timings", "tabulate_timings", "tabulate_speedups"}
PATH_VIEWS = {"plot_weights", "plot_convergence", "tabulate_fits", "tabulate_claims"}
FIT = {"fit_model", "plot_selection", "tabulate_selected", *PATH_VIEWS, *MAPS}
PRIOR = {"fit_forest", "build_prior", "plot_study", "write_prior_map", "tabulate_forests"}


def planned(output):
    """The rules of a dry run's jobs, with how many of each."""
    counts = dict(re.findall(r"^(\w+) +(\d+)$", output, re.MULTILINE))
    return {rule: int(n) for rule, n in counts.items() if rule not in ("default", "total")}


def test_a_study_runs_whole_and_a_change_reruns_only_what_depends_on_it(snakemake, tmp_path):
    snakemake(tmp_path, STUDY, forked=True)
    results = tmp_path / "results" / "small"
    features = np.load(results / "problem/features.npy", mmap_mode="r")
    assert features.dtype == np.float32
    assert features.flags.f_contiguous
    assert (features.min(axis=0) == 0).all()
    assert (features.max(axis=0) == 1).all()
    assert list(pd.read_csv(results / "problem/features.csv")) == ["name", "group", "min", "max"]
    with np.load(results / "fits/elastic_net_0.95/newton.npz") as fit:
        assert fit["weights"].shape == (141, 35)
        assert (gap := fit["gap"].max()) <= 1e-8
    tables = list((results / "tables").iterdir())
    assert (len(tables), len(list((results / "figures").iterdir()))) == (3 * 8, 2 * 6)
    assert all("simulated" in table.read_text().lower() for table in tables)
    assert pd.read_csv(results / "tables/table1_timings.csv").Status.tolist() == ["finished"] * 2

    lines = summary(load_study(STUDY), results, ["all"], "firemaxent demo")
    assert "is simulated" in lines[0] and len(lines) < 10
    assert f"141 points in all, each certified within {gap:.1e}" in "".join(lines)
    assert lines[-1] == f"Open {results}/figures/figure2_elastic_net.png"

    snakemake(tmp_path, STUDY, "--report", "report.html")
    assert "figure1_study.png" in (tmp_path / "report.html").read_text()

    def reruns(**changes):
        return Counter(
            job.rule for job in outdated(tmp_path, STUDY | changes, "figures", "timings")
        )

    assert reruns() == {}
    assert set(reruns(maps={"ratios": [0.3]})) == MAPS
    assert set(reruns(tol=1e-6)) == FIT
    assert set(reruns(prior={"trees": 6})) == PRIOR | FIT | TIMING
    assert set(reruns(timing=STUDY["timing"] | {"repeats": 2})) == TIMING
    more = STUDY["timing"] | {"solvers": ["fbs", "npdhg", "newton"]}
    assert reruns(timing=more) == dict.fromkeys(TIMING, 1)
    larger = STUDY | {"models": [*STUDY["models"], "linf"]}
    added = planned(snakemake(tmp_path, larger, "--dry-run"))
    assert added == dict.fromkeys(PATH_VIEWS | MAPS | TIMING | {"fit_model"}, 1) | {
        "time_solver": 2
    }


def test_layers_in_degrees_with_a_bias_file_and_no_months_regions_or_outline(tmp_path):
    random = np.random.default_rng(0)
    grid = {"width": 8, "height": 6, "transform": rasterio.Affine(5, 0, 0, 0, -5, 70)}
    planes = {"it's $a layer.tif": random.random((6, 8)), "bias.tif": 1 + random.random((6, 8))}
    for name, plane in planes.items():
        with rasterio.open(
            tmp_path / name, "w", **grid, count=1, dtype="float64", crs="EPSG:4326"
        ) as raster:
            raster.write(plane, 1)
    records = {"lon": [*random.uniform(0, 40, 20), 99], "lat": random.uniform(40, 70, 21)}
    pd.DataFrame(records).to_csv(tmp_path / "fires.csv", index=False)
    name = r"=$\x{y}$"
    data = {
        "kind": "layers",
        "grid": {"like": name},
        "occurrences": {"path": "fires.csv", "x": "lon", "y": "lat", "crs": "EPSG:4326"},
        "layers": {name: {"path": "it's $a layer.tif"}},
    }
    prior = {"kind": "raster", "path": "bias.tif"}
    make(tmp_path, {"data": data, "prior": prior, "models": ["group_lasso"]}, "figures")

    results = tmp_path / "results" / "layers"
    expected = planes["bias.tif"] * -np.diff(np.sin(np.radians(np.arange(70, 39, -5))))[:, None]
    with rasterio.open(results / "maps/prior.tif") as raster:
        np.testing.assert_allclose(raster.read(1), expected / expected.sum(), rtol=0.01)
    inputs = pd.read_csv(results / "tables/inputs.csv").set_index(["Source", "Item"]).Count
    assert (inputs["occurrences", "read"], inputs["occurrences", "used"]) == (21, 20)
    assert pd.read_csv(results / "tables/table2_selected.csv").Feature.tolist() == [f"'{name}"]


def test_samples_with_data_are_mapped_as_a_table_through_a_module(snakemake, root, tmp_path):
    rows = np.random.default_rng(0).random((80, 3))
    table = pd.DataFrame(rows, columns=["x", "y", "heat"]).assign(species="fire")
    table = table[["species", "x", "y", "heat"]]
    table.nlargest(12, "heat").to_csv(tmp_path / "samples.csv", index=False)
    table.to_csv(tmp_path / "background.csv", index=False)
    (tmp_path / "Snakefile").write_text(
        f"module fire:\n    snakefile: {str(root / 'Snakefile')!r}\n    config: config\n"
        "use rule * from fire as fire_*\n"
    )
    data = {"kind": "table", "samples": "samples.csv", "background": "background.csv"}
    study = {"data": data, "prior": {"kind": "uniform"}}
    target = "results/table/maps/linf_probability.csv"
    make(tmp_path, study, "results/table/fits/linf/newton.npz")
    snakemake(tmp_path, study, target, snakefile=tmp_path / "Snakefile")
    mapped = pd.read_csv(tmp_path / target).sort_values("t/t_max=0.05")
    assert mapped["t/t_max=0.05"].sum() == pytest.approx(1)
    assert mapped.x.iloc[-1] == pytest.approx(table.x[table.heat.idxmax()])


def test_a_bad_study_stops_with_one_plain_line(snakemake, tmp_path):
    output = snakemake(tmp_path, {"evaluate": {"fold": 3}}, "evaluate", check=False)
    profile, line = output.strip().splitlines()
    assert "profiles/default" in profile
    assert line.startswith("Error: In the study, `evaluate.fold` is not a setting.")
    assert "Did you mean `folds`?" in line
    with pytest.raises(InputError, match=r"`sead` is not a setting\. Did you mean `seed`"):
        load_study({"sead": 1})


def test_offline_the_paper_stops_with_advice_and_no_traceback(snakemake, closed_port, tmp_path):
    output = snakemake(tmp_path, {"data": {"record": closed_port}}, check=False)
    log = (tmp_path / "results/paper/logs/download_wumi.log").read_text()
    assert "`data.path`" in log
    assert "`make demo`" in output.partition("Exiting because a job execution failed")[2]
    assert "Traceback" not in output + log
    assert not list(tmp_path.glob("resources/*"))
