"""Deal square blocks of cells, or years, into the folds of the cross-validation."""

from firemaxent.evaluate.blocks import deal_folds
from firemaxent.evaluate.store import save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    dataset, study = load_dataset(job.input.dataset), study_of(job)
    save_record(job.output[0], deal_folds(dataset, study.evaluate, study.seed))


run(main)
