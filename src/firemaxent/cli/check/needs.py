"""The memory and the disk that a study of some size needs."""

from firemaxent.cli.check.findings import Size
from firemaxent.pipeline import resources
from firemaxent.pipeline.settings import Study
from firemaxent.study.export import MOST_VALUES

_FIGURES = 10e6  # bytes: the figures, tables and report of one model
_MAPS = 16  # numbers a cell, of the evaluation's maps


def memory(study: Study, size: Size) -> float:
    """The bytes that the largest job asks for."""
    a_number_a_row = 8 * size.cells * size.steps / 1e9
    # The counts, the prior and the empirical distribution; and a history's 28 planes a year.
    inputs = _layers(size) / 1e9 + (3 + 1.2 * study.history) * a_number_a_row
    wide, fit = study.feature_classes is not None, "value" if size.models > 1 else "evaluate"
    return 1e6 * max(
        resources.megabytes("read", False, 0, inputs),
        resources.megabytes(fit, wide, a_number_a_row, inputs),
    )


def disk(study: Study, size: Size) -> float:
    """The bytes of the results of `figures` and `evaluate`."""
    rows = size.cells * size.steps
    numbers = 24 + 9 * study.evaluate.folds  # bytes a row: the problem's three, and each fold's
    maps = size.cells * (12 * _MAPS + 32 * len(study.models)) * (1 + len(study.project))
    a_model = _layers(size) + numbers * rows + maps + _FIGURES
    return size.models * a_model + _export(study, size)


def _layers(size: Size) -> int:
    return 4 * size.cells * size.planes


def _export(study: Study, size: Size) -> int:
    """features.npy. `auto` is taken for its widest choice."""
    rows, columns = size.cells * size.steps, size.features
    if study.recipe != "paper" or size.models > 1:
        return 0
    if (wide := study.feature_classes) is None:
        return 4 * rows * columns
    each = {"l": 1, "q": 1, "p": (size.layers - 1) / 2, "h": 2 * (wide.knots - 1), "t": wide.knots}
    classes = "lqph" if wide.classes == "auto" else "".join(wide.classes).lower()
    columns += round(size.layers * (sum(each[letter] for letter in set(classes)) - 1))
    return 4 * rows * columns if rows * columns <= MOST_VALUES else 0
