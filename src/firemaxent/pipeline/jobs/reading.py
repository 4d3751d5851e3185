"""The jobs that fetch, simulate or read a study's data."""

from pathlib import Path

from firemaxent.data import readers, selection
from firemaxent.data.fetch.download import fetch_prior, fetch_wumi, write_receipt
from firemaxent.data.fetch.sources import local_files
from firemaxent.data.settings import WumiData
from firemaxent.data.wumi.layout import DOWNLOAD
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.records import Records
from firemaxent.landscape.store import (
    load_dataset,
    load_sharing,
    load_with_test,
    save_array,
    save_dataset,
)
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study.bias import sampling_bias
from firemaxent.study.maps import save_outline
from firemaxent.study.preparation import prepare
from firemaxent.study.settings import PublishedSettings


def download_wumi(study: Study, files: Files) -> None:
    """Download the paper's table from Zenodo."""
    data = study.data
    assert isinstance(data, WumiData)
    write_receipt(files.receipt(DOWNLOAD), fetch_wumi(data.record, DOWNLOAD))


def download_prior(study: Study, files: Files) -> None:
    """Download the prior that the paper's authors published."""
    prior = study.prior
    assert isinstance(prior, PublishedSettings)
    write_receipt(files.receipt(prior.file), fetch_prior(prior.url, prior.file))


def simulate_wumi(study: Study, table: str, size: dict[str, int]) -> None:
    """Write a simulated landscape in the layout of the paper's table."""
    from firemaxent.data.wumi.simulated import write_simulated

    write_simulated(table, study.seed, **size)


def read_dataset(study: Study, files: Files, tables: list[str]) -> None:
    """Read the study's files, or else the table that was downloaded or simulated."""
    sources = tables or local_files(study.data)
    _save_prepared(readers.read_dataset(study.data, sources, Path(files.layers)), study, files)


def read_records(study: Study, files: Files) -> None:
    """Read the layers and all the records of a study with `by`, once."""
    landscape = readers.read_dataset(study.data, local_files(study.data), Path(files.whole_layers))
    assert landscape.records
    save_dataset(landscape, files.whole)
    landscape.records.save(files.records)


def select_value(study: Study, files: Files, add: str, target_group: bool) -> None:
    """Store the landscape of one value of `by`."""
    whole, records = load_sharing(files.whole, files.layers), Records.load(files.records)
    landscape = selection.select_value(whole, records, Path(files.folder).name, add, target_group)
    _save_prepared(landscape, study, files)


def read_bias(study: Study, files: Files) -> None:
    """Store the prior that is a fixed map: a raster of sampling bias, or the published one."""
    save_array(files.bias[0], sampling_bias(load_with_test(files.dataset), study.prior))


def read_outline(study: Study, files: Files) -> None:
    """Turn the study's outline into plain lines, so that figures need no GIS library."""
    from firemaxent.data.layers import reader

    grid, outline = load_dataset(files.whole).grid, study.data.outline
    assert grid and outline  # the settings allow an outline only with a grid
    save_outline(reader.read_outline(outline, grid), files.outline[0])


def _save_prepared(landscape: Landscape, study: Study, files: Files) -> None:
    start = study.evaluate.test.start if study.evaluate.test else None
    save_dataset(
        prepare(landscape, study.empirical, study.history, start, study.fire_year_start),
        files.dataset,
    )
