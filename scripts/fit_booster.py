"""Fit boosted trees without one fold, and predict that fold's rows."""

from firemaxent.evaluate.blocks import held_out
from firemaxent.evaluate.store import load_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.boosted import fit_without
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.settings import BoostedSettings


def main(job: Job) -> None:
    dataset, study = load_dataset(job.input.dataset), study_of(job)
    assert isinstance(study.prior, BoostedSettings)
    test = held_out(dataset, load_record(job.input.blocks), int(job.wildcards.fold))
    fit_without(dataset, test, study.prior.samples, study.seed, job.threads).save(job.output[0])


run(main)
