"""Write Table 2: the selected features."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.tables.fits import selected_table
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import load_paths
from firemaxent.study.columns import load_columns


def main(job: Job) -> None:
    table = selected_table(load_paths(job.input.fits), load_columns(job.input.columns))
    table.write(job.output, load_dataset(job.input.dataset).simulated)


run(main)
