"""Write the prior as a map for a GIS."""

import numpy as np

from firemaxent.landscape.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.study.maps import cell_probability, write_map


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    prior = cell_probability(dataset, np.load(job.input.prior))
    write_map(job.output[0], dataset, {"prior probability": prior})


run(main)
