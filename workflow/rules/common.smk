import os
import re
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

from firemaxent.errors import InputError
from firemaxent.files import is_full
from firemaxent.pipeline import machine, owner, plan, runs
from firemaxent.pipeline.home import ROOT
from firemaxent.pipeline.process import errors_since, explain
from firemaxent.pipeline.rules import WILDCARDS
from firemaxent.pipeline.settings import load_study, with_by
from firemaxent.pipeline.spelling import as_typed
from firemaxent.pipeline.workflow import EARLIER, Workflow, listed


@contextmanager
def plain_errors():
    """Snakemake would show a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        logger.error(f"Error: {explain(error)}")
        sys.exit(1)


# There is no `configfile:` directive: it would merge the paper's data into a study's.
with plain_errors():
    GIVEN = as_typed(config, workflow)
    STUDY = load_study(GIVEN)
    HOME = f"results/{STUDY.name}"
    OWNER = owner.describe(workflow.configfiles, GIVEN)
    plan.check_files(STUDY)
    machine.prepare()
    if workflow.is_main_process and (warning := owner.check(Path(HOME), OWNER)):
        logger.warning(f"Warning: {warning}")
    runs.enter(Path(HOME))
    runs.STUDIES[Path(HOME).absolute()] = STUDY

START = time.time()
BY = with_by(STUDY)
JOBS = Workflow(STUDY)
OUTDATED = set()  # the results that are there, and must be made again
# A figure or a table has the caption of its own name in report/, unless it is listed here.
CAPTIONS = {
    "study": ["figure1_study"],
    "maps": ["{figure}"],
    "selection": ["figure4_selection"],
    "selected": ["table2_selected"],
    "timings": ["table1_timings"],
    "timings_figure": ["timings"],
    "projection": ["projection_{projection}"],
    "test": ["test_scores", "reliability", "by_year", "by_region"],
    "thresholds": ["binary", "projected_areas"],
    "stability": ["selection", "table2_stability", "table2_frequencies"],
    "models": ["figures", "problem"],
}


onstart:
    with plain_errors():
        runs.start(Path(HOME))
        owner.claim(Path(HOME), OWNER)


onsuccess:
    if workflow.touch:
        for job in filter(JOBS.change, JOBS.needed(OUTDATED)):
            job.accept()


onerror:
    for message in errors_since(f"{HOME}/logs", START):
        logger.error(f"\nError: {message}\n")
    if is_full(Path.cwd()):
        logger.error(f"\nError: {machine.full_disk()}\n")


def wanted(target):
    return JOBS.targets[target]


def no_timings(wildcards):
    with plain_errors():
        raise InputError(
            "The target `timings` is for one model, and the study has `by`. Remove that, and "
            "choose one value with `where`."
        )


def job_of(entry):
    """Return a function from a rule's wildcards to its job."""

    def job(wildcards):
        if entry.function == "write_index":
            checkpoints.read_records.get()
        with plain_errors():
            return JOBS.job(entry.name, **wildcards)

    return job


def inputs(entry):
    """Return a rule's input function, which also tells Snakemake whether the job is up to date."""

    def files(wildcards):
        job = job_of(entry)(wildcards)
        names = [*job.inputs, *job.sources]
        if not workflow.is_main_process:
            return names
        with plain_errors():
            if why := JOBS.change(job):
                rerun(job, why)
                return names
        # A file that was only copied or touched must not count as new.
        benchmark = f"{HOME}/benchmarks/{log_name(entry).format(**wildcards)}.tsv"
        made = min(map(date, filter(os.path.exists, [*job.outputs, benchmark])))
        return [ancient(name) if date(name) > made else name for name in names]

    return files


def rerun(job, why):
    """Snakemake has no directive for this: its own triggers need its own folder."""
    workflow.dag.forcefiles.update(JOBS.lost_downloads(job))
    by_dates_alone = RerunTrigger.PARAMS not in workflow.rerun_triggers
    there = [file for file in job.outputs if Path(file).exists()]
    if there and not by_dates_alone and there[0] not in OUTDATED:
        OUTDATED.update(there)
        workflow.dag.forcefiles.update(there)
        if why != EARLIER:
            logger.info(f"The job {job} is out of date: {why}.")


def date(file):
    return max(os.stat(file).st_mtime_ns, os.lstat(file).st_mtime_ns)


def log_name(entry):
    wildcards = re.findall(r"\{\w+\}", listed(entry.writes)[0])
    return "/".join([entry.name, *wildcards])


def threads_of(entry):
    """A timing runs on one thread, but claims every core so that no job runs beside it."""
    if entry.name != "time_solver":
        return entry.threads
    # Not workflow.cores, which is an error for commands that need no --cores, such as --report.
    return lambda wildcards: (workflow.local_exec and workflow.resource_settings.cores) or 1


def shown(file):
    """Return an output, marked for Snakemake's report if it has a caption."""
    path = Path(file)
    caption = next((name for name, stems in CAPTIONS.items() if path.stem in stems), path.stem)
    categories = {("figures", ".png"): "Figures", ("tables", ".csv"): "Tables"}
    category = "Report" if path.name == "report.html" else None
    category = categories.get((path.parent.name, path.suffix), category)
    if category and (ROOT / "workflow" / "report" / f"{caption}.rst").exists():
        return report(file, caption=f"../report/{caption}.rst", category=category)
    return file
