"""Draw the folds and the held-out gain along each path."""

from firemaxent.evaluate.store import load_record
from firemaxent.pipeline.job import Job, run
from firemaxent.plots.basemap import Basemap
from firemaxent.plots.style import save
from firemaxent.plots.validation import plot_validation


def main(job: Job) -> None:
    basemap = Basemap.load(job.input.dataset, job.input.outline)
    fold, choice = load_record(job.input.blocks)["fold"], load_record(job.input.choice)
    save(plot_validation(basemap, fold, choice), job.output, basemap.dataset.simulated)


run(main)
