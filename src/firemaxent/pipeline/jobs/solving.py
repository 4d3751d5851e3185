"""The jobs that fit or time one model's path with one solver."""

from pathlib import Path

from firemaxent.core.path import fit_path
from firemaxent.pipeline.fitting import (
    checkpoint_for,
    load_penalty,
    load_problem,
    open_problem,
    path_ratios,
)
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.pipeline.timings import save_timing
from firemaxent.study.timing import time_path


def fit_model(
    study: Study,
    files: Files,
    model: str,
    solver: str,
    threads: int,
    scheduler: str,
    made_from: object,
) -> None:
    """Fit one model's regularization path with one solver."""
    file = files.fit.format(model=model, solver=solver)
    with (
        checkpoint_for(file, made_from) as checkpoint,
        open_problem(Path(files.design).parent, scheduler, threads, files.bias) as problem,
    ):
        path = fit_path(
            problem,
            load_penalty(model, files.columns),
            solver=solver,
            ratios=path_ratios(study.path),
            stopping=study.stopping,
            tol=study.tol,
            threads=threads,
            checkpoint=checkpoint,
        )
        path.save(file)


def time_solver(study: Study, files: Files, model: str, solver: str) -> None:
    """Time one solver on one model's path: a cell of Table 1."""
    timing = time_path(
        load_problem(Path(files.design).parent, files.bias),
        load_penalty(model, files.columns),
        solver,
        ratios=path_ratios(study.path),
        repeats=study.timing.repeats,
        max_seconds=study.timing.max_seconds,
    )
    save_timing(files.timing.format(model=model, solver=solver), model, solver, timing)
