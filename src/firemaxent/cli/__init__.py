"""The command `firemaxent`: the workflow, from any folder."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from firemaxent.cli import start
from firemaxent.cli.run import INTERRUPTED, run_study
from firemaxent.errors import InputError
from firemaxent.files import NO_ROOM

_RUN = """\
targets:
  figures   the fits, with their figures, maps and tables (the default)
  evaluate  cross-validation, the chosen model and report.html
  problem   only the features, the prior and the empirical distribution
  timings   the solvers' times, which can take hours
  all       figures and timings

Results go to results/<name>/. --verbose shows Snakemake's own output, and --quiet
only warnings and errors. Any option of Snakemake may follow, such as --cores 4
(all by default), --dry-run or --profile profiles/slurm.
"""
_OURS = {"run": 2, "demo": 1, "example": 1}  # arguments; the rest are Snakemake's


def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    # A second one is Snakemake's, which then logs for debugging.
    if verbose := "--verbose" in arguments:
        arguments.remove("--verbose")
    # What follows a study is Snakemake's, in its order, even where argparse would claim it.
    ours = _OURS.get("".join(arguments[:1]), len(arguments))
    helping = [flag for flag in arguments[ours:] if flag in ("-h", "--help")]
    options = _parser().parse_args(arguments[:ours] + helping)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # for users' text, on a terminal without Unicode
    try:
        _carry_out(options, arguments[ours:], verbose)
        sys.stdout.flush()
    except InputError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:  # as into `head`; Python would complain again as it ends
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        remedy = "Make room." if error.errno in NO_ROOM else "Work in a folder you can write to."
        sys.exit(f"Error: {error.filename}: {error.strerror}. {remedy}")


def _carry_out(options: argparse.Namespace, rest: list[str], verbose: bool) -> None:
    """`check`, `issue` and `init --from` load the readers, which a run leaves to its jobs."""
    match options.command:
        case "run":
            run_study(options.study, rest, "figures", verbose)
        case "demo":
            run_study(start.DEMO, rest, "all", verbose, "firemaxent demo")
        case "example":
            file = start.write_example()
            run_study(file, rest, "evaluate", verbose, before=lambda: start.fetch_example(file))
        case "check":
            from firemaxent.cli.check import check

            check(options.study)
        case "issue":
            from firemaxent.cli.issue import issue

            issue(options.study)
        case "init" if start.is_taken(options.study):
            folder = f" --from {options.study}" if options.study.is_dir() else " NAME.yaml"
            remedy = "To look at its files" if options.study.is_dir() else "Name another file"
            raise InputError(f"{options.study} exists already. {remedy}: firemaxent init{folder}")
        case "init" if options.sources:
            from firemaxent.cli.guess import init_from

            init_from(options.study, options.sources)
        case "init":
            start.write_template(options.study)


def _parser() -> argparse.ArgumentParser:
    about = "Fit maximum entropy models to occurrences and layers, and map them."
    parser = argparse.ArgumentParser("firemaxent", description=about)
    parser.add_argument("--version", action="version", version=version("firemaxent"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser(
        "example",
        help="download real wildfires and layers (10 MB), and issue an outlook",
        usage="firemaxent example [TARGET ...] [Snakemake's options]",
        description="Write the tutorial's study, western_us.yaml, fetch its files and run it.",
    )
    commands.add_parser(
        "demo",
        help="make every figure and table of a simulated landscape, offline",
        usage="firemaxent demo [TARGET ...] [Snakemake's options]",
        description="Run a simulated study. Its results go to results/demo/.",
    )
    init = commands.add_parser("init", help="write a study file, or guess one --from your files")
    init.add_argument(
        "study", nargs="?", type=Path, default="study.yaml", help="the file to write (%(default)s)"
    )
    init.add_argument(
        "--from",
        dest="sources",
        action="append",
        type=Path,
        metavar="FOLDER",
        help="a folder of layers and occurrences, or one such file; it may be given again",
    )
    check = commands.add_parser("check", help="show what a study reads and needs, and its problems")
    run = commands.add_parser(
        "run",
        help="run a study",
        usage="firemaxent run STUDY [TARGET ...] [--verbose] [Snakemake's options]",
        epilog=_RUN,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    issue = commands.add_parser(
        "issue", help="issue a study's next outlook from its saved model, without fitting"
    )
    for command in check, run, issue:
        command.add_argument("study", type=Path, metavar="STUDY", help="a study file")
    return parser
