"""Map the saved model's rate over the study."""

from firemaxent.evaluate.prediction import predict_study
from firemaxent.evaluate.store import save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.pipeline.job import Job, run
from firemaxent.study.maps import write_map


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    maps = predict_study(Model.load(job.input.model), dataset)
    save_record(job.output.record, maps)
    write_map(job.output.map, dataset, maps)


run(main)
