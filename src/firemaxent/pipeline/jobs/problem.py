"""The jobs that make a problem of a landscape: its features, prior and empirical distribution."""

from firemaxent.evaluate.store import load_as, save_record
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.landscape.store import load_dataset, save_array
from firemaxent.model import forests, prior
from firemaxent.model.boosted import Booster, fit_without
from firemaxent.model.history import load_predictors
from firemaxent.model.planning import design_study, groups_of, load_design, save_design
from firemaxent.model.settings import BoostedSettings, ForestSettings
from firemaxent.model.splitters import Folds, study_splitter
from firemaxent.pipeline.job import logger
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study import export
from firemaxent.study.columns import save_columns


def build_features(study: Study, files: Files) -> None:
    """Work out how each feature is computed from the layers, and scaled."""
    landscape = load_predictors(files.dataset, files.bias)
    design = design_study(landscape, study.feature_classes)
    save_design(design, files.design)
    save_columns(design, groups_of(design, landscape), files.columns)


def export_features(files: Files) -> None:
    """Write the features out for other programs. No fit reads them."""
    export.export_features(
        load_design(files.design), load_predictors(files.dataset, files.bias), files.features
    )


def export_features_if_few(study: Study, files: Files) -> None:
    """Write the features out, or a note of why not."""
    design, landscape = load_design(files.design), load_predictors(files.dataset, files.bias)
    export.export_if_small(design, landscape, files.features_note, study.recipe == "paper")


def assign_folds(study: Study, files: Files) -> None:
    """Deal square blocks of cells, or years, into the folds of the cross-validation."""
    held = study.evaluate
    splitter = study_splitter(held.by, held.folds, held.block_size, study.seed)
    save_record(files.blocks, splitter.split(load_dataset(files.dataset)))


def fit_forest(study: Study, files: Files, season: str) -> None:
    """Fit one season's Random Forest and predict that season's rows."""
    assert isinstance(study.prior, ForestSettings)
    forest = forests.fit_forest(load_predictors(files.dataset), season, study.prior, study.seed)
    logger.info("%s", forest.scores)
    forest.save(files.forest.format(season=season))


def fit_booster(study: Study, files: Files, fold: str, threads: int) -> None:
    """Fit boosted trees without one fold, and predict that fold's rows."""
    assert isinstance(study.prior, BoostedSettings)
    landscape = load_dataset(files.dataset)
    test = load_as(Folds, files.blocks).held_out(landscape, int(fold))
    booster = fit_without(landscape, test, study.prior.samples, study.seed, threads)
    booster.save(files.booster.format(fold=fold))


def build_prior(files: Files) -> None:
    """Build the prior distribution."""
    trees = list(map(forests.Forest.load, files.forests)), list(map(Booster.load, files.boosters))
    save_array(files.prior, prior.build_prior(load_dataset(files.dataset, files.bias), *trees))


def build_empirical(files: Files) -> None:
    """Build the empirical distribution."""
    save_array(files.empirical, empirical_distribution(load_dataset(files.dataset)))
