"""A study's projections and its report. Snakemake imports this: keep it light."""

import hashlib
import re
from collections.abc import Mapping

from firemaxent.data.layers.spans import TIME_KEYS
from firemaxent.data.settings import DataSettings, LayersData
from firemaxent.errors import InputError
from firemaxent.pipeline.home import PACKAGE
from firemaxent.pipeline.timed_study import check_calendar_layers, training_time, with_periods
from firemaxent.study.evaluation_settings import EvaluateSettings, ProjectionSettings
from firemaxent.study.projection_checks import check_layers

REPORTED = (
    "name",
    "recipe",
    "seed",
    "data",
    "prior",
    "empirical",
    "history",
    "fire_year_start",
    "feature_classes",
    "models",
    "path",
    "evaluate",
    "project",
    "forecast",
)
# What makes a layer the same quantity in another file. The other keys describe the file.
INHERITED = ("categorical", "classes", "derive", "fill", *TIME_KEYS)


def projection_maps(
    data: DataSettings, project: Mapping[str, ProjectionSettings]
) -> dict[str, str]:
    """The suffix of each projection's map: a table has no grid unless the projection brings one."""
    return {name: "tif" if data.kind != "table" or p.grid else "csv" for name, p in project.items()}


def templates_hash() -> str:
    """So that an edit of the report's text or style writes the report again."""
    files = sorted(file for glob in ("*.j2", "*.css", "*.js") for file in PACKAGE.rglob(glob))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


def complete_projection(
    name: str, given: ProjectionSettings, data: DataSettings, evaluate: EvaluateSettings
) -> ProjectionSettings:
    """Check a projection against the study's data, and give it every layer that it reads."""
    if fault := _fault(name, given, data):
        raise InputError(f"In the study, `project.{name}` {fault}")
    studied = data.layers if isinstance(data, LayersData) else {}
    layers = dict(studied) if given.grid or given.time else {}
    for layer, source in given.layers.items():
        unset = [key for key in INHERITED if layer in studied and getattr(source, key) is None]
        layers[layer] = source.replace(**{key: getattr(studied[layer], key) for key in unset})
        if layer in studied and studied[layer].anomaly and layers[layer].anomaly:
            layers[layer] = layers[layer].replace(
                baseline=studied[layer].replace(anomaly=layers[layer].anomaly)
            )
    if time := training_time(data, evaluate):
        if given.time:
            time = time.between(given.time.start, given.time.end, f"project.{name}.time")
        layers = with_periods(layers, time)
    else:
        check_calendar_layers(f"project.{name}", layers)
    projection = given.replace(layers=layers, replaced=list(given.layers))
    if studied:  # other kinds of data name their layers only once they are read
        check_layers(name, projection, {key: bool(studied[key].categorical) for key in studied})
    return projection


def _fault(name: str, given: ProjectionSettings, data: DataSettings) -> str | None:
    if not re.fullmatch(r"\w[\w.+-]{0,99}", name):
        return "names files, so write it with letters, digits and the signs _ . + - only."
    if not given.model_fields_set:
        return "is empty. Give it `add`, `multiply`, `layers`, `grid` or `time`."
    if data.time and given.grid:
        return "has a `grid`, which a study with `data.time` cannot take. Remove it."
    if given.time and not data.time:
        return "has a `time`, which needs a study with `data.time`. Add that, or remove it."
    if given.time and given.prior == "fixed":
        return "has steps of its own, where the prior is not known. Leave out `prior: fixed`."
    if given.grid and given.prior == "fixed":
        return (
            "has a grid of its own, where the study's prior is not known. Leave out `prior: fixed`."
        )
    if given.mask and not given.grid:
        return "has a `mask`, which needs a `grid`. Give both, or neither."
    if given.layers and not given.grid and data.kind == "table":
        return "has `layers`, but a table has no grid. Give a `grid` too."
    return None
