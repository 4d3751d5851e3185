"""model.lambdas: the chosen model for Java Maxent, where its format can hold it."""

import warnings
from pathlib import Path

from firemaxent.model.fitted import Model
from firemaxent.model.lambdas.writer import obstacle


def leave_lambdas(model: Model, file: str | Path) -> None:
    """Write the file if it can hold the model. The report says why not, or what it leaves out."""
    if obstacle(model):
        Path(file).unlink(missing_ok=True)  # it would be that of other settings
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* multiplied out")
        model.to_lambdas(file)
