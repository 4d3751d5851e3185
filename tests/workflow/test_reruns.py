"""Results follow the content of their files and of the code, and belong to one study."""

import hashlib
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from data.builders import GRID, write_raster
from studies import make

from firemaxent.data.fetch import digests
from firemaxent.errors import InputError
from firemaxent.files import STATE
from firemaxent.pipeline import fingerprint, owner
from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.workflow import Workflow

VRT = '<VRTDataset><SourceFilename relativeToVRT="1">a.tif</SourceFilename></VRTDataset>'


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    STATE.mkdir(parents=True)


def test_a_file_is_hashed_once_and_again_when_it_changes_behind_its_date(monkeypatch):
    reads, hash_file = [], hashlib.file_digest
    monkeypatch.setattr(hashlib, "file_digest", lambda *a: reads.append(1) or hash_file(*a))
    monkeypatch.setattr(digests, "_TICK", -1)
    file = Path("a")
    file.write_text("one")
    before = file.stat()
    assert {digests.digest(file), digests.digest(file)} == {hashlib.sha256(b"one").hexdigest()}
    assert len(reads) == 1
    while file.stat().st_ctime_ns == before.st_ctime_ns:
        file.write_text("two")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert digests.digest(file) == hashlib.sha256(b"two").hexdigest()


@pytest.mark.parametrize(
    ("named", "other"),
    [
        *(("d/a.tif", f"d/a.{end}") for end in ("prj", "TFW", "tif.aux.xml", "tif.aux.json")),
        ("d/a.png", "d/a.pgw"),
        ("d/a.tab", "d/a.dat"),
        ("d/a.gpkg", "d/a.gpkg-wal"),
        ("d/a.vrt", "d/a.tif.aux.xml"),
        ("link.vrt", "d/a.tif.msk"),
        ("d", "d/inner/0.0"),
    ],
)
def test_a_file_that_is_read_with_another_counts_as_it_comes_changes_and_goes(named, other):
    Path("d/inner").mkdir(parents=True)
    for name in "tif", "png", "gpkg", "vrt", "tab":
        Path(f"d/a.{name}").write_text(VRT if name == "vrt" else name)
    Path("link.vrt").symlink_to("d/a.vrt")

    def content():
        study = load_study({"prior": {"kind": "raster", "path": named}})
        return Workflow(study).job("read_bias").made_from()["the content of its files"]

    seen = [content()]
    for text in "one", "two":
        Path(other).write_text(text)
        seen.append(content())
    Path(other).unlink()
    assert len(set(seen)) == 3 and content() == seen[0]


@pytest.mark.workflow
def test_a_touched_file_reruns_nothing_and_an_older_one_what_came_from_it(snakemake, tmp_path):
    random = np.random.default_rng(0)
    for name in "a", "bias", "other":
        write_raster(tmp_path / f"{name}.tif", 1 + random.random(GRID.shape))
    x, y = GRID.centres()
    pd.DataFrame({"x": x[:3], "y": y[:3]}).to_csv("o.csv", index=False)
    occurrences = {"path": "o.csv", "crs": GRID.crs}
    data = {"kind": "layers", "grid": {"like": "a"}, "occurrences": occurrences}
    study = {
        "data": data | {"layers": {"a": "a.tif"}},
        "prior": {"kind": "raster", "path": "bias.tif"},
        "project": {"later": {"layers": {"a": "missing.tif"}}},
    }
    target = "results/layers/problem/prior.npy"
    make(tmp_path, study, target)
    Path("a.tif").touch()
    Path("other.tif").replace("bias.tif")
    os.utime("bias.tif", (1e9, 1e9))
    output = snakemake(tmp_path, study, target, "--dry-run", "--max-checksum-file-size", "0")
    assert "rule build_prior" in output and "rule read_dataset" not in output
    output = snakemake(tmp_path, study, "evaluate", check=False)
    assert "`project.later` names missing.tif" in output and "Traceback" not in output


def test_prose_does_not_count_as_code(tmp_path, monkeypatch):
    bare = "class A:\n    pass\ndef f():\n    return A, 1\n"
    worded = '"""A."""\nclass A:\n    """B."""\n\ndef f():  # c\n    """D."""\n    return (A, 1)\n'
    locate = fingerprint._locate
    monkeypatch.setattr(fingerprint, "_locate", lambda name: locate(name) or tmp_path / name)
    hashes = []
    for number, text in enumerate([bare, worded, bare.replace("1", "2")]):
        Path(str(number)).write_text(text)
        hashes.append(fingerprint.fingerprint(str(number), "f"))
    assert hashes[0] == hashes[1] != hashes[2]


def test_the_cache_of_parsed_code_changes_no_hash(tmp_path, monkeypatch):
    def hashed(cache):
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / cache))
        fingerprint._read.cache_clear()
        return fingerprint.fingerprint.__wrapped__(
            "firemaxent.pipeline.jobs.problem", "build_empirical"
        )

    first = hashed("cache")
    with monkeypatch.context() as patch:
        patch.delattr(fingerprint, "_parse")
        assert hashed("cache") == first
    for entry in Path("cache/firemaxent/code").iterdir():
        entry.write_text("[")
    Path("file").touch()
    assert hashed("cache") == hashed("file") == first


def test_a_module_that_has_moved_is_noticed(monkeypatch):
    monkeypatch.setitem(fingerprint.READERS, "wumi", "firemaxent.data.gone")
    with pytest.raises(ModuleNotFoundError, match=r"data\.gone"):
        fingerprint.fingerprint.__wrapped__("firemaxent.pipeline.jobs.reading", "read_dataset")


def test_results_belong_to_one_study(tmp_path, monkeypatch):
    results = Path("results/fires")

    def check(file, **settings):
        return owner.check(results, owner.describe([file], {"data": "north"} | settings))

    Path("project", results, "problem").mkdir(parents=True)
    monkeypatch.chdir("project")
    Path("a.yaml").touch()
    owner.claim(results, owner.describe([Path("a.yaml").absolute()], {"data": "north"}))
    monkeypatch.chdir((tmp_path / "project").rename(tmp_path / "moved"))
    assert check("a.yaml", data="edited") is check("copy.yaml") is None
    with pytest.raises(InputError, match=r"results of a\.yaml, and b\.yaml has the same name"):
        check("b.yaml", data="south")
    Path("a.yaml").unlink()
    assert check("renamed.yaml", seed=1) is None
    assert "b.yaml overwrites" in check("b.yaml", data="south")
