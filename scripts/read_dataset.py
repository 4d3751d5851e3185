"""Read the study's data, of whichever kind, and store it as a dataset."""

from firemaxent.data.readers import read_dataset
from firemaxent.data.store import save_dataset
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    save_dataset(read_dataset(job.params.data, job.input.files), job.output.dataset)


run(main)
