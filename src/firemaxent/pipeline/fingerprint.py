"""Hashes of a job's function and of the library code behind it."""

import ast
import copy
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

Import = tuple[int, str, str]  # its level, module and name
Parsed = tuple[str, list[Import]]  # a hash of the code, and its imports
_PARSER = hashlib.sha256(sys.version.encode() + Path(__file__).read_bytes()).digest()

# These shape messages, and how files are written and fetched, never a result.
INERT = frozenset(
    f"firemaxent.{name}"
    for name in (
        *("errors", "files", "renamed", "core.archive", "core.progress", "core.checkpoint"),
        *("pipeline.job", "pipeline.layout", "pipeline.workflow", "pipeline.cluster"),
        *("data.fetch.download", "data.fetch.digests"),
        *("section", "pipeline.settings"),  # a job's settings are recorded by value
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
def fingerprint(
    module: str, function: str, solver: str | None = None, kind: str | None = None
) -> str:
    """Return a hash of a function, of what it uses in its module, and of the library behind them.

    Comments, docstrings and layout do not count. Naming the `solver`, or the `kind` of data or
    prior, leaves out the code that only the other choices use.
    """
    for named in module, *INERT, *SOLVERS.values(), *READERS.values():
        if not _locate(named):
            raise ModuleNotFoundError(f"{__file__} needs {named}, which has moved.")
    skipped, chosen = set(INERT), set[str]()
    for choice, modules in ((solver, SOLVERS), (kind, READERS)):
        if choice is not None:
            skipped.update(modules.values())
            chosen.update(named for name, named in modules.items() if name == choice)
    source = _locate(module)
    assert source
    code, imports = _used_by(source, function)
    digest = hashlib.sha256(code.encode())
    for file in sorted(_closure(imports, skipped) | _closure(chosen, INERT)):
        digest.update(_read(file)[0].encode())
    return digest.hexdigest()[:16]


def _used_by(file: Path, function: str) -> tuple[str, list[str]]:
    """Return the code of a function and of the names that it uses, and the modules of those."""
    bound, used, waiting = _definitions(file), {}, [function]
    while waiting:
        if (name := waiting.pop()) in bound and name not in used:
            used[name] = bound[name]
            waiting += [node.id for node in ast.walk(bound[name]) if isinstance(node, ast.Name)]
    tree = ast.Module([used[function], *(used[name] for name in sorted(used))], [])
    return ast.unparse(tree), _modules(_imports(tree), file)


@cache
def _definitions(file: Path) -> dict[str, ast.stmt]:
    """Return the statement that binds each name at the top of a module."""
    bound: dict[str, ast.stmt] = {}
    for node in _without_prose(file.read_bytes(), file).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                bound[alias.asname or alias.name.partition(".")[0]] = one = copy.copy(node)
                one.names = [alias]
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            bound[node.name] = node
        else:
            names = (name for name in ast.walk(node) if isinstance(name, ast.Name))
            bound |= {name.id: node for name in names if isinstance(name.ctx, ast.Store)}
    return bound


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
    """Return a hash of a file's code without its prose, and the modules that it imports."""
    code, imported = _remembered(file)
    return code, tuple(_modules(imported, file))


def _modules(imported: Iterable[Import], file: Path) -> list[str]:
    imports = []
    for level, module, name in imported:
        parent = _absolute(level, module, file)
        imports.append(f"{parent}.{name}" if name and _locate(f"{parent}.{name}") else parent)
    return imports


def _remembered(file: Path) -> Parsed:
    """Return a file as parsed, from the user's cache if it can, which saves a second a run."""
    source = file.read_bytes()
    home = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    key = hashlib.sha256(_PARSER + file.name.encode() + source).hexdigest()[:32]
    entry = Path(home, "firemaxent", "code", key)
    with suppress(OSError, RuntimeError, ValueError):
        code, imported = json.loads(entry.expanduser().read_bytes())
        return code, imported
    parsed = _parse(source, file)
    with suppress(OSError, RuntimeError), atomic(entry.expanduser()) as scratch:
        scratch.write_text(json.dumps(parsed))
    return parsed


def _parse(source: bytes, file: Path) -> Parsed:
    tree = _without_prose(source, file)
    if file.name.endswith("settings.py"):  # a new key or check must not rerun every job
        functions = (node for node in _statements(tree) if isinstance(node, ast.FunctionDef))
        tree.body = [node for node in functions if not node.name.startswith("_")]
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest(), _imports(tree)


def _imports(tree: ast.Module) -> list[Import]:
    imports: list[Import] = []
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            imports += [(0, alias.name, "") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += [(node.level, node.module or "", alias.name) for alias in node.names]
    return imports


def _without_prose(source: bytes, file: Path) -> ast.Module:
    tree = ast.parse(source, file)
    for node in tree, *_statements(tree):
        for field in "body", "orelse", "finalbody":
            if isinstance(block := getattr(node, field, None), list):
                block[:] = filter(_acts, block)
    return tree


def _acts(node: ast.AST) -> bool:
    """Return whether a statement is more than a docstring, a `pass` or a `...`."""
    prose = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return not (prose or isinstance(node, ast.Pass))


def _statements(node: ast.AST) -> Iterable[ast.AST]:
    """Yield the nodes as ast.walk does, without expressions, which import nothing."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


def _absolute(level: int, module: str, file: Path) -> str:
    if not level:
        return module
    package = file.parents[level - 1].relative_to(PACKAGE.parent).parts
    return ".".join([*package, *filter(None, [module])])
