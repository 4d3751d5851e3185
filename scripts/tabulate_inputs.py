"""Write the account of what was read, used and dropped."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.tables.inputs import inputs_table
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    inputs_table(dataset).write(job.output, dataset.simulated)


run(main)
