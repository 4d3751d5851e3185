"""Write the speed-ups of NPDHG beside those that the paper claims."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.tables.timings import speedups_table
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.timings import load_timings


def main(job: Job) -> None:
    timings, _ = load_timings(job.input.timings)
    speedups_table(timings).write(job.output, load_dataset(job.input.dataset).simulated)


run(main)
