"""Pick each model's t, rank the models, and save the best as fitted to all the data."""

from firemaxent.evaluate.choice import choose_model
from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.store import save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.boosted import Booster
from firemaxent.model.forests import Forest
from firemaxent.model.planning import load_design
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.lambdas import leave_lambdas


def main(job: Job) -> None:
    study = study_of(job)
    dataset = load_dataset(job.input.dataset)
    models, choice = choose_model(
        dataset,
        load_design(job.input.design),
        study.prior,
        [Forest.load(file) for file in job.input.forests],
        [Booster.load(file) for file in job.input.boosters],
        load_folds(job.input.folds, dataset, study.feature_classes),
        study.evaluate.model,
        job.threads,
    )
    for model, file, coded in zip(
        models.values(), job.output.models, job.output.coded, strict=True
    ):
        model.with_indicators().save(file)
        model.save(coded)
    lambdas = leave_lambdas(models[choice["chosen"]], job.output.models[0])
    save_record(job.output.choice, choice | {"lambdas": lambdas})


run(main)
