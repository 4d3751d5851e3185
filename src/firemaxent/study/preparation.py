"""From the data as read to the dataset that a study fits."""

from dataclasses import replace

from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry, Landscape
from firemaxent.model.history import predictors


def prepare(
    dataset: Landscape,
    empirical: str,
    history: bool,
    test_start: str | None,
    year_start: int | None = None,
) -> Landscape:
    """Say how occurrences count, set the test's steps apart, and add the history."""
    dataset = replace(dataset, empirical=empirical, history=history, fire_year_start=year_start)
    if test_start is not None:
        before = dataset.time.steps_before(test_start)
        kept = int(dataset.counts[before * len(dataset.cell_xy) :].sum())
        if kept == dataset.counts.sum():
            raise InputError(
                f"No occurrence is before `evaluate.test.start`, {test_start}. Give a later one."
            )
        account = (*dataset.account, Entry("occurrences", "of those used, kept for the test", kept))
        dataset = replace(dataset, test_steps=dataset.steps - before, account=account)
    return predictors(replace(dataset, fire_year_start=dataset.year_start))
