"""The jobs that cross-validate the models, choose one, and explain, project and test it."""

from firemaxent.evaluate import choice as choosing
from firemaxent.evaluate import folds as folding
from firemaxent.evaluate import prediction
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import explain
from firemaxent.evaluate.folds import Fold, Recipe, load_folds
from firemaxent.evaluate.store import load_as, load_record, save_record
from firemaxent.evaluate.verification import verify
from firemaxent.landscape.store import load_dataset, load_with_test
from firemaxent.model.boosted import Booster
from firemaxent.model.fitted import Model
from firemaxent.model.forests import Forest
from firemaxent.model.planning import load_design
from firemaxent.model.splitters import Folds
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study.lambdas import leave_lambdas
from firemaxent.study.maps import write_map
from firemaxent.study.preparation import warn_if_crowded
from firemaxent.study.projection import project


def fit_fold(study: Study, files: Files, fold: str, threads: int) -> None:
    """Fit the trees and every model's path without one fold, and score them on it."""
    landscape, ratios = load_dataset(files.dataset, files.bias), path_ratios(study.path)
    test = load_as(Folds, files.blocks).held_out(landscape, int(fold))
    recipe = Recipe(study.trees, study.feature_classes, study.models, ratios, study.seed)
    recipe, boosters = recipe.down_to(study.evaluate.min_ratio), map(Booster.load, files.boosters)
    fitted = folding.fit_fold(landscape, test, recipe, list(boosters), threads)
    save_record(files.fold.format(fold=fold), fitted)


def choose_model(study: Study, files: Files, threads: int) -> None:
    """Pick each model's t, rank the models, and save the best as fitted to all the data."""
    models, choice = choosing.choose_model(
        _folds(files),
        load_design(files.design),
        study.trees,
        [Forest.load(file) for file in files.forests],
        [Booster.load(file) for file in files.boosters],
        study.evaluate.model,
        threads,
    )
    for model, file, coded in zip(models, files.models, files.coded_models, strict=True):
        model.about["prior"] = study.prior.kind
        model.with_indicators().save(file)
        model.save(coded)
    leave_lambdas(models[0], files.lambdas)
    save_record(files.choice, choice)


def explain_model(study: Study, files: Files) -> None:
    """Measure the chosen model's permutation importance and response curves."""
    model, choice = Model.load(files.coded_model), load_as(Choice, files.choice)
    save_record(files.explanation, explain(model, _folds(files), choice, study.seed))


def predict_study(files: Files) -> None:
    """Map the saved model's rate over the study."""
    landscape = load_dataset(files.dataset, files.bias)
    maps = prediction.predict_study(Model.load(files.coded_model), landscape)
    save_record(files.prediction, maps)
    write_map(files.map("prediction"), landscape, maps)


def project_model(study: Study, files: Files, projection: str) -> None:
    """Apply the saved model to one projection's layers."""
    model, landscape = Model.load(files.coded_model), load_with_test(files.dataset, files.bias)
    present, choice = load_record(files.prediction), load_as(Choice, files.choice)
    if (settings := study.project[projection]).time:
        warn_if_crowded(landscape.training)
    others = [fold.model(choice.chosen, choice.point) for fold in _folds(files)]
    projected = project(model, landscape, present, projection, settings, others)
    save_record(files.projection.format(projection=projection), projected)


def verify_forecast(files: Files) -> None:
    """Score the saved model on the test's steps, once."""
    landscape = load_with_test(files.dataset, files.bias)
    warn_if_crowded(landscape.training)
    save_record(files.record("test"), verify(landscape, list(map(Model.load, files.coded_models))))


def _folds(files: Files) -> list[Fold]:
    return load_folds(files.folds, load_dataset(files.dataset, files.bias))
