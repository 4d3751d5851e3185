import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from firemaxent.data.fetch import download
from firemaxent.data.fetch.download import fetch, fetch_wumi
from firemaxent.data.wumi.layout import FILE
from firemaxent.errors import InputError

BODY = np.random.default_rng(0).bytes(12 * download.CHUNK)
MD5 = f"md5:{hashlib.md5(BODY).hexdigest()}"


class Handler(BaseHTTPRequestHandler):
    """Serves BODY, after playing out the server's list of mishaps, one a request."""

    def do_GET(self):
        mishap = self.server.mishaps.pop(0) if self.server.mishaps else None
        self.server.ranges.append(self.headers["Range"])
        start = int((self.headers["Range"] or "bytes=0-")[6:-1])
        if mishap == "hang up":
            return
        if isinstance(mishap, int):
            return self.answer(mishap, b"", {"Retry-After": "7"} if mishap == 429 else {})
        if isinstance(mishap, bytes):
            return self.answer(200, mishap)
        if self.path in ("/record", "/api/records/1"):
            link = "/file" if self.path == "/record" else f"{self.path}/files/{FILE}/content"
            entry = {"key": FILE, "checksum": MD5, "links": {"self": self.server.url + link}}
            return self.answer(200, json.dumps({"files": [entry]}).encode())
        if start >= len(BODY):
            return self.answer(416, b"")
        start = 0 if mishap == "ignore range" else start
        sent = download.CHUNK if mishap == "cut" else None
        self.answer(206 if start else 200, BODY[start:], sent=sent)

    def answer(self, status, body, headers=None, sent=None):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:sent])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.mishaps, server.ranges, server.waits = [], [], []
        monkeypatch.setattr(download.time, "sleep", server.waits.append)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def left_in(folder):
    return [file for file in folder.iterdir() if file.suffix != ".lock"]


def test_the_table_is_found_through_the_record_and_fetched_once(server, tmp_path):
    for _ in range(2):
        assert fetch_wumi(f"{server.url}/record", tmp_path / FILE).read_bytes() == BODY
    assert len(server.ranges) == 3
    assert left_in(tmp_path) == [tmp_path / FILE]


def test_retries_wait_as_long_as_asked_and_then_longer(server, tmp_path):
    server.mishaps = ["hang up", 429, 503, 500]
    checksum = f"sha256:{hashlib.sha256(BODY).hexdigest().upper()}"
    assert fetch(server.url, tmp_path / "f", checksum).read_bytes() == BODY
    assert server.waits == [1, 7, 4, 8]


def test_a_cut_download_resumes_for_as_long_as_it_gains(server, tmp_path):
    server.mishaps = ["cut"] * 10
    assert fetch(server.url, tmp_path / "f", MD5).read_bytes() == BODY
    assert server.ranges == [None, *(f"bytes={n * download.CHUNK}-" for n in range(1, 11))]


def test_a_server_that_ignores_the_range_starts_over(server, tmp_path):
    server.mishaps = ["cut", "ignore range"]
    assert fetch(server.url, tmp_path / "f", MD5).read_bytes() == BODY


@pytest.mark.parametrize(
    ("left", "ranges"),
    [
        (None, [f"bytes={download.CHUNK}-"]),
        (BODY, [f"bytes={len(BODY)}-"]),
        (b"damaged", ["bytes=7-", None]),
    ],
    ids=["part", "whole", "damaged"],
)
def test_a_later_run_carries_on(server, tmp_path, left, ranges):
    server.mishaps = ["cut", *[503] * 5]
    with pytest.raises(InputError, match="after 6 attempts: the server answered 503"):
        fetch(server.url, tmp_path / "f", MD5)
    (partial,) = left_in(tmp_path)
    assert partial.name != "f"
    if left:
        partial.write_bytes(left)
    server.ranges.clear()
    assert fetch(server.url, tmp_path / "f", MD5).read_bytes() == BODY
    assert server.ranges == ranges


def test_a_wrong_checksum_leaves_nothing(server, tmp_path):
    with pytest.raises(InputError, match=f"has the md5 {MD5[4:]}, not 0+"):
        fetch(server.url, tmp_path / "f", "md5:" + "0" * 32)
    assert not left_in(tmp_path)


def test_a_missing_file_is_not_retried(server, tmp_path):
    server.mishaps = [404]
    with pytest.raises(InputError, match="404"):
        fetch(server.url, tmp_path / "f", MD5)
    assert server.waits == []


def test_a_page_that_is_no_record_is_named(server, tmp_path):
    with pytest.raises(InputError, match="did not answer with a Zenodo record"):
        fetch_wumi(f"{server.url}/file", tmp_path / FILE)


@pytest.mark.parametrize("mishaps", [[404], [502] * download.ATTEMPTS, [b"<html>Wait</html>"]])
def test_the_apis_link_serves_when_the_one_that_resumes_does_not(server, tmp_path, mishaps):
    server.mishaps = [None, *mishaps]
    assert fetch_wumi(f"{server.url}/api/records/1", tmp_path / FILE).read_bytes() == BODY
    assert left_in(tmp_path) == [tmp_path / FILE]


@pytest.mark.parametrize(
    "answer",
    [
        403,
        b"<html>Wait</html>",
        b"[]",
        b'{"files": []}',
        json.dumps({"files": [{"key": FILE, "checksum": "", "links": {"self": ""}}]}).encode(),
    ],
)
def test_with_the_file_there_a_bad_answer_from_the_api_is_no_error(server, tmp_path, answer):
    (tmp_path / FILE).write_bytes(BODY)
    server.mishaps = [answer]
    assert fetch_wumi(f"{server.url}/record", tmp_path / FILE).read_bytes() == BODY


def test_offline_fails_at_once_and_names_the_ways_out(server, closed_port, tmp_path):
    with pytest.raises(InputError, match=r"Cannot reach.*`data\.path`.*`make demo`"):
        fetch_wumi(closed_port, tmp_path / FILE)
    assert server.waits == []
