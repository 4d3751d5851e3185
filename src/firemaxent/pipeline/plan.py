"""Which files and jobs a study calls for. Snakemake imports this, so it loads nothing heavy."""

import re
from pathlib import Path

from firemaxent.data.fetch.sources import local_files
from firemaxent.data.settings import DataSettings, LayersData, time_of
from firemaxent.data.wumi.layout import DOWNLOAD
from firemaxent.errors import InputError
from firemaxent.output.tables.paper import TIMED_MODELS
from firemaxent.pipeline.settings import Study, takes


def reader_settings(study: Study) -> DataSettings:
    """Return the part of `data` that shapes the dataset. The outline is only drawn."""
    data, fields = study.data, type(study.data).model_fields
    if isinstance(data, LayersData):
        data = data.replace(occurrences=data.occurrences.replace(min_records=None))
    return data.replace(
        **{k: fields[k].default for k in ("outline", "record", "min_records") if k in fields}
    )


def value_rows(study: Study) -> dict[str, str | bool]:
    """Return what shapes a value's rows, in a study with `by`: the options of `select_value`."""
    add = study.data.add_samples if study.data.kind == "table" else "all"
    return {"add": add, "target_group": study.prior.kind == "target_group"}


def simulated_size(study: Study) -> dict[str, int]:
    """Return a simulated landscape's size."""
    return study.data.model_dump(include={"years", "rows", "columns"})


def simulated_table(study: Study) -> str:
    """Return where the simulated table goes."""
    return f"results/{study.name}/simulated.h5"


def data_files(study: Study) -> list[str]:
    """Return the files from which the dataset is read."""
    if study.data.kind == "simulated":
        return [simulated_table(study)]
    return data_downloads(study) or own_files(study)


def own_files(study: Study) -> list[str]:
    """Return those of `data_files` that the user brings."""
    return local_files(reader_settings(study))


def data_downloads(study: Study) -> list[str]:
    """Return the paper's table, unless the study names a copy."""
    return [DOWNLOAD] if study.data.kind == "wumi" and not study.data.path else []


def bias_files(study: Study) -> list[str]:
    """Return the user's files of the prior."""
    return local_files(study.prior)


def prior_downloads(study: Study) -> list[str]:
    """Return the published prior, unless the study names a copy."""
    prior = study.prior
    return [str(prior.file)] if prior.kind == "published" and not prior.path else []


def outline_files(study: Study) -> list[str]:
    """Return the files of the outline that maps show."""
    return local_files(study.data.outline)


def projection_files(study: Study, name: str) -> list[str]:
    """Return the files that a projection reads, which must be there."""
    files = local_files(study.project[name])
    require_files(f"project.{name}", files)
    return files


def check_files(study: Study) -> None:
    """Refuse a missing file of the data or the prior."""
    require_files("data", local_files(study.data))
    require_files("prior", bias_files(study))


def require_files(key: str, files: list[str]) -> None:
    """Refuse missing files, or Snakemake would go on with the results of those named before."""
    if missing := [file for file in files if not Path(file).exists()]:
        others = f" ({len(missing) - 1} more are missing.)" if len(missing) > 1 else ""
        hint = " Write paths with / in place of \\." if "\\" in missing[0] else ""
        raise InputError(
            f"In the study, `{key}` names {missing[0]}, but there is no such file.{others} "
            f"Relative paths start at {Path.cwd()}.{hint}"
        )
    if braced := [file for file in files if re.search(r"\{.*\}", file)]:
        raise InputError(
            f"In the study, `{key}` names {braced[0]}, and Snakemake takes braces in a file's "
            f"name for a wildcard. Rename it, or name a link to it."
        )


def has_months(study: Study) -> bool:
    """Return whether rows are (time, cell), as opposed to cells."""
    data = study.data
    return time_of(data).has_months if data.kind == "layers" else data.kind != "table"


def scheduler(study: Study) -> str:
    """Return where fits run: the address of a Dask scheduler, "local", or "none" for no Dask."""
    return "none" if study.dask is None else study.dask.scheduler or "local"


def seasons(study: Study) -> list[str]:
    """Return the seasons that get a forest each."""
    if study.prior.kind != "forest":
        return []
    return ["dry", "wet"] if has_months(study) else ["all"]


def fits(study: Study) -> list[tuple[str, str]]:
    """Return each model with each solver that takes it."""
    return [(m, s) for m in study.models for s in study.solvers if takes(s, m)]


def timing_cells(study: Study) -> list[tuple[str, str]]:
    """Return the models and solvers of Table 1: by default the paper's timed models that are
    fitted.
    """
    timing = study.timing
    cells: list[tuple[str, str]]
    usual = [model for model in study.models if model in TIMED_MODELS]
    for models in (timing.models or usual, study.models):
        if cells := [(m, s) for m in models for s in timing.solvers if takes(s, m)]:
            break
    return cells


def elastic_nets(study: Study) -> list[str]:
    """Return the models of Figure 2."""
    return [model for model in study.models if model.startswith("elastic_net")]


def map_figures(study: Study) -> dict[str, list[str]]:
    """Return the models that each figure of maps shows. A figure without any is not drawn."""
    nets = elastic_nets(study)
    others = [model for model in study.models if model not in nets]
    figures = {"figure2_elastic_net": nets, "figure3_group_lasso_linf": others}
    return {name: models for name, models in figures.items() if models}


def selecting_models(study: Study) -> list[str]:
    """Return the models of Figure 4 and Table 2: the elastic nets, if the study has any."""
    return elastic_nets(study) or list(study.models)


def tables(study: Study) -> list[str]:
    """Return the tables that need no timing."""
    names = ["table2_selected", "features", "inputs", "fits"]
    if seasons(study):
        names.append("forests")
    if study.data.kind in ("wumi", "simulated") and study.data.time is None:
        names.append("claims")
    return names


def timing_tables(study: Study) -> list[str]:
    """Return table 1, and the speed-ups if NPDHG is timed beside another solver."""
    solvers = {solver for _, solver in timing_cells(study)}
    return ["table1_timings", *(["speedups"] if solvers > {"npdhg"} else [])]
