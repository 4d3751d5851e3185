"""Killed runs, full disks and small machines."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from firemaxent import cli
from firemaxent.errors import InputError
from firemaxent.files import atomic
from firemaxent.pipeline import machine, runs
from firemaxent.pipeline.process import explain

STUDY = "data: {kind: simulated, years: %d, rows: %d, columns: %d}"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FIREMAXENT_RUN", "")


@pytest.mark.workflow
@pytest.mark.timeout(300)
def test_a_killed_run_carries_on_and_a_live_one_is_left_alone():
    command = [sys.executable, "-m", "firemaxent", "run", "s.yaml", "simulate_wumi"]
    results = Path("results/simulated")
    Path("s.yaml").write_text(STUDY % (100, 60, 60))
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as first:
        try:
            while not (scratch := list(results.glob(".*.part*"))):
                assert first.poll() is None
                time.sleep(0.01)
            jobs = psutil.Process(first.pid).children(recursive=True)
            jobs[-1].suspend()
            second = subprocess.run(command, capture_output=True, text=True)
        finally:
            first.kill()
    jobs[-1].resume()
    assert "cannot be locked" in second.stderr
    while jobs[-1].is_running() and jobs[-1].status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)
    assert scratch[0].exists() and not (results / "simulated.h5").exists()  # the orphan gave up
    (results / "simulated.h5").write_text("half")
    Path("s.yaml").write_text(STUDY % (1, 12, 12))
    subprocess.run(command, check=True, capture_output=True)
    assert (results / "simulated.h5").stat().st_size > 1000 and not scratch[0].exists()


def test_only_the_studys_own_locks_are_cleared():
    locks = Path(".snakemake/locks")
    locks.mkdir(parents=True)
    for number, name in enumerate(["a", "ab"]):
        for kind in "input", "output":
            (locks / f"{number}.{kind}.lock").write_text(f"x.tif\nresults/{name}/file\n")
    runs.enter(Path("results/a"))
    assert sorted(file.name for file in locks.iterdir()) == ["1.input.lock", "1.output.lock"]
    assert [runs.is_news(text) for text in "aba"] == [True, True, False]


def test_a_live_run_is_respected_after_another_study_has_removed_its_locks():
    results = Path("results/a")
    runs.enter(results)
    runs.start(results)
    runs.enter(results)
    with atomic(".snakemake/locks/0.output.lock") as own:
        own.write_text("results/a/file\n")
    with pytest.raises(InputError, match="Another run is writing results/a"):
        runs.start(results)


@pytest.mark.parametrize(
    "error", [OSError(errno.ENOSPC, "No space"), OSError("9 requested"), RuntimeError("HDF5"), None]
)
def test_a_full_disk_is_named_whatever_the_library_says(monkeypatch, error):
    Path("map.tif").write_text("before")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=10**9, free=0))
    with pytest.raises(OSError) as caught, atomic("map.tif") as scratch:
        scratch.write_text("half")
        if error:
            raise error
    assert explain(caught.value).startswith("map.tif: No space")
    assert "Make room" in explain(caught.value)
    assert [file.read_text() for file in Path().iterdir()] == ["before"]
    with pytest.raises(SystemExit, match="is full"):
        cli.main(["demo"])


@pytest.mark.parametrize(
    ("listing", "limits"),
    [
        ("0::/job/step", {"job/memory.max": 5 * 10**6, "job/step/memory.max": "max"}),
        ("0::/", {"memory.max": 5 * 10**6}),
        ("2:cpu:/x\n1:memory:/docker/a", {"memory/memory.limit_in_bytes": 5 * 10**6}),
    ],
)
def test_memory_is_the_least_limit_above_the_process(tmp_path, listing, limits):
    assert machine.memory_mb(tmp_path) == psutil.virtual_memory().total // 10**6
    files = {f"sys/fs/cgroup/{name}": limit for name, limit in limits.items()}
    for name, text in (files | {"proc/self/cgroup": listing}).items():
        with atomic(tmp_path / name) as scratch:
            scratch.write_text(f"{text}{os.linesep}")
    assert machine.memory_mb(tmp_path) == 5


def test_a_job_stops_for_a_ctrl_c_that_lands_in_a_finalizer(tmp_path):
    script = """
import signal, time, types, weakref
from firemaxent.pipeline.process import run

def main(threads):
    weakref.finalize(set(), lambda: 1 / 0)
    weakref.finalize(set(), signal.raise_signal, signal.SIGINT)
    for _ in range(3000):
        time.sleep(0.01)

signal.signal(signal.SIGINT, signal.default_int_handler)
run(types.SimpleNamespace(module="sys", run=main), 1, "job.log")
"""
    job = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert job.returncode == -signal.SIGINT
    assert "ZeroDivisionError" in job.stderr  # other faults of finalizers are still told
