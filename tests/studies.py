"""Running a study's jobs in the test's own process, which is far quicker than Snakemake."""

import io
import os
from contextlib import chdir
from pathlib import Path
from unittest import mock

from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.workflow import Workflow


def outdated(folder, study, *targets):
    """Return the jobs that the targets, or files, would need to run in `folder`, in order."""
    with chdir(folder):
        workflow = Workflow(load_study(study))
        files = [file for target in targets for file in workflow.targets.get(target, [target])]
        return [job for job in workflow.needed(files) if workflow.change(job)]


def make(folder, study, *targets, threads=1):
    """Make the targets in `folder`, and return the folder of results."""
    jobs = outdated(folder, study, *targets)
    with chdir(folder):
        for job in jobs:
            _run_as_declared(job, threads)
    return folder / "results" / load_study(study).name


def _run_as_declared(job, threads):
    """A result that a rule does not name would be missed by a rerun, or never made again."""
    opened, plain_open = set(), io.open

    def noting(file, *arguments, **options):
        if not isinstance(file, int):
            opened.add(Path(os.fsdecode(file)).absolute())
        return plain_open(file, *arguments, **options)

    def results():
        files = (file for file in Path(job.home).absolute().rglob("*") if file.is_file())
        return {file for file in files if "provenance" not in file.parts}

    before = results()
    with mock.patch("io.open", noting), mock.patch("builtins.open", noting):
        job.run(threads)
    inputs, outputs, optional = (
        {Path(file).absolute() for file in files}
        for files in (job.inputs, job.outputs, job.optional)
    )
    after = results()
    assert not (opened & before) - inputs - outputs - optional, f"{job} reads more than it names"
    assert not after - before - outputs - optional, f"{job} writes more than it names"
    assert not outputs - after, f"{job} writes less than it names"
