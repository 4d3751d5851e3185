"""What `firemaxent run`, `demo` and `example` show."""

import hashlib
import io
import logging
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from affine import Affine
from cli.files import records
from data.builders import write_raster
from snakemake_interface_logger_plugins.common import LogEvent

from firemaxent.cli import launch, start
from firemaxent.cli.run import display

COMMAND = [sys.executable, "-m", "firemaxent"]


@pytest.fixture
def instead(monkeypatch):
    """Run a function in Snakemake's place. It gets one that logs an event."""

    def log(event, message="", **about):
        logging.getLogger("snakemake.logging").error(message, extra={"event": event, **about})

    return lambda play: monkeypatch.setattr(launch, "hand_over", lambda _: play(log))


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        *(([flag], True) for flag in ("--verbose", "-n", "--dag", "--list", "-S", "--unlock")),
        (["--report", "r.html"], True),
        (["--cores=1", "--keep-going"], False),
    ],
)
def test_snakemakes_output_is_shown_only_where_it_is_the_point(firemaxent, instead, options, shown):
    def play(log):
        os.write(2, b"rule fit_model:\nWarning: Layer a is odd.\nWarning: Layer a is odd.\n")
        log(LogEvent.PROGRESS, done=1, total=1)

    instead(play)
    code, said = firemaxent("demo", *options)
    assert code == 0 and ("rule fit_model" in said) == shown
    if not shown:
        assert said.splitlines()[:2] == ["Running 1 job.", "Warning: Layer a is odd."]
        [log] = Path(".snakemake/log").iterdir()
        assert "rule fit_model" in log.read_text()


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("{} ERROR a.tif: no CRS. Add `crs`.\n", "Error: a.tif: no CRS. Add `crs`."),
        ("{} ERROR it failed.\nTraceback (most recent call last):\nKeyError: 1\n", "report this"),
        ("{} INFO Reading\n", "killed for lack of memory"),
    ],
)
def test_a_cluster_jobs_warning_and_failure_come_from_its_log(firemaxent, instead, text, last):
    def play(log):
        Path("job.log").write_text(("{} WARNING Odd.\n" + text).replace("{}", "2020-01-01 0:0:0,1"))
        job = {"jobid": 1, "rule_name": "read_dataset", "log": ["job.log"], "local": False}
        log(LogEvent.JOB_INFO, **job)
        log(LogEvent.JOB_ERROR, **job)
        log(LogEvent.ERROR, "WorkflowError:\nAt least one job did not complete successfully.")
        sys.exit(1)

    instead(play)
    code, said = firemaxent("demo")
    assert code == 1 and said.startswith("Warning: Odd.") and last in said.splitlines()[-1]


def test_a_pipe_gets_at_most_four_lines_and_a_terminal_a_bar(monkeypatch):
    monkeypatch.setattr(display, "_PAUSE", 0)
    monkeypatch.setenv("TERM", "xterm")
    pipe, terminal = io.StringIO(), io.StringIO()
    terminal.isatty = lambda: True
    for stream in pipe, terminal:
        with display.display(stream) as show:
            for done in range(1001):
                show(done, 1000, "[fit_model]")
    assert re.findall(r"^\w+", pipe.getvalue(), re.MULTILINE) == ["Running", "250", "500", "750"]
    assert "1000 of 1000" in terminal.getvalue() and "[fit_model]" in terminal.getvalue()


