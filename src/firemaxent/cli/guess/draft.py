"""A study in the making: its settings with their comments, and the files that it leaves out."""

import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import yaml

from firemaxent.cli.words import one_line

_PLAIN = re.compile(r"[\w/.][\w/.+-]*")
_WIDTH = 100


@dataclass
class Entry:
    """A key's value, which may be a section of entries, and why it was guessed."""

    value: Any
    guess: str = ""


Section = dict[str, Entry]


@dataclass
class LeftOut:
    reasons: dict[str, str] = field(default_factory=dict)  # by file

    def add(self, file: object, reason: object) -> None:
        """`reason` may be a reader's error, which starts with the file's name."""
        text = str(reason)
        self.reasons[str(file)] = text.removeprefix(str(file)).lstrip(":, ")

    def lines(self) -> list[str]:
        return [one_line(f"{file}: {reason}") for file, reason in sorted(self.reasons.items())]


def is_section(value: Any) -> bool:
    return isinstance(value, Mapping) and any(isinstance(inner, Entry) for inner in value.values())


def guesses(section: Section, within: str = "") -> Iterator[tuple[str, Entry]]:
    """Each guess, by its key."""
    for key, entry in section.items():
        if entry.guess:
            yield f"{within}{key}", entry
        if is_section(entry.value):
            yield from guesses(entry.value, f"{within}{key}.")


def as_yaml(heading: str, study: Section, left_out: LeftOut) -> str:
    lines = [*_comment(heading, ""), "", *_lines(study, "")]
    if left_out.reasons:
        lines += ["", "# Left out:"]
        lines += [line for text in left_out.lines() for line in _comment(text, "", "  ", "    ")]
    return "\n".join(lines) + "\n"


def _lines(section: Section, indent: str) -> Iterator[str]:
    for key, entry in section.items():
        nested = is_section(entry.value)
        line = f"{indent}{_flow(key)}:{'' if nested else f' {_flow(entry.value)}'}"
        note = entry.guess and one_line(f"guess: {entry.guess}")
        if len(line) + len(note) + 3 > _WIDTH:
            yield from _comment(note, indent)
        elif note:
            line += f" # {note}"
        yield line
        if nested:
            yield from _lines(entry.value, f"{indent}  ")


def _comment(text: str, indent: str, first: str = "", later: str = "") -> list[str]:
    return textwrap.wrap(
        one_line(text),
        _WIDTH,
        initial_indent=f"{indent}# {first}",
        subsequent_indent=f"{indent}# {later}",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _flow(value: Any) -> str:
    """On one line. Text is quoted unless YAML is sure to read it as that text."""
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{_flow(key)}: {_flow(inner)}" for key, inner in value.items()) + "}"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if not isinstance(value, str):
        return yaml.safe_dump([value], default_flow_style=True).strip()[1:-1]
    if _PLAIN.fullmatch(value) and _reads_back(value):
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=math.inf).strip()


def _reads_back(text: str) -> bool:
    try:
        return bool(yaml.safe_load(text) == text)
    except (yaml.YAMLError, ValueError):  # 2001-02-30 looks like a date
        return False
