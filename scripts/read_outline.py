"""Turn the study's outline into plain lines, so that figures need no GIS library."""

from firemaxent.data.layers.reader import read_outline
from firemaxent.landscape.store import load_dataset
from firemaxent.pipeline.job import Job, run
from firemaxent.pipeline.settings import study_of
from firemaxent.study.maps import save_outline


def main(job: Job) -> None:
    grid, outline = load_dataset(job.input.dataset).grid, study_of(job).data.outline
    assert grid and outline  # the settings allow an outline only with a grid
    save_outline(read_outline(outline, grid), job.output[0])


run(main)
