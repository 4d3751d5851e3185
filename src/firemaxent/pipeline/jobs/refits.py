"""The jobs that fit the chosen model again, for the jackknife and the bootstrap."""

import numpy as np

from firemaxent.evaluate import bootstrap, jackknife
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Explanation
from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.names import WITHOUT_TREES
from firemaxent.evaluate.refit import Refit
from firemaxent.evaluate.store import load_as, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.model.history import load_predictors, predictors
from firemaxent.model.planning import load_design
from firemaxent.model.splitters import study_splitter
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study.maps import write_map


def fit_jackknife(study: Study, files: Files, fold: str, threads: int) -> None:
    """Fit the chosen model with only each layer and without it: in a fold, or for 0 on all rows."""
    landscape = load_dataset(files.dataset, files.bias)
    chosen = load_as(Choice, files.choice), study.trees, study.seed, threads
    if int(fold):
        refit = Refit.of_fold(load_folds([files.fold.format(fold=fold)], landscape)[0], *chosen)
    else:
        design, prior = load_design(files.design), np.load(files.prior, mmap_mode="r")
        refit = Refit.of_study(predictors(landscape), design, prior, *chosen)
    save_record(files.record(f"jackknife/{fold}"), jackknife.fit_jackknife(refit))


def fit_replicates(
    study: Study, files: Files, first: str, last: str, listed: list[str], threads: int
) -> None:
    """Fit one batch of the bootstrap's replicates."""
    landscape, drawn = predictors(load_dataset(files.dataset, files.bias)), study.evaluate
    problem = load_design(files.design), np.load(files.prior, mmap_mode="r")
    choice, end = load_as(Choice, files.choice), path_ratios(study.path)[-1]
    refit = Refit.of_study(landscape, *problem, choice, study.trees, study.seed, threads)
    batch = bootstrap.fit_batch(
        refit,
        {name: bootstrap.table_2_refit(refit, *problem, name, end) for name in listed},
        study_splitter(drawn.by, drawn.folds, drawn.block_size),
        range(int(first), int(last) + 1),
        study.seed,
    )
    save_record(files.record(f"bootstrap/{first}-{last}"), batch)


def summarise_bootstrap(study: Study, files: Files, batches: list[str], level: float) -> None:
    """Turn the replicates into interval maps, bands on the curves and frequencies of selection."""
    landscape = load_predictors(files.dataset, files.bias)
    intervals = bootstrap.summarise_bootstrap(
        landscape,
        Model.load(files.coded_model),
        [load_as(bootstrap.Batch, file) for file in batches],
        load_as(Explanation, files.explanation).curves,
        level,
        study.seed,
    )
    save_record(files.record("bootstrap"), intervals)
    note = WITHOUT_TREES * intervals.without_trees
    write_map(files.map("intervals"), landscape, intervals.bands, note)
