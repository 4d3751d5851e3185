"""Read the layers and all the records of a study with `by`, once."""

from pathlib import Path

from firemaxent.data.readers import read_dataset
from firemaxent.landscape.store import save_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    dataset = read_dataset(study_of(job).data, job.params.files, Path(job.output.layers))
    assert dataset.records
    save_dataset(dataset, job.output.dataset)
    dataset.records.save(job.output.records)


run(main)
