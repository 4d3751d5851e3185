"""A study's settings: their check, and their way to a job. The defaults are the paper's study."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from firemaxent.data.settings import (
    DataSettings,
    LayersData,
    OccurrenceSettings,
    TableData,
    WumiData,
)
from firemaxent.errors import InputError
from firemaxent.model.settings import BoostedSettings, FeatureClasses, ForestSettings, TreeSettings
from firemaxent.pipeline.evaluation import complete_projection
from firemaxent.pipeline.recipes import with_recipe
from firemaxent.pipeline.schema import validate
from firemaxent.pipeline.timed_study import (
    check_forecast,
    check_validation,
    complete_time,
    training_time,
)
from firemaxent.section import (
    Matches,
    Month,
    NullIsEmpty,
    Number,
    Positive,
    Ratio,
    S,
    Section,
    Text,
    Unique,
    Unquoted,
    Whole,
    key,
)
from firemaxent.study.evaluation_settings import (
    EvaluateSettings,
    ForecastSettings,
    ProjectionSettings,
)
from firemaxent.study.settings import ModelName, PriorSettings


class LogPath(Section):
    """Equal steps in the logarithm, from 1."""

    points: Whole = key(..., "How many.", ge=2, le=100_000)
    end: Number = key(..., "The last ratio.", gt=0, lt=1)


Ratios = Annotated[list[Ratio], Field(min_length=1), Unique]
PathSettings = Literal["paper"] | Ratios | LogPath
Models = Annotated[list[ModelName], Field(min_length=1), Unique]
Solver = Literal["newton", "npdhg", "fbs", "fbs_paper", "cd"]
Solvers = Annotated[list[Solver], Field(min_length=1), Unique]
Address = Annotated[Text, Matches(r"[\w.:/\[\]-]+:\d+", "an address such as tcp://host:8786")]
# Here alone YAML's base 60 is what is meant: 1:30 is a minute and a half.
Seconds = Annotated[
    Positive, BeforeValidator(lambda s: s.guess if isinstance(s, Unquoted) and ":" in s else s)
]
# macOS may give ê as e and an accent.
_COMPOSED = AfterValidator(lambda name: unicodedata.normalize("NFC", name))
_FOLDER = "a folder name of the letters a to z, digits, dots, dashes and underscores"


class DaskSettings(Section):
    """One of the keys, or `{}` for as many local workers as the job has threads."""

    scheduler: Address | None = key(None, "A running cluster, as `tcp://host:8786`.")
    workers: Whole | None = key(None, "So many local workers.", ge=1)

    @model_validator(mode="after")
    def _one(self) -> Self:
        if self.scheduler and self.workers:
            raise ValueError("takes `scheduler` or `workers`, not both.")
        return self


class MapSettings(Section):
    """The maps of each model's path."""

    ratios: Annotated[list[Ratio], Field(min_length=1, max_length=8), Unique] | None = key(
        None,
        "Up to eight ratios; each takes the nearest path point. By default 0.75, 0.5, 0.25 and "
        "0.05 on a path that ends at 0.05, and otherwise four in equal logarithmic steps.",
    )


class TimingSettings(Section):
    """The paper's Table 1."""

    models: Models | None = key(
        None, "By default those of the paper's four timed models that the study fits, or else all."
    )
    solvers: Solvers = key(
        ["cd", "fbs_paper", "fbs", "npdhg", "newton"],
        "Newton is timed to its certificate, and the others under the paper's rule.",
    )
    path: PathSettings | None = key(None, "By default the study's `path`.")
    repeats: Whole = key(5, "Runs to average.", ge=1)
    max_seconds: Seconds | None = key(None, "A cap on each model and solver, over all its repeats.")


