"""Write the page and the table over all the values of `by`."""

from pathlib import Path

from firemaxent.landscape.records import Records
from firemaxent.landscape.store import load_dataset
from firemaxent.output.report.index import write_index
from firemaxent.output.tables.models import models_table
from firemaxent.pipeline.index import gather
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of


def main(job: Job) -> None:
    records, page = Records.load(job.input.records), Path(job.output.page)
    results = gather(records, job.input.outcomes, job.params.fewest, page)
    models_table(records.column, results).write(job.output.table)
    table = Path(job.output.table[0]).relative_to(page.parent).as_posix()
    write_index(page, study_of(job).name, load_dataset(job.input.dataset), records, results, table)


run(main)
