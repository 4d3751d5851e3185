"""Apply the saved model to one projection's layers."""

from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_with_test
from firemaxent.model.fitted import Model
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.projection import project


def main(job: Job) -> None:
    study, name = study_of(job), job.wildcards.projection
    model, dataset = Model.load(job.input.model), load_with_test(job.input.dataset)
    present = load_record(job.input.prediction)
    choice = load_record(job.input.choice)
    folds = load_folds(job.input.folds, dataset.training, study.feature_classes)
    others = [fold.model(choice["chosen"], choice["point"]) for fold in folds]
    save_record(job.output[0], project(model, dataset, present, name, study.project[name], others))


run(main)
