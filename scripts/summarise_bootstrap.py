"""From the replicates to interval maps, bands on the curves, and frequencies of selection."""

from firemaxent.evaluate.bootstrap import interval_maps, summarise_bootstrap
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.model.planning import load_design
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.maps import write_map


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    summary = summarise_bootstrap(
        dataset,
        load_design(job.input.design),
        Model.load(job.input.model),
        [load_record(file) for file in job.input.batches],
        load_record(job.input.explanation)["curves"],
        job.params.level,
        study_of(job).seed,
    )
    save_record(job.output.record, summary)
    write_map(job.output.map, dataset, interval_maps(summary))


run(main)
