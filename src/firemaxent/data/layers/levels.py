"""Classes that a table named by text, found among the codes of a raster."""

from dataclasses import replace

import numpy as np

from firemaxent.data.layers.layer import Layer
from firemaxent.data.layers.parts import open_layer
from firemaxent.data.raster.classes import class_names
from firemaxent.data.settings import LayerSettings
from firemaxent.data.tabular.cells import listing, name_key
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Feature
from firemaxent.landscape.time_axis import TimeAxis


def numbered(
    layer: Layer, settings: LayerSettings, time: TimeAxis, feature: Feature
) -> tuple[Layer, Feature]:
    """If the feature's classes are text, number them there and in the layer alike."""
    name, levels = feature.name, feature.levels
    if all(map(_is_number, levels)):
        return layer, feature
    with open_layer(settings, time) as raster:
        names, file = class_names(raster), raster.name
    numbers = {name_key(level): number for number, level in enumerate(levels)}
    if not any(name_key(text) in numbers for texts in names.values() for text in texts):
        known = listing([texts[0] for texts in names.values()])
        raise InputError(
            f"Layer {name}: the model's classes are {listing(levels)}, and {file} "
            f"{f'calls its own {known}' if known else 'has no names for its codes'}. Give the "
            "raster those category names, or put its codes in the table."
        )
    codes = np.array(list(layer.planes))
    planes = np.where(np.isnan(codes), np.nan, -1)  # a class that the model never saw
    for code in map(int, np.unique(codes[~np.isnan(codes)])):
        for text in (str(code), *names.get(code, ())):
            if name_key(text) in numbers:
                planes[codes == code] = numbers[name_key(text)]
    counted = tuple(map(str, range(len(levels))))
    return replace(layer, planes=planes), replace(feature, levels=counted)


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
