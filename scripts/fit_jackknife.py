"""Fit the chosen model with only each layer and without it, on all the data or in one fold."""

import numpy as np

from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.jackknife import jackknife_fold, jackknife_training
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.planning import load_design
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    study, dataset = study_of(job), load_dataset(job.input.dataset)
    fit = study.prior, load_record(job.input.choice), study.seed, job.threads
    if folds := load_folds(job.input.fold, dataset, study.feature_classes):
        gains = jackknife_fold(dataset, folds[0], *fit)
    else:
        design, prior = load_design(job.input.design), np.load(job.input.prior, mmap_mode="r")
        gains = jackknife_training(dataset, design, prior, *fit)
    save_record(job.output[0], gains)


run(main)
