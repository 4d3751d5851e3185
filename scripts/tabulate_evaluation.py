"""Write the scores, the chosen weights, their importance and the response curves."""

from firemaxent.evaluate.store import load_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.output.tables import evaluation
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    simulated = load_dataset(job.input.dataset).simulated
    choice, explanation = load_record(job.input.choice), load_record(job.input.explanation)
    evaluation.ranking_table(choice).write(job.output.ranking, simulated)
    evaluation.candidates_table(choice).write(job.output.candidates, simulated)
    evaluation.fold_table(choice).write(job.output.folds, simulated)
    evaluation.weights_table(Model.load(job.input.model)).write(job.output.weights, simulated)
    evaluation.importance_table(explanation["importance"]).write(job.output.importance, simulated)
    curves = next(map(load_record, job.input.bootstrap), explanation)["curves"]
    evaluation.curves_table(curves).write([job.output.curves], simulated)


run(main)
