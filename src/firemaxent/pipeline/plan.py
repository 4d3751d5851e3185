"""Which files and jobs a study calls for. Snakemake imports this, so it loads nothing heavy."""

from collections.abc import Mapping
from typing import Any

from firemaxent.data.sources import local_files, section
from firemaxent.pipeline.settings import takes

Study = Mapping[str, Any]


def reader_settings(study: Study) -> dict[str, Any]:
    """The part of `data` that shapes the dataset. The outline is only drawn."""
    return {key: value for key, value in study["data"].items() if key != "outline"}


def data_files(study: Study) -> list[str]:
    """The files from which the dataset is read."""
    return local_files(reader_settings(study))


def bias_files(study: Study) -> list[str]:
    """The files of a raster prior."""
    return local_files(study["prior"]) if study["prior"]["kind"] == "raster" else []


def has_months(study: Study) -> bool:
    """Whether rows are (month, cell), as opposed to cells."""
    data = study["data"]
    if data["kind"] == "layers":
        return any(key in section(data["occurrences"]) for key in ("month", "date"))
    return data["kind"] != "table"


def seasons(study: Study) -> list[str]:
    """The seasons that get a forest each."""
    if study["prior"]["kind"] != "forest":
        return []
    return ["dry", "wet"] if has_months(study) else ["all"]


def fits(study: Study) -> list[tuple[str, str]]:
    """Each model with each solver that takes it."""
    return [(m, s) for m in study["models"] for s in study["solvers"] if takes(s, m)]
