"""Build the prior distribution."""

from firemaxent.landscape.store import load_dataset, save_array
from firemaxent.model.boosted import Booster
from firemaxent.model.forests import Forest
from firemaxent.model.prior import build_prior
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    forests = [Forest.load(file) for file in job.input.forests]
    boosters = [Booster.load(file) for file in job.input.boosters]
    save_array(job.output[0], build_prior(dataset, study_of(job).prior, forests, boosters))


run(main)
