"""Write the feature list."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.tables.inputs import features_table
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    features_table(dataset).write(job.output, dataset.simulated)


run(main)
