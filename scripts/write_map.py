"""Write one model's maps for a GIS."""

from pathlib import Path

from firemaxent.core.path import RegularizationPath
from firemaxent.landscape.store import load_dataset
from firemaxent.pipeline.fitting import load_problem
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.results import path_maps
from firemaxent.pipeline.settings import study_of
from firemaxent.study.maps import write_map


def main(job: Job) -> None:
    dataset = load_dataset(job.input.dataset)
    problem = load_problem(Path(job.input.design).parent)
    path = RegularizationPath.load(job.input.fit)
    both = path_maps(dataset, problem, path, study_of(job).maps.ratios)
    for file, maps in zip((job.output.probability, job.output.relative), both, strict=True):
        write_map(file, dataset, {f"t/t_max={ratio:.6g}": cells for ratio, cells in maps.items()})


run(main)