class Study(Section):
    """A firemaxent study."""

    name: Annotated[Text, _COMPOSED, Matches(r"\w[\w.-]{0,99}", _FOLDER)] = key(
        "paper", "Results go to `results/<name>/`. For other data the default is its `kind`."
    )
    recipe: Literal["paper", "maxent", "forecast"] = key(
        "paper", "A [set of defaults](#recipes). Any other key overrides it."
    )
    seed: Whole = key(0, "Seeds the trees, the folds and simulated data.", ge=0, le=2**32 - 1)
    data: DataSettings = key(WumiData.model_construct(), "The occurrences and the layers.")
    prior: PriorSettings = key(
        ForestSettings.model_construct(),
        "What the model starts from. Where cells differ in area, it is multiplied by the area.",
    )
    empirical: Literal["regions", "rows", "counts"] = key(
        "regions",
        "What the model is fitted to: each row with an occurrence, weighted by one over the size "
        "of its region; each such row alike; or each occurrence.",
    )
    history: bool = key(
        False, "On a time axis, add layers of the occurrences in the other fire years, smoothed."
    )
    fire_year_start: Month | None = key(
        None,
        "The month, from 1 to 12, in which a [fire year](../docs/evaluate.md#fire-years) starts. "
        "By default it is the quietest of the training records.",
    )
    feature_classes: FeatureClasses | None = key(
        None, "For every fit of the study. Without it, each layer is one feature."
    )
    models: Models = key(
        [*(f"elastic_net_{alpha}" for alpha in (0.95, 0.4, 0.15, 0.05)), "group_lasso", "linf"],
        "Any of `elastic_net_<α>` with 0 < α ≤ 1, `group_lasso` and `linf`.",
    )
    path: PathSettings = key(
        "paper", "The ratios t / t_max: `paper` (141, from 1 to 0.05), a list, or `{points, end}`."
    )
    solvers: Solvers = key(
        ["newton"],
        "Each fits every model, except that `cd` takes only the elastic net. Maps and selections "
        "come from the first.",
    )
    stopping: Literal["certified", "paper"] = key(
        "certified", "`certified` stops on the duality gap; `paper` is the paper's looser rule."
    )
    tol: Positive | None = key(None, "The tolerance: by default 1e-8, or 1e-5 under `paper`.")
    dask: DaskSettings | None = key(None, "[Fit on Dask](../docs/scale.md#dask).")
    maps: MapSettings = key(MapSettings.model_construct(), "For the target `figures`.")
    timing: TimingSettings = key(TimingSettings.model_construct(), "For the target `timings`.")
    evaluate: Annotated[EvaluateSettings, NullIsEmpty] = key(
        EvaluateSettings.model_construct(), "For the target `evaluate`."
    )
    forecast: ForecastSettings | None = key(
        None, "For the target `evaluate`: the outlook, and with `evaluate.test` its hindcast."
    )
    project: Annotated[dict[Text, ProjectionSettings], NullIsEmpty] = key(
        {}, "Projections by name, for the target `evaluate`."
    )

    @property
    def trees(self) -> TreeSettings:
        """The settings of the prior, if it is made of trees."""
        return self.prior if isinstance(self.prior, ForestSettings | BoostedSettings) else None


def load_study(given: Mapping[str, Any]) -> Study:
    """Check a study, and fill in what depends on its other settings."""
    study = validate(Study, given)
    if study.recipe != "paper":
        study = validate(
            Study, with_recipe(given, study.recipe, _years(study), study.evaluate.folds)
        )
    check_validation(study.data, study.evaluate)
    if study.fire_year_start and study.data.time is None:
        raise InputError(
            "In the study, `fire_year_start` needs a time axis. Add `data.time`, or remove it."
        )
    check_forecast(study.data, study.evaluate, study.forecast)
    _check_models(study)
    _check_prior(study)
    _check_by(study)
    data, evaluate = study.data, study.evaluate
    if "name" not in given and data.kind != "wumi":  # other data must not overwrite the paper's
        study = study.replace(name=data.kind)
    # Over hundreds of collinear hinges these two keep nearly every weight, and slow to a crawl.
    slow = study.feature_classes is not None and {"group_lasso", "linf"} & set(study.models)
    if slow and "min_ratio" not in evaluate.model_fields_set:
        evaluate = evaluate.replace(min_ratio=0.01)
    if isinstance(data, LayersData):
        data = complete_time(data, study.forecast.leads if study.forecast else 0)
    history = study.history and data.time is not None
    project = {
        name: complete_projection(name, projection, data, evaluate)
        for name, projection in study.project.items()
    }
    return study.replace(data=data, evaluate=evaluate, project=project, history=history)


