"""From the data as they were read to the landscape that a study fits."""

from dataclasses import replace

import numpy as np

from firemaxent.errors import InputError, warn
from firemaxent.landscape.landscape import Entry, Landscape

CROWDED = 1.25  # occurrences in a row that has any, from which counting it once misleads


def prepare(
    landscape: Landscape,
    empirical: str,
    history: bool,
    test_start: str | None,
    fire_year_start: int | None = None,
) -> Landscape:
    """Note how occurrences count, set the test's steps apart, and settle the fire year."""
    landscape = replace(
        landscape, empirical=empirical, history=history, fire_year_start=fire_year_start
    )
    if test_start is not None:
        before = landscape.time.steps_before(test_start)
        kept = int(landscape.counts[before * len(landscape.cell_xy) :].sum())
        if kept == landscape.counts.sum():
            raise InputError(
                f"No occurrence is before `evaluate.test.start`, {test_start}. Give a later one."
            )
        entry = Entry("occurrences", "of those used, kept for the test", kept)
        test_steps = landscape.steps - before
        landscape = replace(landscape, test_steps=test_steps, account=(*landscape.account, entry))
    return replace(landscape, fire_year_start=landscape.year_start)


def warn_if_crowded(landscape: Landscape) -> None:
    """Warn that expected counts are too even, if the fit counted a crowded row only once."""
    crowding = landscape.counts.sum() / np.count_nonzero(landscape.counts)
    if landscape.empirical != "counts" and crowding > CROWDED:
        warn(
            f"A row with an occurrence holds {crowding:.1f} on average, and the fit counts it "
            "once. So `expected` is too low where they crowd. For counts, set `empirical: counts`."
        )
