"""The manual as a site: `make docs`.

Its source is the whole repository, so that a link which works there works in the site.
"""

import re
import shutil
from pathlib import Path
from typing import Any

import firemaxent

CONTENTS = {
    "Start": ["tutorial", "notebook", "commands"],
    "Reproduce the paper": ["workflow", "departures"],
    "Forecast fires": ["routine", "forecast", "data", "weather", "evaluate"],
    "Model species": ["estimator", "tuning", "many", "uncertainty", "switching"],
    "Scale up": ["scale", "cluster", "performance"],
    "Look something up": [
        *("glossary", "../config/README", "library", "api", "method"),
        *("../CHANGELOG", "../CONTRIBUTING"),
    ],
}
# The members that the manual offers. These classes' others serve the workflow.
MEMBERS = {
    "Model": "predict, save, load, from_lambdas, to_lambdas",
    "Landscape": "from_xarray, from_study, during",
    "Problem": "empirical, prior, distribution",
    **dict.fromkeys(["ElasticNet", "GroupLasso", "OverlappingGroupLasso", "LInf"], "value"),
}

project = html_title = "firemaxent"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["*.md", "config/README.md", "docs/*.md"]
exclude_patterns = [".*", "results", "resources"]
myst_heading_anchors = 4
strip_signature_backslash = True  # or coef_ would lose its underscore
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_attr_annotations = False
html_theme = "furo"
html_show_copyright = html_copy_source = False


def _complete(_: Any, page: str, source: list[str]) -> None:
    """Add what only Sphinx can show: the contents, and the docstrings."""
    if page == root_doc:
        for caption, pages in CONTENTS.items():
            names = "\n".join(f"docs/{name}" for name in pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{names}\n```\n"
    for name in _by_storey(firemaxent.__all__) if page == "docs/api" else ():
        entry = f".. autofunction:: firemaxent.{name}"
        if isinstance(getattr(firemaxent, name), type):
            entry = f".. autoclass:: firemaxent.{name}\n   :members: {MEMBERS.get(name, '')}"
        source[0] += f"\n```{{eval-rst}}\n{entry}\n```\n"


def _by_storey(names: list[str]) -> list[str]:
    """What most readers want comes first."""
    storeys = ["model", "evaluate", "landscape", "data", "study", "core", "errors"]

    def place(name: str) -> tuple[bool, int]:
        storey = getattr(firemaxent, name).__module__.split(".")[1]
        return not name.startswith("Maxent"), storeys.index(storey)

    return sorted(names, key=place)


def _plain(
    _app: Any, _kind: str, _name: str, _object: Any, _options: Any, lines: list[str]
) -> None:
    """In a formula or a name, | and a final _ are no markup."""
    for at, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...", ":ivar", ":param")):
            lines[at] = re.sub(r"(`[^`]*`)|(\||(?<!\\)_\b)", lambda m: m[1] or f"\\{m[2]}", line)


def _borrowed(_app: Any, _kind: str, _name: str, member: Any, skip: bool, _options: Any) -> bool:
    """scikit-learn adds methods of its own to an estimator."""
    return skip or (callable(member) and not member.__module__.startswith("firemaxent"))


def _front_page(app: Any, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _complete)
    app.connect("autodoc-process-docstring", _plain, priority=600)
    app.connect("autodoc-skip-member", _borrowed)
    app.connect("build-finished", _front_page)
