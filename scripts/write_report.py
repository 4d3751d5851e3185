"""Write the self-contained report."""

from firemaxent.evaluate.store import load_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.output.report.page import write_report
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    names = "blocks", "choice", "explanation", "thresholds", "jackknife", "bootstrap"
    files = {name: file for name in names if (file := job.input.get(name))}
    if job.input.test:
        [files["test"]] = job.input.test
    write_report(
        job.output[0],
        study_of(job),
        load_dataset(job.input.dataset),
        Model.load(job.input.model),
        next(map(Model.load, job.input.alone), None),
        {name: load_record(file) for name, file in files.items()},
        [load_record(file) for file in job.input.projections],
        job.input.figures,
    )


run(main)
