"""Every kind of stored file answers damage, a newer version and absence in the same way."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from firemaxent import InputError, Model, RegularizationPath
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.forests import Forest
from firemaxent.pipeline.timings import load_timings

STORED = Path(__file__).parents[1] / "released/0.1"
KINDS = {
    "newton.npz": (RegularizationPath.load, {"format_version": 99}),
    "model.npz": (Model.load, {"model": '{"version": 99}'}),
    "dataset.npz": (load_dataset, {"header": '{"version": 99}'}),
    "choice.npz": (load_record, {"header": '{"version": 99}'}),
    "forest_dry.npz": (Forest.load, {"version": 99}),
    "timings.json": (load_timings, None),
}


@pytest.mark.parametrize("name", KINDS)
def test_a_missing_newer_or_foreign_file_is_named(name, tmp_path):
    file, (load, newer) = tmp_path / name, KINDS[name]
    with pytest.raises(InputError, match=f"{name}: No such file") as caught:
        load(file)
    assert isinstance(caught.value, FileNotFoundError)
    np.savez(file, **newer) if newer else file.write_text(json.dumps({"version": 99}))
    with pytest.raises(InputError, match=f"{name}: .* version 99.*Upgrade firemaxent"):
        load(file)
    others = [(STORED / other).read_bytes() for other in {*KINDS, "prior.npy"} - {name}]
    for content in (b"", b"[1]", (STORED / name).read_bytes()[:-30], *others):
        file.write_bytes(content)
        with pytest.raises(InputError, match=f"{name} is not .*, or is damaged"):
            load(file)


@pytest.mark.parametrize("name", ["newton.npz", "model.npz", "dataset.npz"])
def test_a_changed_byte_is_harmless_or_reported(name, tmp_path):
    shutil.copy(STORED / "layers.npy", tmp_path)
    whole, file, refused = (STORED / name).read_bytes(), tmp_path / name, 0
    for place in np.random.default_rng(0).integers(len(whole), size=60):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 0x21]) + whole[place + 1 :])
        try:
            KINDS[name][0](file)
        except InputError:
            refused += 1
    assert refused > 30
