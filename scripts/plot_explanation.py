"""Draw the permutation importance and the response curves."""

from firemaxent.evaluate.store import load_record
from firemaxent.landscape.store import load_dataset
from firemaxent.output.plots.explanation import plot_importance, plot_responses
from firemaxent.output.plots.style import save
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    simulated, record = (
        load_dataset(job.input.dataset).simulated,
        load_record(job.input.explanation),
    )
    importance, forests = record["importance"], job.params.forests
    save(plot_importance(importance, forests), job.output.importance, simulated)
    curves = next(map(load_record, job.input.bootstrap), record)["curves"]
    save(plot_responses(curves, importance, forests), job.output.responses, simulated)


run(main)
