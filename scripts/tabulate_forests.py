"""Write the forests' scores."""

from firemaxent.landscape.store import load_dataset
from firemaxent.model.forests import Forest
from firemaxent.output.tables.forests import forests_table
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    table = forests_table([Forest.load(file).scores for file in job.input.forests])
    table.write(job.output, load_dataset(job.input.dataset).simulated)


run(main)
