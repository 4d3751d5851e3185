"""Draw Figure 1: the occurrences and the prior."""

import numpy as np

from firemaxent.pipeline.job import Job, run
from firemaxent.plots.basemap import Basemap
from firemaxent.plots.study import plot_study
from firemaxent.plots.style import save


def main(job: Job) -> None:
    basemap = Basemap.load(job.input.dataset, job.input.outline)
    save(plot_study(basemap, np.load(job.input.prior)), job.output, basemap.dataset.simulated)


run(main)
