"""Deal square blocks of cells into the folds of the cross-validation."""

from firemaxent.data.store import load_dataset
from firemaxent.evaluate.blocks import assign_folds
from firemaxent.evaluate.store import save_record
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    dataset, params = load_dataset(job.input.dataset), job.params
    fold, size = assign_folds(dataset, params.folds, params.block_size, params.study["seed"])
    save_record(job.output[0], {"fold": fold, "block_size": size})


run(main)
