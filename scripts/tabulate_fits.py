"""Write each fit's cost and certificate."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.tables.fits import fits_table
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import load_fits


def main(job: Job) -> None:
    table = fits_table(load_fits(job.input.fits))
    table.write(job.output, load_dataset(job.input.dataset).simulated)


run(main)
