"""Draw the timings."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.plots.style import save
from firemaxent.output.plots.timings import plot_timings
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.timings import load_timings


def main(job: Job) -> None:
    timings, _ = load_timings(job.input.timings)
    save(plot_timings(timings), job.output, load_dataset(job.input.dataset).simulated)


run(main)
