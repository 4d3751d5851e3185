"""Write Table 1: the timings."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.tables.timings import timings_table
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.timings import load_timings
from firemaxent.study.columns import load_columns


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    timings, machines = load_timings(job.input.timings)
    size = f"{len(dataset.counts):,} rows by {len(load_columns(job.input.columns)):,} features"
    timings_table(timings, size, machines).write(job.output, dataset.simulated)


run(main)
