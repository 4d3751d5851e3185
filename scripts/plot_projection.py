"""Draw a projection's rate, its change and its similarity to the study."""

from firemaxent.evaluate.store import load_record
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.prediction import plot_projection
from firemaxent.output.plots.style import save
from firemaxent.pipeline.job import Job, run
from firemaxent.study.projection import projected_cells


def main(job: Job) -> None:
    study = Basemap.load(job.input.dataset, job.input.outline)
    projection = load_record(job.input.projection)
    cells = projected_cells(study.dataset, projection)
    figure = plot_projection(study, cells, projection, load_record(job.input.prediction)["rate"])
    save(figure, job.output, cells.simulated)


run(main)
