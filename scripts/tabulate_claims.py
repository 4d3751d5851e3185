"""Write the paper's numeric claims beside this run."""

import numpy as np

from firemaxent.data.columns import load_columns
from firemaxent.data.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import load_paths
from firemaxent.seasons import Forest
from firemaxent.tables.claims import claims_table


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    table = claims_table(
        dataset,
        np.load(job.input.features, mmap_mode="r"),
        load_columns(job.input.columns),
        [Forest.load(file).scores for file in job.input.forests],
        load_paths(job.input.fits),
    )
    table.write(job.output, dataset.simulated)


run(main)
