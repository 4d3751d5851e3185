"""Hashes of a script and the library code behind it. Snakemake sees only the script's date."""

import ast
import hashlib
import json
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from firemaxent.files import atomic
from firemaxent.pipeline.home import PACKAGE

Parsed = tuple[str, list[tuple[int, str, str]]]  # a hash, and each import's level, module and name
_PARSER = hashlib.sha256(sys.version.encode() + Path(__file__).read_bytes()).digest()

# These shape messages, and how files are written and fetched, never a result.
INERT = frozenset(
    f"firemaxent.{name}"
    for name in (
        *("errors", "files", "renamed", "core.archive", "core.progress", "core.checkpoint"),
        *("pipeline.job", "pipeline.cluster", "pipeline.runs"),
        *("data.fetch.download", "data.fetch.digests"),
        # A job's settings are among its params, and a new setting must not rerun every job.
        *("section", "data.settings", "study.settings", "study.evaluation_settings"),
        "pipeline.settings",
    )
)
# Modules of which a job uses only one.
SOLVERS = {
    "newton": "firemaxent.core.solvers.newton",
    "npdhg": "firemaxent.core.solvers.npdhg",
    "fbs": "firemaxent.core.solvers.fbs",
    "fbs_paper": "firemaxent.core.solvers.fbs",
    "cd": "firemaxent.core.solvers.cd",
}
READERS = {
    "wumi": "firemaxent.data.wumi.reader",
    "simulated": "firemaxent.data.wumi.reader",
    "layers": "firemaxent.data.layers.reader",
    "table": "firemaxent.data.layers.reader",
    "raster": "firemaxent.data.layers.reader",
}


@cache
def fingerprint(script: Path, solver: str | None = None, kind: str | None = None) -> str:
    """Hash `script` and every module of the library that it imports, at any depth or place.

    Comments, docstrings and layout do not count. Naming the `solver`, or the `kind` of data or
    prior, leaves out the code that only the other choices use.
    """
    for module in *INERT, *SOLVERS.values(), *READERS.values():
        if not _locate(module):
            raise ModuleNotFoundError(f"{__file__} names {module}, which has moved.")
    skipped, chosen = set(INERT), set[str]()
    for choice, modules in ((solver, SOLVERS), (kind, READERS)):
        if choice is not None:
            skipped.update(modules.values())
            chosen.update(module for name, module in modules.items() if name == choice)
    used = _closure(_read(script)[1], skipped) | _closure(chosen, INERT)
    digest = hashlib.sha256()
    for file in script, *sorted(used):
        digest.update(_read(file)[0].encode())
    return digest.hexdigest()[:16]


def _closure(modules: Iterable[str], skipped: Iterable[str]) -> set[Path]:
    files, seen, waiting = set(), set(skipped), list(modules)
    while waiting:
        module = waiting.pop()
        if module not in seen and (file := _locate(module)):
            seen.add(module)
            files.add(file)
            waiting.extend(_read(file)[1])
    return files


@cache
def _locate(module: str) -> Path | None:
    top, *parts = module.split(".")
    if top != "firemaxent":
        return None
    base = PACKAGE.joinpath(*parts)
    return next((f for f in (base / "__init__.py", base.with_suffix(".py")) if f.is_file()), None)


@cache
def _read(file: Path) -> tuple[str, tuple[str, ...]]:
    """A hash of a file's code without its prose, and the modules that it imports."""
    code, imported = _remembered(file)
    imports = []
    for level, module, name in imported:
        parent = _absolute(level, module, file)
        imports.append(f"{parent}.{name}" if name and _locate(f"{parent}.{name}") else parent)
    return code, tuple(imports)


def _remembered(file: Path) -> Parsed:
    """Parsing the library would take a second of every run, so the user's cache keeps this."""
    source = file.read_bytes()
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    entry = Path(home, "firemaxent", "code", hashlib.sha256(_PARSER + source).hexdigest()[:32])
    with suppress(OSError, RuntimeError, ValueError):
        code, imported = json.loads(entry.expanduser().read_bytes())
        return code, imported
    parsed = _parse(source, file)
    with suppress(OSError, RuntimeError), atomic(entry.expanduser()) as scratch:
        scratch.write_text(json.dumps(parsed))
    return parsed


def _parse(source: bytes, file: Path) -> Parsed:
    tree = ast.parse(source, file)
    imports: list[tuple[int, str, str]] = []
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            imports += [(0, alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += [(node.level, node.module or "", alias.name) for alias in node.names]
    for node in tree, *_statements(tree):
        for field in "body", "orelse", "finalbody":
            if isinstance(block := getattr(node, field, None), list):
                block[:] = filter(_acts, block)
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest(), imports


def _acts(node: ast.AST) -> bool:
    """False for a docstring, and for the `pass` or `...` that takes the place of one."""
    prose = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return not (prose or isinstance(node, ast.Pass))


def _statements(node: ast.AST) -> Iterable[ast.AST]:
    """As ast.walk, but not into expressions, which are most of a file and import nothing."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


def _absolute(level: int, module: str, file: Path) -> str:
    if not level:
        return module
    package = file.parents[level - 1].relative_to(PACKAGE.parent).parts
    return ".".join([*package, *filter(None, [module])])