@pytest.mark.workflow
def test_a_failure_ends_with_its_cause_and_ctrl_c_with_a_line():
    Path("in/p.csv").write_text("species,x,y,rain\n")
    Path("s.yaml").write_text("data: {kind: table, samples: in/p.csv, background: in/p.csv}")
    failed = subprocess.run([*COMMAND, "run", "s.yaml", "problem"], capture_output=True, text=True)
    _, where, cause = failed.stderr.splitlines()
    assert failed.returncode == 1 and cause.endswith("no records. Export the file again.")
    assert "Error in rule read_dataset" in Path(where.split()[-1]).read_text()

    Path("s.yaml").write_text("data: {kind: simulated, years: 100, rows: 200, columns: 200}")
    usual = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "text": True}
    command = [*COMMAND, "run", "s.yaml", "simulate_wumi"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True, **usual) as run:
        while run.poll() is None and not list(Path("results").glob("*/.*.part*")):
            time.sleep(0.01)
        os.killpg(run.pid, signal.SIGINT)
        said = run.stderr.read().splitlines()
    assert (run.returncode, len(said)) == (130, 2) and said[1].startswith("Stopped.")
    assert not list(Path("results").rglob("*.h5"))


def twin_of_the_example():
    """A mirror of generated files under the example's names, and the study with their checksums."""
    text, random = start.EXAMPLE.read_text(encoding="utf-8"), np.random.default_rng(0)
    states = {"data": {"NAME": ["Nevada"]}, "geometry": [shapely.box(-122, 35, -116, 40)]}
    gpd.GeoDataFrame(**states, crs=4269).to_file("in/st99_d00.shp")
    for name in re.findall(r"[^/]+\.tif$", text, re.MULTILINE):
        values = random.integers(1, 17, (80, 80)) if "MCD12" in name else random.random((80, 80))
        write_raster(f"in/{name}", values * 1.0, Affine(0.1, 0, -123, 0, -0.1, 41), 4326)
    fires = records().rename(columns={"lon": "final_lon", "lat": "final_lat"})
    fires = fires.assign(final_year=fires["date"].dt.year, final_month=fires["date"].dt.month)
    fires.to_csv("in/west_US_fires_1984_2020.txt", index=False)
    for found in re.finditer(r"/([^/]+)\n\s+sha256: (\w+)|(sh[px]|dbf): (\w+)", text):
        file = Path("in", found[1] or f"st99_d00.{found[3]}")
        text = text.replace(found[2] or found[4], hashlib.sha256(file.read_bytes()).hexdigest())
    Path("in/western_us.yaml").write_text(text, encoding="utf-8")
    return Path("in/western_us.yaml")


@pytest.mark.workflow
def test_the_example_ends_at_an_outlook(monkeypatch):
    monkeypatch.setenv("FIREMAXENT_MIRROR", "in")
    twin = f"cli.start.EXAMPLE = pathlib.Path({str(twin_of_the_example())!r})"
    code = f"import pathlib; from firemaxent import cli; {twin}; cli.main()"
    small = [
        "recipe=paper",
        "models=[linf]",
        "prior={kind: uniform}",
        "path=[0.5]",
        "evaluate={folds: 2, test: {start: 2004}}",
        "forecast={leads: 1}",
    ]
    small += ["data={time: {start: 2001, end: 2004}}"]
    command = [sys.executable, "-c", code, "example", "--config", *small]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1] == "Open results/western_us/outlook.html"
    assert "results/western_us/report.html" in done.stdout
    auc = re.search(r"Held out: AUC (\S+) and gain \S+ against 0.500 and 0.000", done.stdout)[1]
    assert f"<strong>{auc}</strong>" in Path("results/western_us/report.html").read_text("utf-8")
    again = subprocess.run(command, capture_output=True, text=True)
    assert again.stdout.splitlines()[1:] == done.stdout.splitlines()[1:]
    assert again.stdout.startswith("Nothing to be done") and not again.stderr


def test_the_example_takes_no_other_file_and_overwrites_none(firemaxent, instead, monkeypatch):
    instead(lambda _: pytest.fail("it runs"))
    monkeypatch.setenv("FIREMAXENT_MIRROR", "in")
    Path("in/west_US_fires_1984_2020.txt").write_text("other fires")
    code, said = firemaxent("example")
    assert code == 1 and "its SHA-256 is" in said and not Path("resources").exists()
    Path("western_us.yaml").write_text("mine")
    assert "is here already" in firemaxent("example")[1]
    assert Path("western_us.yaml").read_text() == "mine"
