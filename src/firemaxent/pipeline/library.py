"""A study file read in this process, for `Landscape.from_study`."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from firemaxent.data.account import as_warnings
from firemaxent.data.fetch.download import fetch_prior, fetch_wumi
from firemaxent.data.readers import read_dataset
from firemaxent.data.settings import WumiData
from firemaxent.landscape.landscape import Landscape
from firemaxent.pipeline import plan
from firemaxent.pipeline.settings import Study, load_study
from firemaxent.pipeline.spelling import read_typed
from firemaxent.pipeline.study_file import study_text
from firemaxent.study.bias import sampling_bias
from firemaxent.study.settings import PublishedSettings


@as_warnings
def read_study(file: str | os.PathLike[str]) -> Landscape:
    """Return the study's data. On a time axis, its layers are mapped from a temporary file."""
    study = open_study(file)
    landscape, prior = read_data(study), study.prior
    if isinstance(prior, PublishedSettings) and plan.prior_downloads(study):
        fetch_prior(prior.url, prior.file)
    bias = sampling_bias(landscape, prior) if prior.kind in ("raster", "published") else None
    return replace(landscape, bias=bias, fire_year_start=study.fire_year_start)


def open_study(file: str | os.PathLike[str]) -> Study:
    """Return a study's settings, once they and the names of its files are checked."""
    study = load_study(read_typed(study_text(Path(file))))
    plan.check_files(study)
    return study


def read_data(study: Study) -> Landscape:
    """Return what a study's `data` holds."""
    data, files = study.data, plan.data_files(study)
    # A mapped file stays readable after its folder is removed.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if data.kind == "simulated":
            from firemaxent.data.wumi.simulated import write_simulated

            files = [f"{folder}/simulated.h5"]
            write_simulated(files[0], study.seed, **plan.simulated_size(study))
        elif isinstance(data, WumiData) and plan.data_downloads(study):
            fetch_wumi(data.record, files[0])
        return read_dataset(data, files, Path(folder, "layers.npy"))
