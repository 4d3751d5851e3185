"""Write the feature list."""

from firemaxent.data.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.tables.inputs import features_table


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    features_table(dataset).write(job.output, dataset.simulated)


run(main)
