"""Write Table 1: the timings."""

from firemaxent.data.columns import load_columns
from firemaxent.data.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.timings import load_timings
from firemaxent.tables.timings import timings_table


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    timings, machines = load_timings(job.input.timings)
    size = f"{len(dataset.counts):,} rows by {len(load_columns(job.input.columns)):,} features"
    timings_table(timings, size, machines).write(job.output, dataset.simulated)


run(main)
