"""model.lambdas: the chosen model for Java Maxent, where its format can hold it."""

import warnings
from pathlib import Path
from typing import Any

from firemaxent.model.fitted import Model
from firemaxent.model.lambdas.writer import clamps_otherwise, obstacle


def leave_lambdas(model: Model, saved: str | Path) -> dict[str, Any]:
    """Write the file beside the `saved` model, and return what the report says of it."""
    file = Path(saved).with_suffix(".lambdas")
    if why := obstacle(model):
        file.unlink(missing_ok=True)  # it would be that of other settings
        return {"obstacle": why}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* multiplied out")
        model.to_lambdas(file)
    return {"obstacle": None, "clamps_otherwise": clamps_otherwise(model)}
