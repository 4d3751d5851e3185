"""Build the empirical distribution."""

from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.store import load_dataset, save_array
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    save_array(job.output[0], empirical_distribution(load_dataset(job.input.dataset)))


run(main)
