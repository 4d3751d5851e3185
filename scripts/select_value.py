"""Store the dataset of the value whose folder the outputs are in."""

from pathlib import Path

from firemaxent.data.selection import select_value
from firemaxent.landscape.records import Records
from firemaxent.landscape.store import load_sharing, save_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.preparation import prepare


def main(job: Job) -> None:
    study, folder = study_of(job), Path(job.output.dataset).parents[1].name
    whole = load_sharing(job.input.dataset, job.output.layers)
    dataset = select_value(whole, Records.load(job.input.records), folder, **job.params.rows)
    start = study.evaluate.test.start if study.evaluate.test else None
    save_dataset(prepare(dataset, study.empirical, study.history, start), job.output.dataset)


run(main)
