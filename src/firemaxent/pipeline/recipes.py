"""Recipes: sets of defaults, in place of the paper's."""

from collections.abc import Mapping
from typing import Any

from firemaxent.model import settings

RECIPES: dict[str, dict[str, Any]] = {
    "maxent": {
        "models": ["elastic_net_1"],
        "prior": {"kind": "uniform"},
        "empirical": "rows",
        "feature_classes": {"classes": "auto"},
        "path": {"points": 30, "end": 0.001},
    },
    "forecast": {
        "models": [settings.FORECAST_MODEL],
        "prior": {"kind": "boosted"},
        "empirical": "counts",
        "history": True,
        "feature_classes": settings.FORECAST_CLASSES,
        "path": {"points": settings.FORECAST_POINTS, "end": settings.FORECAST_END},
        "evaluate": {"min_ratio": settings.FORECAST_MIN_RATIO},
    },
}


def with_recipe(given: Mapping[str, Any], recipe: str, years: int, folds: int) -> dict[str, Any]:
    """Return a study over its recipe.

    A forecast holds out years where there is one for each fold.
    """
    defaults = RECIPES[recipe]
    if recipe == "forecast" and years >= folds:
        defaults = _merged(defaults, {"evaluate": {"by": "years"}})
    return _merged(defaults, given)


def _merged(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two studies key by key, except that a section of another `kind` inherits nothing."""
    merged = dict(defaults)
    for name, value in given.items():
        usual = defaults.get(name)
        if isinstance(usual, Mapping) and isinstance(value, Mapping):
            alike = value.get("kind", usual.get("kind")) == usual.get("kind")
            value = {**usual, **value} if alike else value
        merged[name] = value
    return merged
