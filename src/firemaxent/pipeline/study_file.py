"""Reading a study file before Snakemake does, whose own loader meets a fault with a traceback."""

import codecs
import hashlib
import io
import logging
from pathlib import Path
from typing import Any

import yaml

from firemaxent.decoding import decode
from firemaxent.errors import InputError
from firemaxent.files import atomic

COPIES = Path(".snakemake/firemaxent")


class _Loader(yaml.SafeLoader):
    """YAML keeps the last of two equal keys, which would drop a layer without a word."""

    def construct_document(self, node: yaml.Node) -> Any:
        _check_keys(node, set())
        return super().construct_document(node)


def readable_study(file: Path) -> Path:
    """Return the file if Snakemake can read it as it is, or else a copy in UTF-8."""
    content, text = _read(file)
    if text.encode() == content:
        return file.resolve()
    copy = COPIES / f"{hashlib.sha256(content).hexdigest()[:16]}.yaml"
    with atomic(copy) as scratch:
        scratch.write_bytes(text.encode())
    return copy.resolve()


def study_text(file: Path) -> str:
    """Return the file's text, which is YAML and holds settings."""
    return _read(file)[1]


def _read(file: Path) -> tuple[bytes, str]:
    try:
        content = file.read_bytes()
    except OSError as error:
        raise InputError(
            f"{file}: {error.strerror}. Name a study file; `firemaxent init` writes one."
        ) from None
    text = _decoded(file, content)
    try:
        study = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(_explain(file, text, error)) from None
    if not isinstance(study, dict) or not study:
        raise InputError(
            f"{file} holds no settings, such as `name: fires`. `firemaxent init` writes an example."
        )
    return content, text


def _decoded(file: Path, content: bytes) -> str:
    try:
        text = decode(str(file), io.BytesIO(content), None).read()
    except (InputError, UnicodeError):
        raise InputError(f"{file} is not text. Save the study as YAML, in UTF-8.") from None
    wide = b"\0" in content or content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not wide and content.decode(errors="ignore").encode() != content:
        logging.getLogger("firemaxent").warning(
            "Warning: %s is not UTF-8, and is read as Windows-1252. If names look wrong, save it "
            "as UTF-8.",
            file,
        )
    return text


def _check_keys(node: yaml.Node, visited: set[int]) -> None:
    if id(node) in visited or isinstance(node, yaml.ScalarNode):
        return
    visited.add(id(node))
    seen = set()
    for entry in node.value:
        key, value = entry if isinstance(node, yaml.MappingNode) else (None, entry)
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                problem = f"`{key.value}` is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
        _check_keys(value, visited)


def _explain(file: Path, text: str, error: Exception) -> str:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return f"{file} is not YAML: {str(error).splitlines()[0]}. Correct it, or put it in quotes."
    number = error.problem_mark.line
    line = [*text.split("\n"), ""][number]
    if "\t" in line:
        remedy = "Use spaces, not tabs."
    elif "\xa0" in text:
        remedy = "It has no-break spaces, as text from a web page does. Use plain spaces."
    elif line.startswith("```"):
        remedy = "Remove the lines of ```, which belong to Markdown."
    elif "\\" in line:
        remedy = "Write paths with / in place of \\."
    elif str(error.problem).endswith("twice"):
        remedy = "Keep one, or rename it."
    else:
        remedy = "Check the indentation, and put quotes around text that holds : # { or [."
    return f"{file}, line {number + 1}: {error.problem}. {remedy}"