def _years(study: Study) -> int:
    """Return how many fire years the fits are sure to see."""
    time = training_time(study.data, study.evaluate)
    return time.years if time else 0


def only(study: Study, keys: Iterable[str]) -> tuple[Study, dict[str, object]]:
    """Return a study that has only some keys, such as `seed` or `evaluate.folds`, and their values.

    For a job to read any other is an AttributeError, since a change to it would not rerun the job.
    """
    part, values = _emptied(study), {}
    for name in keys:
        outer, _, inner = name.partition(".")
        value = getattr(study, outer)
        if not inner:
            vars(part)[outer] = values[name] = value
        elif isinstance(value, dict):
            vars(part).setdefault(outer, {})[inner] = values[name] = value[inner]
        else:
            section = vars(part).setdefault(outer, _emptied(value))
            vars(section)[inner] = values[name] = getattr(value, inner)
    return part, values


def _emptied(section: S) -> S:
    empty = section.replace()
    vars(empty).clear()
    return empty


def takes(solver: str, model: str) -> bool:
    """Return whether the solver can fit the model."""
    return solver != "cd" or model.startswith("elastic_net")


def with_by(study: Study) -> OccurrenceSettings | TableData | None:
    """Return the section that has `by`, in a study of many models."""
    section = _of_records(study)
    return section if section and section.by else None


def _of_records(study: Study) -> OccurrenceSettings | TableData | None:
    data = study.data
    if isinstance(data, LayersData):
        return data.occurrences
    return data if isinstance(data, TableData) else None


def _check_by(study: Study) -> None:
    section, key = _of_records(study), "data" if study.data.kind == "table" else "data.occurrences"
    if section and section.by:
        if isinstance(section, TableData) and section.by in (*section.categorical, *section.layers):
            raise InputError(
                f"In the study, `data.by` names {section.by}, so it cannot be a variable too. "
                "Take it out of `categorical` and `layers`."
            )
    elif study.prior.kind == "target_group" or (section and section.min_records):
        given = "`min_records`" if section and section.min_records else "the `target_group` prior"
        raise InputError(
            f"In the study, {given} needs `{key}.by`, a column such as the species. "
            "Add that, or remove it."
        )


def _check_prior(study: Study) -> None:
    if study.prior.kind != "published":
        return
    if study.data.kind not in ("wumi", "simulated"):
        raise InputError(
            "In the study, the `published` prior belongs to the paper's table, but `data.kind` is "
            f"{study.data.kind}. Use a prior of the kind forest, uniform or raster."
        )
    if study.project:
        raise InputError(
            "In the study, `project` needs a prior that can follow other layers, and the "
            "`published` one is a fixed map. Use `prior: {kind: forest}`, or leave out `project`."
        )


def _check_models(study: Study) -> None:
    timing = study.timing
    if not any(takes(s, m) for s in timing.solvers for m in timing.models or study.models):
        raise InputError(
            "In the study, `timing.solvers` has only cd, which fits only the elastic net, and no "
            "such model is timed. Add a solver or an elastic net."
        )
    for model in study.models:
        if not takes(study.solvers[0], model):
            raise InputError(
                f"In the study, `solvers` starts with cd, which fits only the elastic net, but "
                f"`models` has {model}. Put another solver first, or leave that model out."
            )
    if study.evaluate.model not in (None, *study.models):
        raise InputError(
            f"In the study, `evaluate.model` is {study.evaluate.model}, which is not among "
            f"`models`: {', '.join(study.models)}."
        )
