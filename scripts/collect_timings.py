"""Join the timing runs into one file."""

from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.timings import collect_timings


def main(job: Job) -> None:
    collect_timings(job.input, job.output[0])


run(main)
