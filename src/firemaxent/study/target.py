"""The cells and layers that a projection is made on."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.layers import Layers
from firemaxent.data.account import said_once
from firemaxent.data.settings import GridSettings
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import written
from firemaxent.model.history import History
from firemaxent.study.evaluation_settings import ProjectionSettings


def read_targets(whole: Landscape, settings: ProjectionSettings) -> Iterator[Landscape]:
    """Yield the projection's layers: once, or for each member of a forecast, on the same cells.

    `whole` is the study with the steps of its test.
    """
    base = _at_other_steps(whole, settings) if settings.time else whole.training
    base = History.fit(whole).added_to(base) if whole.history else base
    if not settings.layers:
        yield _shifted(base, settings)
        return
    from firemaxent.data.layers.sources import ensemble  # loads GDAL

    units = {feature.name: feature.unit for feature in base.features}
    layers = {
        name: layer.replace(wanted_unit="" if _converts(settings, name) else units.get(name))
        for name, layer in settings.layers.items()
    }
    with said_once():
        members = ensemble({name: layers[name] for name in settings.replaced}, base.time)
        first = _read_layers(base, settings.replace(layers=layers | members[0]))
        yield _shifted(first, settings)
        for member in members[1:]:
            target = _read_layers(first, settings.replace(layers=member, grid=None))
            if len(target.cell_xy) < len(first.cell_xy):
                raise InputError(
                    f"The members of {', '.join(member)} have values in different cells. Mend "
                    "the files, or give `fill`."
                )
            yield _shifted(target, settings)


def _converts(settings: ProjectionSettings, layer: str) -> bool:
    """Return whether `add` or `multiply` is so large that it must be a change of units."""
    return abs(settings.add.get(layer, 0)) > 200 or not 0.01 < settings.multiply.get(layer, 1) < 100


def _shifted(target: Landscape, settings: ProjectionSettings) -> Landscape:
    """Return the layers multiplied, and then added to, in physical units."""
    values = target.values
    for column, layer in enumerate(target.features):
        if layer.name in settings.multiply | settings.add:
            changed = values.select([column]).in_cells(np.arange(values.cells))
            changed.planes[0][:] *= settings.multiply.get(layer.name, 1)
            changed.planes[0][:] += settings.add.get(layer.name, 0)
            values = values.replaced([column], changed)
    return replace(target, values=values)


def study_cells(study: Landscape, target: Landscape, regridded: bool) -> NDArray[np.int64]:
    """Return the study's cell under the centre of each of the target's; −1 where there is none."""
    cells = len(target.cell_xy)
    if study.grid is None or study.land is None or target.grid is None:
        return np.full(cells, -1) if regridded else np.arange(cells)
    from firemaxent.data.crs import move, parse_crs, wrap  # loads PROJ

    x, y = target.cell_xy.T
    if target.grid.crs != study.grid.crs:
        x, y = move(x, y, target.grid.crs, study.grid.crs)
    left, _, _, top = study.grid.bounds
    if parse_crs(study.grid.crs, "data.grid").is_geographic:
        x = wrap(x, left)
    (width, height), (rows, columns) = study.grid.cell_size, study.grid.shape
    row, column = np.floor((top - y) / height), np.floor((x - left) / width)
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    index = np.where(study.land, np.cumsum(study.land).reshape(rows, columns) - 1, -1)
    source = np.full(cells, -1)
    source[inside] = index[row[inside].astype(int), column[inside].astype(int)]
    return source


def _at_other_steps(whole: Landscape, settings: ProjectionSettings) -> Landscape:
    """Return the study at the projection's steps, with placeholders for the layers to be read."""
    assert settings.time
    time = whole.time.between(settings.time.start, settings.time.end, "project.*.time")
    plain, known = whole.given, whole.time
    step_of = {date: step for step, date in enumerate(known.dates())}
    unread = [layer.name for layer in plain.features if layer.name not in settings.layers]
    if unread and not known.first <= time.first <= time.last <= known.last:
        raise InputError(
            f"A projection runs from {written(time.first)} to {written(time.last)}, and the "
            f"study's table from {written(known.first)} to {written(known.last)}. Shorten its "
            f"`time`, or give it a file for every layer: {', '.join(unread)}."
        )
    steps = [step_of.get(date, 0) for date in time.dates()]
    values = Layers(plain.values.planes, plain.values.order[steps])
    counts = np.zeros(len(values), np.int64)
    return replace(plain, values=values, counts=counts, time=time, test_steps=0, recorded=None)


def _read_layers(study: Landscape, settings: ProjectionSettings) -> Landscape:
    """Return all the layers on a new grid, or the study's with some replaced."""
    from firemaxent.data.layers.reader import read_projection  # loads GDAL

    replaced = [i for i, layer in enumerate(study.features) if layer.name in settings.layers]
    features, layers = [study.features[column] for column in replaced], settings.layers
    if settings.grid:
        return read_projection(layers, settings.grid, settings.mask, study.features, study.time)

    assert study.grid and study.land is not None  # the settings refuse this for a table
    grid = GridSettings(
        crs=study.grid.crs, bounds=list(study.grid.bounds), resolution=list(study.grid.cell_size)
    )
    new = read_projection(layers, grid, None, features, study.time)
    assert new.land is not None
    land = study.land & new.land
    if not land.any():
        raise InputError(
            f"The projection's layers ({', '.join(layers)}) have no value in any cell of the "
            "study. For another place, give the projection a `grid`."
        )
    kept = land[study.land]
    values = study.values.in_cells(kept).replaced(replaced, new.values.in_cells(land[new.land]))
    area = None if study.area is None else study.area[kept]
    return replace(study, values=values, land=land, cell_xy=study.cell_xy[kept], area=area)
