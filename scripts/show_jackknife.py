"""Put the jackknife's parts together, as a figure and a table."""

from firemaxent.evaluate.jackknife import summarise_jackknife
from firemaxent.evaluate.store import load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.output.plots.style import save
from firemaxent.output.plots.uncertainty import plot_jackknife
from firemaxent.output.tables.uncertainty import jackknife_table
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    dataset, (training, *folds) = load_dataset(job.input.dataset), map(load_record, job.input.parts)
    record = summarise_jackknife(dataset, training, folds)
    save_record(job.output.record, record)
    save(plot_jackknife(record["lines"]), job.output.figure, dataset.simulated)
    jackknife_table(record).write(job.output.table, dataset.simulated)


run(main)
