"""The command `firemaxent issue`: the next outlook, from the saved model."""

import logging
import sys
import warnings
from pathlib import Path

from firemaxent.cli.run.summary import outlook_lines
from firemaxent.pipeline.library import open_study
from firemaxent.pipeline.next_issue import issue_outlooks


def issue(file: Path) -> None:
    """Issue the study's outlook from its last step, and print the whole study's counts."""
    logging.basicConfig(format="Warning: %(message)s")  # of the readers
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print("Warning:", message, file=sys.stderr)
        for folder in issue_outlooks(open_study(file)):
            print(*outlook_lines(folder), f"Open {folder / 'outlook.html'}", sep="\n")
