"""A projection's settings against the study's layers. Snakemake imports this: keep it light."""

import difflib
from collections.abc import Mapping

from firemaxent.errors import InputError
from firemaxent.study.evaluation_settings import ProjectionSettings


def check_layers(name: str, projection: ProjectionSettings, layers: Mapping[str, bool]) -> None:
    """Refuse a projection that does not suit the `layers`, which say if they are categorical."""
    where = f"In the study, `project.{name}`"
    shifted = [*projection.add, *projection.multiply]
    for layer in [*projection.replaced, *shifted]:
        if layer not in layers:
            close = difflib.get_close_matches(layer, layers, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"They are {', '.join(layers)}."
            raise InputError(f"{where} names {layer}, which is not one of the layers. {hint}")
    for layer in shifted:
        if layers[layer]:
            raise InputError(
                f"{where} does arithmetic on {layer}, which is categorical. "
                "Replace it under `layers` instead."
            )
    missing = [layer for layer in layers if layer not in projection.layers]
    if projection.grid and missing:
        raise InputError(
            f"{where} has a grid of its own, so it needs a file for every layer. "
            f"Add under `layers`: {', '.join(missing)}."
        )
