"""A layer that names several groups."""

import pytest

from firemaxent.data.layers.reader import read_table_study
from firemaxent.data.settings import LayerSettings, TableData
from firemaxent.errors import InputError
from firemaxent.landscape.store import load_dataset, save_dataset
from firemaxent.pipeline.schema import validate


def test_groups_are_read_and_stored(tmp_path):
    (tmp_path / "samples").write_text("species,x,y,rain,snow,slope\nsloth,1,2,3,4,5\n")
    (tmp_path / "background").write_text("species,x,y,rain,snow,slope\nb,2,1,6,7,8\nb,3,1,1,1,2\n")
    layers = {"rain": {"group": "Water"}, "snow": {"group": ["Cold", "Water"]}, "slope": {}}
    files = {name: str(tmp_path / name) for name in ("samples", "background")}
    dataset = read_table_study(TableData(layers=layers, **files))
    assert dataset.groups == {"Water": [0, 1], "Cold": [1], "slope": [2]}
    save_dataset(dataset, tmp_path / "dataset.npz")
    assert load_dataset(tmp_path / "dataset.npz").features == dataset.features


@pytest.mark.parametrize(
    ("group", "fault"),
    [([], "must not be empty"), (["a", "a"], "must not repeat"), ({"a": 1}, "text, or a list")],
)
def test_wrong_groups_are_refused(group, fault):
    with pytest.raises(InputError, match=f"`group` .*{fault}"):
        validate(LayerSettings, {"path": "a.tif", "group": group})
