"""The workflow through a real SLURM, which `make test-cluster` starts."""

import re
import subprocess
import sys
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.cluster

DEMO = [sys.executable, "-m", "firemaxent", "demo"]
# This SLURM has no accounting database, and no queue worth waiting 40 seconds for.
SLURM = [
    *("--profile", "profiles/slurm", "--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"),
]
# Long enough to be caught on the way: many points of a slow solver.
SLOW_FIT = "results/demo/fits/elastic_net_0.95/npdhg.npz"
SLOW = [SLOW_FIT, "--config", "stopping=paper", "path={points: 1500, end: 0.05}"]


def run(folder, *arguments):
    done = subprocess.run([*DEMO, *arguments], cwd=folder, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr[-6000:]


def jobs(rule):
    """What SLURM knows of each job of a rule, oldest first."""
    lines = subprocess.check_output(["scontrol", "--oneliner", "show", "jobs"], text=True)
    found = [dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines.splitlines()]
    mine = [job for job in found if f"rule_{rule}" in job.get("Comment", "")]
    return sorted(mine, key=lambda job: int(job["JobId"]))


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    local, cluster = tmp_path_factory.mktemp("local"), tmp_path_factory.mktemp("cluster")
    run(local, "results/demo/tables/fits.csv")
    run(cluster, *SLURM)
    return local, cluster


def test_the_demo_gives_the_fits_of_a_local_run(folders):
    local, cluster = folders
    fits = sorted(local.glob("results/demo/fits/*/*.npz"))
    assert len(fits) == 6
    assert [job["JobState"] for job in jobs("fit_model")] == ["COMPLETED"] * 6
    for file in fits:
        with np.load(file) as here, np.load(cluster / file.relative_to(local)) as there:
            assert here["gap"].max() <= 1e-8
            for name in here:
                assert_array_equal(there[name], here[name])
    assert len(list(cluster.glob("results/demo/figures/*.png"))) == 7


def test_only_timing_jobs_take_the_whole_node(folders):
    assert [job["OverSubscribe"] for job in jobs("time_solver")] == ["NO"] * 18
    assert {job["OverSubscribe"] for job in jobs("fit_model")} == {"OK"}


def finished_points(folder):
    for file in (folder / SLOW_FIT).parent.glob("*.checkpoint"):
        with np.load(file) as checkpoint:
            return len(checkpoint["place"])
    return 0


def test_a_killed_fit_is_retried_with_more_resources_from_its_checkpoint(folders):
    local, cluster = folders
    with subprocess.Popen([*DEMO, *SLURM, *SLOW], cwd=cluster) as workflow:
        deadline = time.monotonic() + 180
        while not (saved := finished_points(cluster)):
            if workflow.poll() is not None or time.monotonic() > deadline:
                workflow.kill()
                pytest.fail("the fit wrote no checkpoint")
            time.sleep(0.1)
        subprocess.run(["scancel", "--signal=KILL", jobs("fit_model")[-1]["JobId"]], check=True)
        assert workflow.wait(600) == 0

    killed, retried = jobs("fit_model")[-2:]
    assert (killed["JobState"], retried["JobState"]) == ("CANCELLED", "COMPLETED")
    assert int(retried["MinMemoryNode"][:-1]) == 2 * int(killed["MinMemoryNode"][:-1])
    assert retried["TimeLimit"] > killed["TimeLimit"]
    log = (cluster / "results/demo/logs/fit_model/elastic_net_0.95/npdhg.log").read_text()
    assert saved <= int(re.search(r"Carrying on from the (\d+) points", log)[1]) < 1499
    assert not list((cluster / SLOW_FIT).parent.glob("*checkpoint*"))

    run(local, *SLOW)
    with np.load(local / SLOW_FIT) as whole, np.load(cluster / SLOW_FIT) as resumed:
        assert resumed["converged"].all()
        assert_array_equal(resumed["weights"], whole["weights"])
        assert_allclose(resumed["objective"], whole["objective"], rtol=0, atol=1e-14)
