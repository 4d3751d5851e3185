"""Fit one season's Random Forest and predict that season's rows."""

from firemaxent.landscape.store import load_dataset
from firemaxent.model.forests import fit_forest
from firemaxent.pipeline.job import Job, logger, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.settings import ForestSettings


def main(job: Job) -> None:
    study = study_of(job)
    dataset = load_dataset(job.input.dataset)
    assert isinstance(study.prior, ForestSettings)
    forest = fit_forest(dataset, job.wildcards.season, study.prior, study.seed)
    logger.info("%s", forest.scores)
    forest.save(job.output[0])


run(main)
