"""Work out how each feature is computed from the layers, and scaled."""

from firemaxent.landscape.store import load_dataset
from firemaxent.model.planning import design_study, groups_of, save_design
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.columns import save_columns


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    design = design_study(dataset, study_of(job).feature_classes)
    save_design(design, job.output.design)
    save_columns(design, groups_of(design, dataset), job.output.columns)


run(main)
