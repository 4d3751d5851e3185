"""Score the saved model on the test's steps, once."""

from firemaxent.evaluate.store import save_record
from firemaxent.evaluate.verification import verify
from firemaxent.landscape.store import load_with_test
from firemaxent.model.fitted import Model
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    models = {model.about["model"]: model for model in map(Model.load, job.input.models)}
    save_record(
        job.output[0], verify(load_with_test(job.input.dataset), models, study_of(job).seed)
    )


run(main)
