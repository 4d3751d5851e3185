"""Fast, certified maximum entropy models.

The names in `__all__` are the public interface. The modules below this one are not.
"""

import gc
from importlib import import_module
from typing import TYPE_CHECKING, Any

from firemaxent import renamed
from firemaxent.errors import ConvergenceWarning, InputError

if TYPE_CHECKING:
    from firemaxent.core.path import fit_path
    from firemaxent.core.penalties import (
        ElasticNet,
        GroupLasso,
        LInf,
        OverlappingGroupLasso,
        Penalty,
    )
    from firemaxent.core.problem import Problem
    from firemaxent.core.regularization_path import RegularizationPath
    from firemaxent.data.arrays.samples import annotate
    from firemaxent.evaluate.forecaster import Forecaster
    from firemaxent.evaluate.inspection import Bootstrap, bootstrap, jackknife, thresholds
    from firemaxent.landscape.landscape import Landscape
    from firemaxent.model.estimator import Maxent
    from firemaxent.model.fitted import Model
    from firemaxent.model.simulated import simulate_species
    from firemaxent.model.tuned import MaxentCV

__all__ = [
    "Bootstrap",
    "ConvergenceWarning",
    "ElasticNet",
    "Forecaster",
    "GroupLasso",
    "InputError",
    "LInf",
    "Landscape",
    "Maxent",
    "MaxentCV",
    "Model",
    "OverlappingGroupLasso",
    "Penalty",
    "Problem",
    "RegularizationPath",
    "annotate",
    "bootstrap",
    "fit_path",
    "jackknife",
    "simulate_species",
    "thresholds",
]

# Imported on first use: most jobs of the workflow need neither numba nor scikit-learn.
_MODULES = {
    "Bootstrap": "evaluate.inspection",
    "ElasticNet": "core.penalties",
    "Forecaster": "evaluate.forecaster",
    "GroupLasso": "core.penalties",
    "LInf": "core.penalties",
    "Landscape": "landscape.landscape",
    "Maxent": "model.estimator",
    "MaxentCV": "model.tuned",
    "Model": "model.fitted",
    "OverlappingGroupLasso": "core.penalties",
    "Penalty": "core.penalties",
    "Problem": "core.problem",
    "RegularizationPath": "core.regularization_path",
    "annotate": "data.arrays.samples",
    "bootstrap": "evaluate.inspection",
    "fit_path": "core.path",
    "jackknife": "evaluate.inspection",
    "simulate_species": "model.simulated",
    "thresholds": "evaluate.inspection",
}
renamed.register()


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'firemaxent' has no attribute {name!r}")
    collecting = gc.isenabled()
    gc.disable()  # imports make many objects and little garbage, and looking for it takes a fifth
    try:
        return getattr(import_module(f"firemaxent.{_MODULES[name]}"), name)
    finally:
        if collecting:
            gc.enable()


def __dir__() -> list[str]:
    return __all__
