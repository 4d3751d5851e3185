"""Draw the chosen model's map beside the occurrences and the prior."""

from firemaxent.evaluate.store import load_record
from firemaxent.pipeline.job import Job, run
from firemaxent.plots.basemap import Basemap
from firemaxent.plots.prediction import plot_prediction
from firemaxent.plots.style import save


def main(job: Job) -> None:
    basemap = Basemap.load(job.input.dataset, job.input.outline)
    figure = plot_prediction(basemap, load_record(job.input.prediction))
    save(figure, job.output, basemap.dataset.simulated)


run(main)
