"""Write the paper's numeric claims beside this run."""

from firemaxent.landscape.store import load_dataset
from firemaxent.model.forests import Forest
from firemaxent.model.planning import load_design
from firemaxent.output.tables.claims import claims_table
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import load_paths
from firemaxent.study.columns import load_columns


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    table = claims_table(
        dataset,
        (block for _, block in load_design(job.input.design).features(dataset.values).expanded()),
        load_columns(job.input.columns),
        [Forest.load(file).scores for file in job.input.forests],
        load_paths(job.input.fits),
    )
    table.write(job.output, dataset.simulated)


run(main)
