"""Draw the timings."""

from firemaxent.data.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.timings import load_timings
from firemaxent.plots.style import save
from firemaxent.plots.timings import plot_timings


def main(job: Job) -> None:
    timings, _ = load_timings(job.input.timings)
    save(plot_timings(timings), job.output, load_dataset(job.input.dataset).simulated)


run(main)
