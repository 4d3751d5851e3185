"""A study's settings: the paper's defaults, the study's own, and their check."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from firemaxent.errors import InputError
from firemaxent.pipeline.schema import validate
from firemaxent.pipeline.timed_study import complete_time


def load_study(given: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """Fill in what a study leaves out and check it. `root` holds config/ and workflow/."""
    defaults = yaml.safe_load((root / "config" / "config.yaml").read_text(encoding="utf-8"))
    study = _merge(defaults, _plain(given))
    validate(study, root / "workflow" / "schemas" / "config.schema.yaml")
    if "name" not in given and study["data"]["kind"] != defaults["data"]["kind"]:
        # Other data must not overwrite the paper's results.
        study["name"] = study["data"]["kind"]
    _check_solvers(study)
    complete_time(study)
    return study


def takes(solver: str, model: str) -> bool:
    """Whether the solver can fit the model."""
    return solver != "cd" or model.startswith("elastic_net")


def _plain(value: Any) -> Any:
    """A copy in which the dates that YAML made of unquoted text are text again."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    return value.isoformat() if isinstance(value, datetime.date) else value


def _merge(defaults: Any, given: Any) -> Any:
    """Merge key by key, except that a section of another `kind` inherits nothing."""
    if not (isinstance(defaults, Mapping) and isinstance(given, Mapping)):
        return given
    if "kind" in given and given["kind"] != defaults.get("kind"):
        return dict(given)
    return {**defaults, **{key: _merge(defaults.get(key), value) for key, value in given.items()}}


def _check_solvers(study: Mapping[str, Any]) -> None:
    timing = study["timing"]
    if not any(takes(s, m) for s in timing["solvers"] for m in timing["models"] or study["models"]):
        raise InputError(
            "In the study, `timing.solvers` has only cd, which fits only the elastic net, and no "
            "such model is timed. Add a solver or an elastic net."
        )
    for model in study["models"]:
        if not takes(study["solvers"][0], model):
            raise InputError(
                f"In the study, `solvers` starts with cd, which fits only the elastic net, but "
                f"`models` has {model}. Put another solver first, or leave that model out."
            )
