"""Reading a study's own data into a `Landscape`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.data.column_file import check_room
from firemaxent.data.layers import stack
from firemaxent.data.layers.layer import check_layer, read_layer, read_layers
from firemaxent.data.layers.levels import numbered
from firemaxent.data.layers.occurrences import Occurrences, read_occurrences
from firemaxent.data.layers.placement import place
from firemaxent.data.layers.series import Series
from firemaxent.data.layers.study_grid import cell_areas, read_grid
from firemaxent.data.samples import read_table_study
from firemaxent.data.settings import (
    GridSettings,
    LayersData,
    LayerSettings,
    RasterSettings,
    RegionSettings,
    ShapeSettings,
    time_of,
)
from firemaxent.data.vector.files import Shapes
from firemaxent.data.vector.polygons import all_centres, read_mask, read_outline, read_regions
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis

__all__ = ["read_bias", "read_layers_study", "read_outline", "read_projection", "read_table_study"]


def read_layers_study(given: LayersData | dict[str, Any], values: Path | None = None) -> Landscape:
    """Read the `data` section of a study of the kind `layers`.

    With a time axis, the values are written to the file `values` and mapped.
    """
    data = LayersData.model_validate(given)
    time = time_of(data)
    grid = read_grid(data.grid, data.layers, time)
    records = read_occurrences(data.occurrences, time if time.dated else None)
    file = values if time.dated else None
    landscape, within = read_landscape(data.layers, data.mask, grid, time, file)
    landscape = with_occurrences(landscape, records, within)
    return with_regions(landscape, data.regions) if data.regions else landscape


def with_occurrences(
    landscape: Landscape, records: Occurrences, within: NDArray[np.bool_]
) -> Landscape:
    """Return the landscape with the records that fall on its land, and the account of the rest."""
    assert landscape.grid and landscape.land is not None
    cell, points = place(records, landscape.grid, within, landscape.land)
    rows = records.step[records.ledger.kept] * len(landscape.cell_xy)
    rows += np.searchsorted(np.flatnonzero(landscape.land), cell)
    return replace(
        landscape,
        counts=np.bincount(rows, minlength=len(landscape.values)),
        points=points,
        recorded=records.recorded,
        account=(*records.ledger.close(), *landscape.account),
        records=records.by.records(records.ledger, rows) if records.by else None,
    )


def with_regions(landscape: Landscape, regions: RegionSettings | Shapes) -> Landscape:
    """Return the landscape with the region of each cell."""
    assert landscape.grid
    region, names, divisions, account = read_regions(regions, landscape.grid, landscape.cell_xy)
    landscape = replace(landscape, account=(*landscape.account, *account))
    return replace(landscape, region=region, region_names=names, divisions=divisions)


def read_projection(
    given: dict[str, LayerSettings],
    grid: GridSettings,
    mask: ShapeSettings | None,
    features: Sequence[Feature],
    time: TimeAxis,
) -> Landscape:
    """Read layers as those that a model was trained on.

    There are no occurrences. A class that training never saw gets the code −1.
    """
    layers = {}
    for feature in features:
        name = feature.name
        if name not in given:
            raise InputError(f"The model needs the layer {name}. Add it to the projection.")
        layers[name] = given[name].replace(categorical=bool(feature.levels))
    return read_landscape(layers, mask, read_grid(grid, given, time), time, None, features)[0]


def read_bias(settings: RasterSettings, landscape: Landscape) -> NDArray[np.float64]:
    """Maxent's bias file: the relative sampling effort in each row. Cell areas are not in it."""
    path = settings.path
    if landscape.grid is None:
        raise InputError(f"{path}: a raster prior needs a grid, and a table has none.")
    time = CALENDAR_MONTHS if landscape.time.has_months else NO_TIME
    layer = read_layer(
        "prior", settings.to(LayerSettings).replace(categorical=False), landscape.grid, time
    )
    planes = np.array([plane[landscape.land] for plane in layer.planes], np.float64)
    bias = planes[layer.order[landscape.months - 1]].ravel()
    if gaps := int(np.isnan(planes).any(axis=0).sum()):
        raise InputError(
            f"{path}: the prior has no value in {gaps:,} of the study's cells. Give the prior a "
            "`fill` for them, or leave them out with `data.mask`."
        )
    if bias.min() < 0:
        raise InputError(
            f"{path}: a prior cannot be negative, and it falls to {bias.min():g}. "
            "If that means no data, give it as `nodata`."
        )
    if impossible := int(landscape.counts[bias == 0].sum()):
        raise InputError(
            f"{path}: the prior is 0 under {impossible:,} occurrences, which makes them "
            "impossible. Give those cells a small positive value."
        )
    return bias


def read_landscape(
    settings: dict[str, LayerSettings],
    mask: ShapeSettings | None,
    grid: Grid,
    time: TimeAxis,
    file: Path | None = None,
    features: Sequence[Feature] | None = None,
    sources: Mapping[str, Series] | None = None,
) -> tuple[Landscape, NDArray[np.bool_]]:
    """Return a landscape without occurrences or regions, and the cells within the mask.

    A layer that is among `sources` is read from there, and any other from its files.
    Given a `file` for the values, the layers wait in temporary files beside it.
    """
    for name, layer in settings.items():
        check_layer(name, layer, time)
    within = read_mask(mask, grid) if mask else np.ones(grid.shape, bool)
    rows, folder = time.steps * int(within.sum()), file.parent if file else None
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        check_room(folder, 32 * rows)  # for counts, the prior and the like
    else:
        stack.check_size(rows, len(settings))
    layers = read_layers(settings, grid, time, folder, sources, ahead=features is None)
    land, account = stack.common_land(layers, within)
    account += [entry for layer in layers for entry in layer.account]
    coded = list(features or stack.features_of(layers, land))
    if features:
        for at, given in enumerate(settings.values()):
            layers[at], coded[at] = numbered(layers[at], given, time, coded[at])
        account += stack.unseen_classes(layers, coded, land)
    cell_xy = all_centres(grid)[land.ravel()]
    landscape = Landscape(
        values=stack.stack(layers, coded, land, file),
        features=tuple(features or coded),
        counts=np.zeros(time.steps * len(cell_xy), np.int64),
        region=np.zeros(len(cell_xy), np.int64),
        cell_xy=cell_xy,
        points=np.empty((0, 2)),
        grid=grid,
        land=land,
        area=cell_areas(grid, cell_xy),
        account=tuple(account),
        time=time,
        later=stack.later_values(layers, coded, land),
    )
    return landscape, within
