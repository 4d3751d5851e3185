"""Write the JSON schema, the reference and the paper's study from the settings' classes."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from pydantic.json_schema import GenerateJsonSchema

from firemaxent.pipeline.settings import Study
from firemaxent.section import NullIsEmpty, Section, Unique

ROOT = Path(__file__).resolve().parents[1]
NOTE = "Written by `make settings` from the classes in each settings.py."
MARK = f"<!-- {NOTE} Edit nothing below. -->\n"
TYPES = {"boolean": "`true` or `false`", "integer": "whole number", "number": "number"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
Schema = dict[str, Any]


class _StudySchema(GenerateJsonSchema):
    """Adds what the validators accept and refuse, which pydantic cannot see."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, dft: Any) -> Any:
        if isinstance(dft, Section):  # older pydantic does not build a deferred class here
            type(dft).model_rebuild()
        return super().encode_default(dft)

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def function_after_schema(self, schema: Any) -> Schema:
        unique = schema["function"]["function"] is Unique.func
        return super().function_after_schema(schema) | ({"uniqueItems": True} if unique else {})

    def function_before_schema(self, schema: Any) -> Schema:
        inner = super().function_before_schema(schema)
        nullable = schema["function"]["function"] is NullIsEmpty.func
        return {"anyOf": [inner, {"type": "null"}]} if nullable else inner

    def nullable_schema(self, schema: Any) -> Schema:
        made = super().nullable_schema(schema)
        for form in made.get("anyOf", ()):  # pydantic leaves its own names for these bounds
            self.update_with_validations(form, form, self.ValidationsMapping.numeric)
            for name in ("ge", "gt", "le", "lt"):
                form.pop(name, None)
        return made

    def tagged_union_schema(self, schema: Any) -> Schema:
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def model_schema(self, schema: Any) -> Schema:
        section, made = schema["cls"], super().model_schema(schema)
        for name in section.derived:
            del made["properties"][name]
        if kind := made["properties"].get("kind"):
            if kind["const"] not in (Study().data.kind, Study().prior.kind):
                made["required"] = ["kind", *made.get("required", [])]
        elif section.bare and made["required"] == [section.bare]:
            made["type"] = ["object", "string"]
        return made


def files() -> dict[Path, str]:
    """The text that each generated file should have."""
    schema = Study.model_json_schema(schema_generator=_StudySchema)
    paper = Study().model_dump(exclude={"feature_classes", "evaluate", "project"})
    paper["data"] = {key: value for key, value in paper["data"].items() if value is not None}
    manual = ROOT / "config" / "README.md"
    prose = manual.read_text(encoding="utf-8").partition(MARK)[0]
    return {
        ROOT / "workflow/schemas/config.schema.yaml": f"# {NOTE}\n"
        + _yaml({"$schema": _StudySchema.schema_dialect, **schema}),
        ROOT / "config/config.yaml": f"# The paper's study.\n# {NOTE}\n{_yaml(paper)}",
        manual: prose + MARK + _reference(schema),
    }


def _yaml(value: Any) -> str:
    options: Any = {"allow_unicode": True, "default_flow_style": None, "width": 100}
    return str(yaml.safe_dump(value, sort_keys=False, **options))


def _reference(schema: Schema) -> str:
    """A table for each class, under the first key that takes it."""
    headings: dict[str, str] = {}

    def visit(section: Schema, path: str, of_kind: str) -> None:
        for name, setting in section["properties"].items():
            for suffix, title in _sections(setting):
                if title not in headings:
                    inner, at = schema["$defs"][title], f"{path}{name}{suffix}"
                    kind = inner["properties"].get("kind")
                    label = f" (`{kind['const']}`)" if kind else of_kind
                    headings[title] = f"`{at}`{label}"
                    visit(inner, f"{at}.", label)

    visit(schema, "", "")
    parts = ["\n## The top level", _table(schema, headings)]
    for title, heading in headings.items():
        section = schema["$defs"][title]
        bare = " A path alone may stand for the section." if "string" in section["type"] else ""
        level = "###" if "." in heading.removesuffix(".NAME`") else "##"
        parts += [f"{level} {heading}", section["description"] + bare, _table(section, headings)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _sections(setting: Schema, suffix: str = "") -> Iterator[tuple[str, str]]:
    if "$ref" in setting:
        yield suffix, setting["$ref"].rpartition("/")[2]
    for form in setting.get("anyOf", ()):
        yield from _sections(form, suffix)
    if "additionalProperties" in setting:
        yield from _sections(setting["additionalProperties"], f"{suffix}.NAME")


def _table(section: Schema, headings: dict[str, str]) -> str:
    rows = []
    for name, setting in section["properties"].items():
        if name != "kind":
            default = "required" if name in section.get("required", ()) else _shown(setting)
            cells = [f"`{name}`", _takes(setting, headings), default, setting["description"]]
            rows.append(f"| {' | '.join(cells)} |")
    header = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    return "\n".join(header + rows) if rows else ""


def _shown(setting: Schema) -> str:
    default = setting.get("default")
    if isinstance(default, dict):
        default = default.get("kind")
    if default in (None, []):
        return ""
    return "`{}`".format(json.dumps(default).replace('"', ""))


def _takes(setting: Schema, headings: dict[str, str]) -> str:
    """A setting's type in words; nothing for null."""
    if "$ref" in setting:
        heading = headings[setting["$ref"].rpartition("/")[2]]
        anchor = re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
        kind = re.fullmatch(r"`\w+` \((.+)\)", heading)
        return f"[{kind[1] if kind else 'section'}](#{anchor})"
    if "anyOf" in setting:
        return ", ".join(filter(None, (_takes(form, headings) for form in setting["anyOf"])))
    if choices := setting.get("enum") or ("const" in setting and [setting["const"]]):
        return ", ".join(f"`{choice}`" for choice in choices)
    if setting["type"] == "array":
        return (
            f"list of {_takes(setting['items'], headings)}"
            if "enum" in setting["items"]
            else "list"
        )
    if setting["type"] == "object":
        links = (_takes({"$ref": title}, headings) for _, title in _sections(setting))
        return ": ".join(["by name", *links])
    if "string" in setting["type"]:
        return "text"
    limits = (f"{sign} {setting[bound]}" for bound, sign in BOUNDS.items() if bound in setting)
    return f"{TYPES.get(setting['type'], '')} {' and '.join(limits)}".strip()


if __name__ == "__main__":
    for file, content in files().items():
        file.write_text(content, encoding="utf-8")
