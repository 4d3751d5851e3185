"""Take every step of a target for one value of `by`."""

from pathlib import Path

from firemaxent.landscape.records import Records
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.many import steps_of_value
from firemaxent.pipeline.step_runner import take_steps


def main(job: Job) -> None:
    folder, records = Path(job.output[0]).parent, Records.load(job.input.records)
    steps = steps_of_value(job.params.steps, job.params.folder, folder, records)
    take_steps(steps, folder, job).save(job.output[0])


run(main)
