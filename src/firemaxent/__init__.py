"""Fast, certified maximum entropy models.

The names in `__all__` are the public interface. The modules below this one are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from firemaxent.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from firemaxent.estimator import Maxent
    from firemaxent.model import Model
    from firemaxent.path import fit_path
    from firemaxent.penalties import ElasticNet, GroupLasso, LInf
    from firemaxent.problem import Problem
    from firemaxent.regularization_path import RegularizationPath

__all__ = [
    "ConvergenceWarning",
    "ElasticNet",
    "GroupLasso",
    "InputError",
    "LInf",
    "Maxent",
    "Model",
    "Problem",
    "RegularizationPath",
    "fit_path",
]

# Imported on first use: most jobs of the workflow need neither numba nor scikit-learn.
_MODULES = {
    "ElasticNet": "penalties",
    "GroupLasso": "penalties",
    "LInf": "penalties",
    "Maxent": "estimator",
    "Model": "model",
    "Problem": "problem",
    "RegularizationPath": "regularization_path",
    "fit_path": "path",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'firemaxent' has no attribute {name!r}")
    return getattr(import_module(f"firemaxent.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
