"""Write the features out for other programs, or a note of why not. No fit reads them."""

from firemaxent.landscape.store import load_dataset
from firemaxent.model.planning import load_design
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.export import export_features, export_if_small


def main(job: Job) -> None:
    design, dataset = load_design(job.input.design), load_dataset(job.input.dataset)
    if job.output.get("note"):
        export_if_small(design, dataset, job.output.note, study_of(job).recipe == "paper")
    else:
        export_features(design, dataset, job.output[0])


run(main)
