"""Read the study's data, of whichever kind, and store it as a dataset."""

from pathlib import Path

from firemaxent.data.readers import read_dataset
from firemaxent.landscape.store import save_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.preparation import prepare


def main(job: Job) -> None:
    study = study_of(job)
    dataset = read_dataset(study.data, job.params.files, Path(job.output.layers))
    start = study.evaluate.test.start if study.evaluate.test else None
    save_dataset(prepare(dataset, study.empirical, study.history, start), job.output.dataset)


run(main)
