"""Fit the prior and every model's path without one fold, and score them on it."""

from firemaxent.evaluate.blocks import held_out
from firemaxent.evaluate.folds import extend_ratios, fit_fold
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.boosted import Booster
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    study, dataset = study_of(job), load_dataset(job.input.dataset)
    fold = fit_fold(
        dataset,
        held_out(dataset, load_record(job.input.blocks), int(job.wildcards.fold)),
        study.prior,
        study.feature_classes,
        study.models,
        extend_ratios(path_ratios(study.path), study.evaluate.min_ratio, bool(job.input.boosters)),
        study.seed,
        job.threads,
        [Booster.load(file) for file in job.input.boosters],
    )
    save_record(job.output[0], fold.record())


run(main)
