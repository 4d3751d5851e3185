"""The jobs that fit the chosen model again, for the jackknife and the bootstrap."""

import numpy as np

from firemaxent.evaluate import bootstrap
from firemaxent.evaluate.blocks import resampling_blocks
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Explanation
from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.jackknife import jackknife_fold, jackknife_training
from firemaxent.evaluate.store import load_as, load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors
from firemaxent.model.planning import load_design
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study.maps import write_map


def fit_jackknife(study: Study, files: Files, fold: str, threads: int) -> None:
    """Fit the chosen model with only each layer and without it: in a fold, or for 0 on all rows."""
    landscape = load_dataset(files.dataset, files.bias)
    fit = study.trees, load_as(Choice, files.choice), study.seed, threads
    if int(fold):
        [fitted] = load_folds([files.fold.format(fold=fold)], landscape)
        gains = jackknife_fold(landscape, fitted, *fit)
    else:
        design, prior = load_design(files.design), np.load(files.prior, mmap_mode="r")
        gains = jackknife_training(predictors(landscape), design, prior, *fit)
    save_record(files.record(f"jackknife/{fold}"), gains)


def fit_replicates(
    study: Study, files: Files, first: str, last: str, listed: list[str], threads: int
) -> None:
    """Fit one batch of the bootstrap's replicates."""
    landscape = predictors(load_dataset(files.dataset, files.bias))
    batch = bootstrap.fit_replicates(
        landscape,
        load_design(files.design),
        np.load(files.prior, mmap_mode="r"),
        study.trees,
        load_as(Choice, files.choice),
        dict.fromkeys(listed, path_ratios(study.path)[-1]),
        resampling_blocks(landscape, study.evaluate),
        range(int(first), int(last) + 1),
        study.seed,
        threads,
    )
    save_record(files.record(f"bootstrap/{first}-{last}"), batch)


def summarise_bootstrap(study: Study, files: Files, batches: list[str], level: float) -> None:
    """Turn the replicates into interval maps, bands on the curves and frequencies of selection."""
    landscape = predictors(load_dataset(files.dataset, files.bias))
    summary = bootstrap.summarise_bootstrap(
        landscape,
        load_design(files.design),
        Model.load(files.coded_model),
        [load_record(file) for file in batches],
        load_as(Explanation, files.explanation).curves,
        level,
        study.seed,
    )
    save_record(files.record("bootstrap"), summary)
    write_map(files.map("intervals"), landscape, bootstrap.interval_maps(summary))
