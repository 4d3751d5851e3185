"""Write the forests' scores."""

from firemaxent.data.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.seasons import Forest
from firemaxent.tables.forests import forests_table


def main(job: Job) -> None:
    table = forests_table([Forest.load(file).scores for file in job.input.forests])
    table.write(job.output, load_dataset(job.input.dataset).simulated)


run(main)
