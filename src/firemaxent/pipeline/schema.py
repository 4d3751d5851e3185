"""Checking a study against its JSON schema, with faults told in plain words."""

import difflib
import json
import math
import re
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError, validators
from jsonschema.exceptions import best_match
from referencing import Registry, Resource

from firemaxent.errors import InputError

# Some values arrive as text: 1e-8 from YAML 1.1, for want of a decimal point, and everything
# inside a section or list from Snakemake's --config.
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
WORDS = {"true": ("boolean", True), "false": ("boolean", False), "null": ("null", None)}
TYPES = {
    "array": "a list",
    "boolean": "true or false",
    "integer": "a whole number",
    "null": "null",
    "number": "a number",
    "object": "a section of keys and values",
    "string": "text",
}
BOUNDS = {
    "minimum": "be at least {}",
    "maximum": "be at most {}",
    "exclusiveMinimum": "be above {}",
    "exclusiveMaximum": "be below {}",
    "minItems": "list at least {}",
    "maxItems": "list at most {}",
    "minProperties": "have at least {} entry",
    "maxProperties": "not have more entries than {}",
    "minLength": "not be empty",
    "uniqueItems": "not repeat a value",
    "const": "be {}",
}


# YAML has .nan and .inf, which JSON has not; NaN would pass every bound.
_Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine(
        "number", lambda _, n: type(n) is int or (isinstance(n, float) and math.isfinite(n))
    ),
)


def validate(study: dict[str, Any], schema: Path) -> None:
    """Raise InputError for the study's first fault. Values that came as text are mended."""
    schemas = {file.name: _load(file) for file in schema.parent.glob("*.schema.yaml")}
    registry: Registry = Registry().with_resources(
        (name, Resource.from_contents(contents)) for name, contents in schemas.items()
    )
    validator = _Validator(schemas[schema.name], registry=registry)
    errors = list(validator.iter_errors(study))
    if errors:
        for error in errors:
            _mend_text(study, error)
        errors = list(validator.iter_errors(study))
    if errors:
        # A misspelt key is also a missing key, and the spelling is the cause.
        first = min(errors, key=lambda error: error.validator != "additionalProperties")
        manual = schema.parents[2] / "config" / "README.md"
        if manual.is_relative_to(Path.cwd()):
            manual = manual.relative_to(Path.cwd())
        raise InputError(f"In the study, {_explain(first)} {manual} lists every setting.")


def _load(file: Path) -> Any:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return yaml.load(file.read_text(encoding="utf-8"), loader)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _mend_text(study: dict[str, Any], error: ValidationError) -> None:
    for inner in error.context or ():
        _mend_text(study, inner)
    text = error.instance
    if error.validator != "type" or not isinstance(text, str):
        return
    wanted = _listed(error.validator_value)
    kind, value = WORDS.get(text.lower(), ("", None))
    if NUMBER.fullmatch(text) and {"number", "integer"} & set(wanted):
        number = float(text)
        _replace(study, error, int(number) if number.is_integer() and number < 2**53 else number)
    elif kind in wanted:
        _replace(study, error, value)


def _replace(study: dict[str, Any], error: ValidationError, value: Any) -> None:
    *parents, last = error.absolute_path
    section: Any = study
    for key in parents:
        section = section[key]
    section[last] = value


def _key(error: ValidationError, *more: Any) -> str:
    parts = [*error.absolute_path, *map(str, more)]
    text = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)
    return f"`{text.removeprefix('.')}`"


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    expected: Any = error.validator_value
    given: Any = error.instance
    if error.validator == "additionalProperties":
        known = list(schema.get("properties", {}))
        key = next(key for key in given if key not in known)
        close = difflib.get_close_matches(str(key).lower(), known, n=1)
        hint = f"Did you mean `{close[0]}`?" if close else f"The keys here: {', '.join(known)}."
        where = f" where `kind` is {given['kind']}" if "kind" in known and not close else ""
        return f"{_key(error, key)} is not a setting{where}. {hint}"
    if error.validator == "required":
        return f"{_key(error, next(key for key in expected if key not in given))} is missing."
    if error.context:
        return _explain_alternatives(error)
    shown = json.dumps(given, default=str, ensure_ascii=False)
    shown = shown if len(shown) <= 80 else f"{shown[:77]}..."
    return f"{_key(error)} must {_demand(error)}, but is {shown}."


def _explain_alternatives(error: ValidationError) -> str:
    """For anyOf and oneOf: the fault within the form that the user evidently meant."""
    faults = list(error.context or ())
    if all(fault.validator == "required" and not fault.path for fault in faults):
        forms: list[Any] = [fault.validator_value for fault in faults]
        choices = dict.fromkeys(" and ".join(f"`{key}`" for key in form) for form in forms)
        return f"{_key(error)} needs {', or else '.join(choices)}."
    meant = [fault for fault in faults if fault.validator != "type" or fault.path] or faults
    unknown = [fault for fault in meant if fault.validator == "additionalProperties"]
    return _explain(best_match(unknown or meant))


def _demand(error: ValidationError) -> str:
    schema: Any = error.schema
    expected: Any = error.validator_value
    if error.validator == "type":
        quoted = "string" in _listed(expected) and isinstance(error.instance, int | float)
        kinds = " or ".join(TYPES[name] for name in _listed(expected))
        return f"be {kinds}{' (put it in quotes)' if quoted else ''}"
    if error.validator == "enum":
        return f"be one of {', '.join(map(str, expected))}"
    if error.validator in BOUNDS:
        return BOUNDS[str(error.validator)].format(expected)
    if isinstance(schema, dict) and "description" in schema:
        return f"be {schema['description'].strip().rstrip('.')}"
    return f"meet the rule `{error.validator}: {expected}`"
