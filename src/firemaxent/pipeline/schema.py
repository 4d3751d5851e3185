"""Checking a study against its classes, with faults told in plain words."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from firemaxent.errors import InputError
from firemaxent.pipeline.home import ROOT
from firemaxent.section import S

Fault = Mapping[str, Any]  # one of a ValidationError's

# By the first word of pydantic's name for the fault.
TYPES = {
    "bool": "true or false",
    "dict": "a section of keys and values",
    "finite": "a number",
    "float": "a number",
    "int": "a whole number",
    "list": "a list",
    "model": "a section of keys and values",
    "string": "text",
}
BOUNDS = {
    "ge": "be at least {}",
    "le": "be at most {}",
    "gt": "be above {}",
    "lt": "be below {}",
    "min_length": "have a length of at least {}",
    "max_length": "have a length of at most {}",
}


class SettingError(InputError):
    """A fault at one key. `keys` lead to it."""

    keys: list[str | int]


def validate(section: type[S], given: Mapping[str, Any]) -> S:
    """Return the typed settings, or an InputError for the most telling fault."""
    given = _with_text_keys(given)
    try:
        return section.model_validate(given, context="study")
    except ValidationError as error:
        faults = [(_keys(fault, given), fault) for fault in error.errors()]
    # A key with several forms has a fault for each. The deepest is in the form that was meant.
    keys, fault = min(faults, key=lambda pair: (-len(pair[0]), bool(_form(pair[1]))))
    forms = dict.fromkeys(_form(other) for at, other in faults if at == keys)
    words = f"must be {', or '.join(forms)}" if _form(fault) else _words(fault)
    if words.startswith("must"):
        value = fault["input"]["kind"] if fault["type"] == "union_tag_invalid" else fault["input"]
        shown = json.dumps(value, default=str, ensure_ascii=False)
        words += f", but is {shown if len(shown) <= 80 else f'{shown[:77]}...'}."
    name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in keys)
    manual = ROOT / "config" / "README.md"
    if manual.is_relative_to(Path.cwd()):
        manual = manual.relative_to(Path.cwd())
    refusal = SettingError(f"In the study, `{name[1:]}` {words} {manual} lists every setting.")
    refusal.keys = keys
    raise refusal


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _with_text_keys(inner) for key, inner in value.items()}
    return value


def _keys(fault: Fault, given: Any) -> list[str | int]:
    """Return the way to a fault, without the names of forms and kinds that pydantic puts among
    them.
    """
    keys, kind = [], None
    for part in fault["loc"]:
        if part == kind:
            kind = None
        elif isinstance(part, int) or (isinstance(given, dict) and part in given):
            keys.append(part)
            given = given[part] if isinstance(given, dict | list) else None
            kind = given.get("kind") if len(keys) == 1 and isinstance(given, dict) else None
    if fault["type"] == "value_error":
        return [*keys, *fault["ctx"]["error"].args[1:]]
    inner = {"missing": [fault["loc"][-1]], "union_tag_invalid": ["kind"]}
    return keys + inner.get(fault["type"], [])


def _form(fault: Fault) -> str:
    """Return what the value should have been, if it is of the wrong type altogether."""
    context = fault.get("ctx", {})
    if choices := context.get("expected") or context.get("expected_tags"):
        choices = choices.replace("' or '", "', '")
        return f"one of {choices}".replace("'", "") if " " in choices else choices.replace("'", "`")
    return "" if BOUNDS.keys() & context else TYPES.get(fault["type"].split("_")[0], "")


def _words(fault: Fault) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "value_error":
        return str(context["error"].args[0])
    if context.get("min_length") == 1:
        return "must not be empty"
    for bound in BOUNDS.keys() & context:
        return "must " + BOUNDS[bound].format(str(context[bound]).removesuffix(".0"))
    return "is missing." if fault["type"] == "missing" else f"is wrong: {fault['msg']}."
