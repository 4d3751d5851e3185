"""Every fault of a study's settings: each is noted and taken out, so that the next one shows."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from firemaxent.cli.check.findings import Findings
from firemaxent.errors import InputError
from firemaxent.pipeline.schema import SettingError
from firemaxent.pipeline.settings import Study, load_study

Keys = list[str | int]

NO_LAYER = ""  # a grid like this stands in for one that cannot be used
_MEANT = re.compile(r"is not a setting\. Did you mean `(\w+)`\?")


def usable_part(given: Mapping[str, Any], findings: Findings) -> Study | None:
    """The study without its faulty settings, unless that leaves no data."""
    study, removed = dict(given), list[Keys]()
    while True:
        try:
            return load_study(study)
        except InputError as error:
            keys, message = _place(error, study), str(error)
        # That a required key is missing is no news, if it was taken out for another fault.
        if not (keys and any(gone[: len(keys)] == keys for gone in removed)):
            findings.problems.append((".".join(map(str, keys)), message))
        if (mended := _mended(study, keys, message)) is None:
            return None
        study = mended
        removed += [] if _MEANT.search(message) else [keys]


def _place(error: InputError, study: Mapping[str, Any]) -> Keys:
    """The keys of a fault. One between settings is put down to the first that it depends on."""
    if isinstance(error, SettingError):
        return error.keys
    for keys in _optional(study):
        try:
            load_study(_changed(study, keys, None))
        except InputError as other:
            if str(other) == str(error) or isinstance(other, SettingError):
                continue
        return keys
    return []


def _optional(study: Mapping[str, Any]) -> Iterator[Keys]:
    for name, section in study.items():
        if name != "data":
            yield from ([name, key] for key in section) if isinstance(section, Mapping) else ()
            yield [name]
    data = study.get("data")
    layers = data.get("layers") if isinstance(data, Mapping) else None
    yield from (["data", "layers", name] for name in layers or ())


def _mended(study: Mapping[str, Any], keys: Keys, message: str) -> dict[str, Any] | None:
    """With a misspelt key as it was meant, or else without the innermost of `keys` that it has."""
    meant = _MEANT.search(message)
    for depth in range(len(keys), 0, -1):
        if (at := keys[:depth]) in (["data"], ["data", "kind"]):  # the default is the paper's table
            break
        mended = _changed(study, at, meant[1] if meant and at == keys else None)
        if at == ["data", "grid"] and not meant:
            mended["data"] = {**mended["data"], "grid": {"like": NO_LAYER}}
        if mended != study:
            return mended
    return None


def _changed(section: Any, keys: Keys, name: str | None) -> Any:
    """A copy in which the last of `keys` has this name, or is gone."""
    if not isinstance(section, Mapping) or keys[0] not in section:
        return section
    copy = dict(section)
    if len(keys) > 1:
        return copy | {keys[0]: _changed(copy[keys[0]], keys[1:], name)}
    value = copy.pop(keys[0])
    return {name: value} | copy if name else copy
