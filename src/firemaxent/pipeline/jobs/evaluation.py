"""The jobs that cross-validate the models, choose one, and explain, project and test it."""

from firemaxent.evaluate import choice as choosing
from firemaxent.evaluate import folds as folding
from firemaxent.evaluate import prediction
from firemaxent.evaluate.blocks import held_out
from firemaxent.evaluate.explain import permutation_importance, response_curves
from firemaxent.evaluate.folds import extend_ratios, load_folds
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.evaluate.verification import verify
from firemaxent.landscape.store import load_dataset, load_with_test
from firemaxent.model.boosted import Booster
from firemaxent.model.fitted import Model
from firemaxent.model.forests import Forest
from firemaxent.model.planning import load_design
from firemaxent.pipeline.fitting import path_ratios
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study.lambdas import leave_lambdas
from firemaxent.study.maps import write_map
from firemaxent.study.projection import project


def fit_fold(study: Study, files: Files, fold: str, threads: int) -> None:
    """Fit the prior and every model's path without one fold, and score them on it."""
    landscape = load_dataset(files.dataset)
    fitted = folding.fit_fold(
        landscape,
        held_out(landscape, load_record(files.blocks), int(fold)),
        study.prior,
        study.feature_classes,
        study.models,
        extend_ratios(path_ratios(study.path), study.evaluate.min_ratio, bool(files.boosters)),
        study.seed,
        threads,
        [Booster.load(file) for file in files.boosters],
    )
    save_record(files.fold.format(fold=fold), fitted.record())


def choose_model(study: Study, files: Files, threads: int) -> None:
    """Pick each model's t, rank the models, and save the best as fitted to all the data."""
    landscape = load_dataset(files.dataset)
    models, choice = choosing.choose_model(
        landscape,
        load_design(files.design),
        study.prior,
        [Forest.load(file) for file in files.forests],
        [Booster.load(file) for file in files.boosters],
        load_folds(files.folds, landscape, study.feature_classes),
        study.evaluate.model,
        threads,
    )
    for model, file, coded in zip(models.values(), files.models, files.coded_models, strict=True):
        model.with_indicators().save(file)
        model.save(coded)
    lambdas = leave_lambdas(models[choice["chosen"]], files.model)
    save_record(files.choice, choice | {"lambdas": lambdas})


def explain_model(study: Study, files: Files) -> None:
    """Measure the chosen model's permutation importance and response curves."""
    landscape, choice = load_dataset(files.dataset), load_record(files.choice)
    folds = load_folds(files.folds, landscape, study.feature_classes)
    chosen = choice["chosen"], choice["point"]
    models = [fold.model(*chosen) for fold in folds]
    explanation = {
        "importance": permutation_importance(landscape, folds, *chosen, study.seed),
        "curves": response_curves(landscape, Model.load(files.coded_model), models, study.seed),
    }
    save_record(files.explanation, explanation)


def predict_study(files: Files) -> None:
    """Map the saved model's rate over the study."""
    landscape = load_dataset(files.dataset)
    maps = prediction.predict_study(Model.load(files.coded_model), landscape)
    save_record(files.prediction, maps)
    write_map(files.map("prediction"), landscape, maps)


def project_model(study: Study, files: Files, projection: str) -> None:
    """Apply the saved model to one projection's layers."""
    model, landscape = Model.load(files.coded_model), load_with_test(files.dataset)
    present, choice = load_record(files.prediction), load_record(files.choice)
    folds = load_folds(files.folds, landscape.training, study.feature_classes)
    others = [fold.model(choice["chosen"], choice["point"]) for fold in folds]
    record = project(model, landscape, present, projection, study.project[projection], others)
    save_record(files.projection.format(projection=projection), record)


def verify_forecast(study: Study, files: Files) -> None:
    """Score the saved model on the test's steps, once."""
    models = {model.about["model"]: model for model in map(Model.load, files.coded_models)}
    save_record(files.record("test"), verify(load_with_test(files.dataset), models, study.seed))
