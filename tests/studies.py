"""Running a study's jobs in the test's own process, which is far quicker than Snakemake."""

from contextlib import chdir

from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.workflow import Workflow


def outdated(folder, study, *targets):
    """Return the jobs that the targets, or files, would need to run in `folder`, in order."""
    with chdir(folder):
        workflow = Workflow(load_study(study))
        files = [file for target in targets for file in workflow.targets.get(target, [target])]
        return [job for job in workflow.needed(files) if workflow.change(job)]


def make(folder, study, *targets):
    """Make the targets in `folder`, and return the folder of results."""
    jobs = outdated(folder, study, *targets)
    with chdir(folder):
        for job in jobs:
            job.run()
    return folder / "results" / load_study(study).name
