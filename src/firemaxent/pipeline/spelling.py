"""Giving Snakemake's `config` back the spelling that it was typed in.

Snakemake reads YAML 1.1, to which 041 is 33, NO is false and 1:30 is 90.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from firemaxent.errors import InputError
from firemaxent.section import Unquoted


class _Loader(yaml.FullLoader):
    """Snakemake's loader, except that each guess keeps its text."""

    def _unquoted(self, node: yaml.ScalarNode) -> Any:
        guess = yaml.FullLoader.yaml_constructors[node.tag](self, node)
        return Unquoted.of(node.value, guess) if node.value else guess


for _type in ("bool", "int", "float", "null", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_type}", _Loader._unquoted)


def read_typed(text: str) -> Any:
    """Return a file of settings, with all that YAML would guess at as `Unquoted` text."""
    with suppress(ValueError):
        return json.loads(text)
    return yaml.load(text, _Loader)


def as_typed(config: Mapping[str, Any], workflow: Any) -> Any:
    """Read the files and the `--config` of a Snakemake workflow again, and find `config` there."""
    from snakemake.utils import update_config

    given, typed = workflow.config_settings, dict[str, Any]()
    # The `configfile:` directives of a workflow that uses ours come last, and count least.
    for file in [*workflow.configfiles[len(given.configfiles) :], *given.configfiles]:
        update_config(typed, _read(Path(file), workflow))
    texts = dict(argument.split("=", 1) for argument in given.config_args or ())
    for name, value in given.config.items():
        if isinstance(value, int | float):  # within a section or list, all is text already
            value = Unquoted.of(texts[name].strip("'\""), value)
        update_config(typed, {name: value})
    if config == given.overwrite_config and len(workflow.configfiles) == len(given.configfiles):
        return typed
    return _restored("config", config, [("config", typed), *_entries(typed)])


def _read(file: Path, workflow: Any) -> Any:
    from snakemake.common.configfile import load_configfile

    if not file.exists():  # a `workdir:` came after its `configfile:`
        file = workflow.workdir_init / file
    if not file.is_file():
        raise InputError(f"{file} cannot be read a second time. Save the study as a file.")
    typed = read_typed(file.read_text(encoding="utf-8"))
    if "__use_yte__" not in typed:
        return typed
    for text in (text for entry in _entries(typed) for text in entry):
        if isinstance(text, Unquoted) and not text.is_usual():
            raise InputError(
                f"{file} is a template, in which YAML reads {text} as {text.guess}. "
                "Put it in quotes."
            )
    return load_configfile(file)


def _restored(name: Any, value: Any, entries: list[tuple[Any, Any]]) -> Any:
    """Return the typed text of what is left of a file, whose parts Python may have changed."""
    found = [
        typed
        for at, typed in entries
        if (isinstance(value, Mapping) or _guess(at) == name) and _guess(typed) == value
    ]
    if found:
        return _only(found)
    if not isinstance(value, Mapping):
        return value
    names = [at for at, _ in entries if at is not None]
    return {
        _only([at for at in names if _guess(at) == key] or [key]): _restored(key, inner, entries)
        for key, inner in value.items()
    }


def _only(spellings: list[Any]) -> Any:
    if others := [other for other in spellings if other != spellings[0]]:
        raise InputError(
            f"In the study, YAML reads {spellings[0]} and {others[0]} alike, and it is not known "
            "which was meant. Put them in quotes."
        )
    return spellings[0]


def _entries(typed: Any) -> Iterator[tuple[Any, Any]]:
    """Yield every key with its value, at any depth. What a list holds has the key None."""
    listed = [(None, inner) for inner in typed] if isinstance(typed, list) else []
    for name, inner in typed.items() if isinstance(typed, Mapping) else listed:
        yield name, inner
        yield from _entries(inner)


def _guess(typed: Any) -> Any:
    if isinstance(typed, Mapping):
        return {_guess(name): _guess(inner) for name, inner in typed.items()}
    if isinstance(typed, list):
        return [_guess(inner) for inner in typed]
    return typed.guess if isinstance(typed, Unquoted) else typed
