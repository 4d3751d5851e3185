"""Measure the chosen model's permutation importance and response curves."""

from firemaxent.evaluate.explain import permutation_importance, response_curves
from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    study = study_of(job)
    dataset, choice = load_dataset(job.input.dataset), load_record(job.input.choice)
    folds = load_folds(job.input.folds, dataset, study.feature_classes)
    chosen = choice["chosen"], choice["point"]
    models = [fold.model(*chosen) for fold in folds]
    explanation = {
        "importance": permutation_importance(dataset, folds, *chosen, study.seed),
        "curves": response_curves(dataset, Model.load(job.input.model), models, study.seed),
    }
    save_record(job.output[0], explanation)


run(main)
