"""The paper's own study, on simulated files from a local server that behaves like Zenodo."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from studies import outdated

from firemaxent.data.fetch import download
from firemaxent.data.wumi.layout import FILE
from firemaxent.data.wumi.reader import read_wumi
from firemaxent.data.wumi.simulated import write_simulated
from firemaxent.errors import InputError
from firemaxent.model.prior import build_prior
from firemaxent.pipeline.settings import load_study
from firemaxent.study.bias import sampling_bias
from firemaxent.study.settings import PublishedSettings


class Zenodo(BaseHTTPRequestHandler):
    """Refuses the default agent, and honours Range only outside its API."""

    def do_GET(self):
        server, link = self.server, f"/api/records/1/files/{FILE}/content"
        if self.headers["User-Agent"].startswith("python-requests"):
            self.send_error(403)
        elif self.path == "/api/records/1":
            md5 = f"md5:{hashlib.md5(server.table).hexdigest()}"
            entry = {"key": FILE, "checksum": md5, "links": {"self": server.url + link}}
            self.answer(json.dumps({"files": [entry]}).encode())
        elif self.path == "/prior":
            self.answer(server.prior)
        elif self.path not in (link, f"/records/1/files/{FILE}") or server.sent == server.limit:
            self.send_error(404)
        else:
            start = 0 if self.path == link else int((self.headers["Range"] or "bytes=0-")[6:-1])
            stop = min(len(server.table), server.limit or sys.maxsize)
            server.sent += stop - start
            self.answer(server.table, start, stop)

    def answer(self, body, start=0, stop=None):
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", len(body) - start)
        if start:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.end_headers()
        self.wfile.write(body[start:stop])

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    file = tmp_path_factory.mktemp("paper") / "table.h5"
    write_simulated(file, 0, years=2, rows=14, columns=12)
    return file


@pytest.fixture
def published(table, tmp_path):
    """A simulated prior as the authors store theirs: a row a cell, a column a month, NaN at sea."""
    land = read_wumi(table).land.ravel()
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 9, (len(land), 12)) / 10)
    frame[~land] = np.nan
    frame.to_hdf(tmp_path / "prior.h5", key="df")
    expected = np.concatenate([frame[month].dropna().replace(0, 0.01) for month in range(12)])
    return tmp_path / "prior.h5", frame, expected / expected.sum()


@pytest.fixture
def zenodo(table, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Zenodo) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.record = f"{server.url}/api/records/1"
        server.table, server.sent, server.limit = table.read_bytes(), 0, None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.workflow
def test_make_paper_fetches_the_table_once(root, zenodo, published, tmp_path):
    clone = tmp_path / "clone"
    for folder in "src", "workflow", "scripts", "config", "envs":
        shutil.copytree(root / folder, clone / folder, ignore=shutil.ignore_patterns("core"))
    code_files = [*clone.rglob("*.py"), *clone.rglob("*.smk")]
    (clone / "src/firemaxent/core").symlink_to(root / "src/firemaxent/core")  # compiled only once
    zenodo.prior, zenodo.limit = published[0].read_bytes(), 3 * download.CHUNK
    study = {
        "data": {"record": zenodo.record},
        "prior": {"kind": "published", "url": f"{zenodo.url}/prior"},
        "models": ["elastic_net_0.95"],
        "path": [0.9, 0.5],
        "timing": {"solvers": ["newton"], "repeats": 1},
    }
    (clone / "local.yaml").write_text(yaml.safe_dump(study))
    (tmp_path / "file").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL", "MAKE"))}
    environment |= {"PYTHONPATH": str(clone / "src"), "HOME": str(tmp_path / "file/no home")}

    def make(fork="0"):
        command = ["make", "-f", root / "Makefile", "--old-file=install", "paper"]
        return run(
            *command, "STUDY=local.yaml", "CORES=2", f"BIN={Path(sys.executable).parent}", fork=fork
        )

    def run(*command, fork="0"):
        environment["FIREMAXENT_FORK"] = fork  # forks pay only for many jobs
        done = subprocess.run(command, cwd=clone, env=environment, text=True, capture_output=True)
        assert "Traceback" not in done.stderr
        return done.returncode, done.stdout + done.stderr

    assert make()[0] != 0
    assert not (clone / "resources" / FILE).exists()
    zenodo.limit = None
    code, output = make(fork="1")
    assert code == 0, output
    assert "warning" not in output.lower() and "Matplotlib" not in output
    assert (clone / "results/paper/figures/figure2_elastic_net.png").exists()
    np.testing.assert_allclose(np.load(clone / "results/paper/problem/prior.npy"), published[2])

    for file in code_files:
        file.write_bytes(file.read_bytes() + b'\n"""Reinstalled, with more prose."""\n')
    assert make()[1].count("Nothing to be done") == 2
    figures = sys.executable, "-m", "firemaxent", "run", "local.yaml", "figures"
    (clone / "resources" / FILE).rename(clone / "kept")  # results stay good without the table
    assert not outdated(clone, study, "figures")
    (clone / "results/paper/problem/layers.npy").unlink()
    assert "rule download_wumi" in run(*figures, "--dry-run")[1]
    (clone / "kept").rename(clone / "resources" / FILE)
    assert run(*figures, "--forceall", "--until", "download_wumi")[0] == 0
    assert (clone / "resources" / FILE).read_bytes() == zenodo.table
    assert zenodo.sent == len(zenodo.table)


def test_runs_that_want_the_table_at_once_share_one_download(zenodo, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        files = list(pool.map(download.fetch_wumi, [zenodo.record] * 4, [tmp_path / FILE] * 4))
    assert files[0].read_bytes() == zenodo.table
    assert zenodo.sent == len(zenodo.table)


def test_a_table_that_is_there_needs_no_network(closed_port, tmp_path):
    (tmp_path / FILE).write_bytes(b"table")
    assert download.fetch_wumi(closed_port, tmp_path / FILE).read_bytes() == b"table"


def test_a_page_in_place_of_the_prior_is_not_kept(zenodo, tmp_path):
    zenodo.prior = b"<html>Sign in</html>"
    with pytest.raises(InputError, match=r"HDF5.*`prior\.path`"):
        download.fetch_prior(f"{zenodo.url}/prior", tmp_path / "prior.h5")
    assert not (tmp_path / "prior.h5").exists()


def prior_of(landscape, settings):
    return build_prior(replace(landscape, bias=sampling_bias(landscape, settings)))


def test_the_published_prior_runs_by_month_then_cell(table, published, tmp_path):
    file, frame, expected = published
    settings = PublishedSettings(path=str(file))
    np.testing.assert_allclose(prior_of(read_wumi(table), settings), expected)
    every_month = read_wumi(table, tmp_path / "values.npy")
    np.testing.assert_allclose(prior_of(every_month, settings), np.tile(expected, 2) / 2)
    frame.dropna().to_hdf(file, key="df", mode="w")
    np.testing.assert_allclose(prior_of(read_wumi(table), settings), expected)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.T, "a column for each month"),
        (lambda frame: frame[::-1], "no value in"),
        (lambda frame: frame.dropna()[1:], "values for 12 months"),
        (lambda frame: frame - 0.5, "not probabilities"),
    ],
)
def test_a_prior_of_another_layout_is_refused(table, published, spoil, message):
    file, frame, _ = published
    spoil(frame).to_hdf(file, key="df", mode="w")
    with pytest.raises(InputError, match=message):
        prior_of(read_wumi(table), PublishedSettings(path=str(file)))


def test_the_published_prior_cannot_be_projected(root):
    study = yaml.safe_load((root / "config/published.yaml").read_text())
    assert load_study(study).prior.kind == "published"
    with pytest.raises(InputError, match="fixed map"):
        load_study(study | {"project": {"warm": {"add": {"Tmax": 1}}}})
