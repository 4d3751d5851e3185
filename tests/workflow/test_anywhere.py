"""The workflow under a scheduler, on Dask, and inside another workflow."""

import os
import re
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import LocalCluster
from studies import make, outdated

from firemaxent import ElasticNet, RegularizationPath, fit_path
from firemaxent.errors import InputError
from firemaxent.pipeline import cluster, resources
from firemaxent.pipeline.fitting import checkpoint_for, load_problem, open_problem

STUDY = {
    "data": {"kind": "simulated", "years": 2, "rows": 14, "columns": 12},
    "prior": {"trees": 5},
    "models": ["elastic_net_0.95"],
    "path": [0.5, 0.1],
}
# Stand-ins for PBS, which run a job at once. They kill the first one.
QSUB = """#!/bin/bash
echo "$*" >> submitted
id=$(wc -l < submitted)
if [ "$id" = 1 ]; then code=271; else bash "${@: -1}" >&2; code=$?; fi
printf 'Job Id: %s\\n    job_state = F\\n    Exit_status = %s\\n' "$id" "$code" > "job$id"
echo "$id"
"""


@pytest.mark.workflow
def test_every_rule_asks_for_memory_and_time(snakemake, tmp_path):
    study = STUDY | {"project": {"warm": {"add": {"Tmax": 1}}}, "dask": {}}
    output = snakemake(tmp_path, study, "all", "evaluate", "--dry-run")
    jobs = [job for job in output.split("\nrule ")[1:] if "output:" in job.split("\n\n")[0]]
    assert len(jobs) > 40
    for job in jobs:
        asked = re.search(r"resources: (.*)", job)[1]
        assert re.search(r"mem_mb=\d", asked) and re.search(r"runtime=\d", asked), job
        assert ("--exclusive" in asked) == job.startswith("time_solver:")
    timed = [job for job in jobs if job.startswith("time_solver:")]
    assert len(timed) == 5 and all("threads: 2" in job for job in timed)  # every core
    [fit] = (job for job in jobs if job.startswith("fit_model:"))
    assert "threads: 2" in fit  # for Dask's workers


@pytest.mark.parametrize("kind", resources.COSTS)
def test_requests_grow_with_the_input_and_each_retry(tmp_path, kind):
    small, large = tmp_path / "small", tmp_path / "large"
    for file, size in (small, 10**6), (large, 10**9 * 2):
        file.touch()
        os.truncate(file, size)
    for request in *resources.requests(kind).values(), resources.fit_threads():
        first = request(SimpleNamespace(), [small], 1)
        assert request(SimpleNamespace(), [small], 2) == 2 * first
        assert request(SimpleNamespace(), [small, large], 1) > first


@pytest.mark.workflow
def test_the_generic_profile_retries_a_killed_job(snakemake, root, tmp_path, monkeypatch):
    (tmp_path / "bin").mkdir()
    for name, text in ("qsub", QSUB), ("qstat", '#!/bin/sh\ncat "job$3"\n'):
        (tmp_path / "bin" / name).write_text(text)
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    options = "--profile", root / "profiles/generic", "--seconds-between-status-checks", "1"
    snakemake(tmp_path, STUDY, "simulate_wumi", *options)
    first, second = (tmp_path / "submitted").read_text().splitlines()
    asked = resources.COSTS["read"][0]
    assert f"ncpus=1:mem={asked}mb -l walltime=3600 -l place=free" in first
    assert f"ncpus=1:mem={2 * asked}mb -l walltime=7200 -l place=free" in second
    assert (tmp_path / "results/simulated/simulated.h5").exists()


@pytest.mark.workflow
def test_every_month_on_a_local_cluster_and_on_a_named_one(tmp_path, caplog):
    caplog.set_level("INFO", "firemaxent")
    study = STUDY | {"data": STUDY["data"] | {"time": {"step": "month"}}, "dask": {}}
    results = tmp_path / "results/simulated"
    fit = "results/simulated/fits/elastic_net_0.95/newton.npz"
    make(tmp_path, study, "results/simulated/figures/figure2_elastic_net.png", threads=2)
    problem = load_problem(results / "problem")
    assert problem.features.shape == (24 * 125, 35)
    expected = fit_path(problem, ElasticNet(0.95), ratios=STUDY["path"]).objective
    np.testing.assert_allclose(
        RegularizationPath.load(tmp_path / fit).objective, expected, atol=1e-9
    )
    assert "2 Dask workers" in caplog.text
    assert [file.name for file in (tmp_path / fit).parent.iterdir()] == ["newton.npz"]

    with LocalCluster(n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0") as named:
        moved = study | {"dask": {"scheduler": named.scheduler_address}}
        assert not outdated(tmp_path, moved, fit)
        with open_problem(results / "problem", named.scheduler_address, 1) as there:
            path = fit_path(there, ElasticNet(0.95), ratios=STUDY["path"])
    np.testing.assert_allclose(path.objective, expected, atol=1e-9)


@pytest.mark.workflow
def test_a_scheduler_that_does_not_answer(closed_port, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    address = closed_port.replace("http", "tcp")
    with pytest.raises(InputError, match="No Dask scheduler"), open_problem(tmp_path, address, 1):
        pass


def test_only_the_same_job_finds_its_checkpoint(tmp_path):
    def killed(settings):
        job = checkpoint_for(str(tmp_path / "newton.npz"), settings)
        with pytest.raises(KeyboardInterrupt), job as file:
            found = file.exists()
            file.touch()
            raise KeyboardInterrupt
        return found

    assert [killed(tol) for tol in (1e-8, 1e-8, 1e-6)] == [False, True, False]
    assert not killed(1e-8)
    assert len(list(tmp_path.glob("*.checkpoint"))) == 1


@pytest.mark.workflow
def test_a_module_from_a_git_repository_as_the_catalogue_deploys_it(snakemake, root, tmp_path):
    for folder in "workflow", "scripts":
        shutil.copytree(root / folder, tmp_path / "repository" / folder)
    git = ["git", "-C", tmp_path / "repository", "-c", "user.name=t", "-c", "user.email=t@t.test"]
    for command in ["init"], ["add", "."], ["commit", "-m", "t"], ["tag", "v"]:
        subprocess.run([*git, *command], check=True, capture_output=True)
    source = f"gitfile({str(tmp_path / 'repository')!r}, path='workflow/Snakefile', tag='v')"
    (tmp_path / "Snakefile").write_text(
        f"module fire:\n    snakefile: {source}\n    config: config\nuse rule * from fire\n"
    )
    snakemake(tmp_path, STUDY, "simulate_wumi", snakefile=tmp_path / "Snakefile")
    assert (tmp_path / "results/simulated/simulated.h5").exists()
