"""Where the classes that users' pickles name have gone."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# From a module of an earlier release to today's, both below `firemaxent`.
MODULES = {
    "estimator": "model.estimator",
    "feature_classes": "model.feature_classes",
    "forest": "model.trees",
    "model": "model.fitted",
    "model.inspection.bootstrap": "evaluate.inspection",
    "model.replicates": "evaluate.replicates",
    "penalties": "core.penalties",
    "penalties.elastic_net": "core.penalties",
    "penalties.group_lasso": "core.penalties",
    "penalties.linf": "core.penalties",
    "regularization_path": "core.regularization_path",
    "variables": "landscape.variables",
    "model.variables": "landscape.variables",
}


def find(module: str, name: str) -> Any:
    """The class that was `name` in `module`."""
    if not name[:1].isupper():
        raise AttributeError(f"module 'firemaxent.{module}' has no attribute {name!r}")
    return getattr(import_module(f"firemaxent.{MODULES[module]}"), name)


def register() -> None:
    """Stand in for each module that is gone. `model` is a package now, and calls `find` itself."""
    for module in MODULES.keys() - {"model"}:
        stand_in = ModuleType(f"firemaxent.{module}")
        vars(stand_in)["__getattr__"] = lambda name, module=module: find(module, name)
        sys.modules[stand_in.__name__] = stand_in
