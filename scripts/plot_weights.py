"""Draw the weights along the path."""

from firemaxent.landscape.store import load_dataset
from firemaxent.output.plots.paths import plot_weights
from firemaxent.output.plots.style import save
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import load_paths
from firemaxent.study.columns import load_columns


def main(job: Job) -> None:
    figure = plot_weights(load_paths(job.input.fits), load_columns(job.input.columns))
    save(figure, job.output, load_dataset(job.input.dataset).simulated)


run(main)
