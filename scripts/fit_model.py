"""Fit one model's regularization path with one solver."""

from pathlib import Path

from firemaxent.path import fit_path
from firemaxent.pipeline.fitting import load_penalty, load_problem, path_ratios
from firemaxent.pipeline.job import Job, run


def main(job: Job) -> None:
    study = job.params.study
    path = fit_path(
        load_problem(Path(job.input.features).parent),
        load_penalty(job.wildcards.model, job.input.columns),
        solver=job.wildcards.solver,
        ratios=path_ratios(study["path"]),
        stopping=study["stopping"],
        tol=study["tol"],
        threads=job.threads,
    )
    path.save(job.output[0])


run(main)
