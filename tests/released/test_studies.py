"""A study file of an earlier release means what it meant, defaults included."""

import json
import pickle
from pathlib import Path

import pytest

from firemaxent.pipeline.settings import Study, load_study, only
from firemaxent.pipeline.spelling import read_typed
from firemaxent.section import Section

HERE = Path(__file__).parent
COMPLETED = {
    f"{file.parts[-3]}/studies/{name}.yaml": study
    for file in sorted(HERE.glob("*/studies/completed.json"))
    for name, study in json.loads(file.read_text()).items()
}
# The defaults that the changelog lists as changed, by section and key: as they were, and are.
CHANGED = {("BoostedSettings", "samples"): (150_000, 60_000)}


def assert_same(now, before):
    if isinstance(now, Section):
        before = {"path": before} if isinstance(before, str) else before or {}
        for key, value in before.items():
            was, changed = CHANGED.get((type(now).__name__, key), (None, None))
            if value == was and key not in now.model_fields_set:
                value = changed
            assert_same(getattr(now, "excluded" if key == "not" else key), value)
        for key in vars(now).keys() - before.keys() - {"excluded"}:
            assert getattr(now, key) == type(now).model_fields[key].default
    elif isinstance(now, dict):
        assert list(now) == list(before)
        for key in now:
            assert_same(now[key], before[key])
    else:
        assert now == (str(before) if isinstance(now, str) else before)


@pytest.mark.parametrize("name", COMPLETED)
def test_a_study_is_completed_as_it_was_and_reaches_a_job_whole(name):
    study = load_study(read_typed((HERE / name).read_text()))
    assert_same(study, COMPLETED[name])
    assert pickle.loads(pickle.dumps(only(study, Study.model_fields)[0])) == study
