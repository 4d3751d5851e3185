"""Draw the duality gaps and the passes along the path."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.plots.paths import plot_convergence
from firemaxent.output.plots.style import save
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import load_fits


def main(job: Job) -> None:
    figure = plot_convergence(load_fits(job.input.fits))
    save(figure, job.output, load_dataset(job.input.dataset).simulated)


run(main)
