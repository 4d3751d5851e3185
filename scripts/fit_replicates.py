"""Fit one batch of the bootstrap's replicates."""

import numpy as np

from firemaxent.evaluate.blocks import resampling_blocks
from firemaxent.evaluate.bootstrap import fit_replicates
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.planning import load_design
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    study, dataset = study_of(job), load_dataset(job.input.dataset)
    batch = fit_replicates(
        dataset,
        load_design(job.input.design),
        np.load(job.input.prior, mmap_mode="r"),
        study.prior,
        load_record(job.input.choice),
        dict.fromkeys(job.params.listed, path_ratios(study.path)[-1]),
        resampling_blocks(dataset, study.evaluate),
        range(int(job.wildcards.first), int(job.wildcards.last) + 1),
        study.seed,
        job.threads,
    )
    save_record(job.output[0], batch)


run(main)
