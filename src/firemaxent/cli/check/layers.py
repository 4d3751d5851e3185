"""A study of the kind `layers`: each of its files, and then how they fit together."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from firemaxent.cli.check.findings import Findings, Size
from firemaxent.cli.check.glance import Glance, crs_name, glance, spacing
from firemaxent.cli.check.settings import NO_LAYER
from firemaxent.cli.check.tables import check_folds, is_quick, missing_columns, of_values, tally
from firemaxent.cli.words import count, named
from firemaxent.data.fetch.sources import local_files, resolve
from firemaxent.data.layers import stack
from firemaxent.data.layers.occurrences import Occurrences, read_occurrences
from firemaxent.data.layers.placement import place
from firemaxent.data.layers.reader import read_bias
from firemaxent.data.layers.study_grid import read_grid
from firemaxent.data.settings import (
    GridSettings,
    LayersData,
    LayerSettings,
    OccurrenceSettings,
    ShapeSettings,
    Source,
    time_of,
)
from firemaxent.data.vector.files import read_shapes
from firemaxent.data.vector.polygons import all_centres, read_mask, read_outline, read_regions
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis
from firemaxent.pipeline import plan
from firemaxent.pipeline.settings import Study
from firemaxent.pipeline.timed_study import training_time

PIXELS = 300_000_000  # that are read, of all the layers together
CELLS = 500_000  # a grid with more is looked at through a coarser one
_ROWS = 30_000_000  # up to which the folds and the prior are tried
_RECORDS = "data.occurrences"

Flags = NDArray[np.bool_]


def check_layers(study: Study, data: LayersData, findings: Findings) -> None:
    time, share = time_of(data), PIXELS / len(data.layers)
    grid = _grid("data.grid", data.grid, data.layers, time, findings)
    view = grid and _coarse(grid)
    records = _records(data.occurrences, time, findings)
    glances = _glances("data.layers", data.layers, view, time, share, findings)
    within = _mask("data.mask", data.mask, view, findings)
    _drawn(data, view, findings)
    bias = None
    if study.prior.kind == "raster":
        layer = study.prior.to(LayerSettings).replace(categorical=False)
        months = CALENDAR_MONTHS if time.has_months else NO_TIME
        bias = _glances("", {"prior": layer}, view, months, share, findings).get("prior")
    check_projections(study, view, findings)
    if grid is None or view is None:
        return
    layers = [seen.layer for seen in glances.values() if seen.layer]
    land = area = np.ones(view.shape, bool) if within is None else within
    with findings.attempt("data.layers"):
        land = stack.common_land(layers, area)[0] if layers else area
    unread = len(data.layers) - len(glances)
    known = not unread and (within is not None or not data.mask)
    exact = known and view == grid and all(seen.whole for seen in glances.values())
    findings.size = Size(
        cells=round(land.mean() * math.prod(grid.shape)),
        steps=time.steps,
        layers=len(data.layers),
        planes=unread + sum(seen.planes for seen in glances.values()),
        features=unread + sum(seen.classes or 1 for seen in glances.values()),
        accuracy="" if exact else "about" if known and view != grid else "at most",
    )
    if not time.dated:
        with findings.attempt("data.grid"):
            cells = round(area.mean() * math.prod(grid.shape))
            stack.check_size(time.steps * cells, len(data.layers))
    if records is None:
        return
    with findings.attempt(_RECORDS):
        cell_xy = all_centres(view)[land.ravel()]
        cell, points = place(records, view, area, land)
        rows = records.step[records.ledger.kept] * len(cell_xy)
        rows += np.searchsorted(np.flatnonzero(land), cell)
        findings.readings[_RECORDS] += f"; {tally(records.ledger.close(), findings.size.accuracy)}"
        if records.by:
            of_values(study, records.by.records(records.ledger, rows), _RECORDS, findings)
        if not layers or view != grid or time.steps * len(cell_xy) > _ROWS:
            return
        landscape = Landscape(
            values=stack.stack(layers[:1], [layers[0].feature], land, None),
            features=(layers[0].feature,),
            counts=np.bincount(rows, minlength=time.steps * len(cell_xy)),
            region=np.zeros(len(cell_xy), np.int64),
            cell_xy=cell_xy,
            points=points,
            recorded=records.recorded,
            grid=grid,
            land=land,
            time=time,
        )
        check_folds(study, landscape, findings)
        if exact and bias and bias.whole and study.prior.kind == "raster":
            with findings.attempt("prior"):
                read_bias(study.prior, landscape)


def check_projections(study: Study, grid: Grid | None, findings: Findings) -> None:
    """Their files and dates, and a part of each layer that they bring."""
    usual = training_time(study.data, study.evaluate)
    usual = usual or (CALENDAR_MONTHS if plan.has_months(study) else NO_TIME)
    for name, projection in study.project.items():
        key = f"project.{name}"
        time = (
            usual.between(projection.time.start, projection.time.end, f"{key}.time")
            if projection.time
            else usual
        )
        there = (
            _grid(f"{key}.grid", projection.grid, projection.layers, time, findings)
            if projection.grid
            else grid
        )
        there = there and _coarse(there)
        _mask(f"{key}.mask", projection.mask, there, findings)
        brought = {
            layer: projection.layers[layer].replace(member=0) for layer in projection.replaced
        }
        share = PIXELS / 4 / len(study.project) / max(len(brought), 1)
        _glances(f"{key}.layers", brought, there, time, share, findings)
        for layer in projection.layers:
            if layer not in brought and f"data.layers.{layer}" in findings.readings:
                with findings.attempt(f"{key}.layers.{layer}"):
                    _present(key, projection.layers[layer])
                    glance(layer, projection.layers[layer], None, time, 0)


def _present(key: str, settings: Source) -> None:
    plan.require_files(key, local_files(settings))


def _grid(
    key: str,
    settings: GridSettings,
    layers: dict[str, LayerSettings],
    time: TimeAxis,
    findings: Findings,
) -> Grid | None:
    """A fault of the layer that it is like is left to that layer."""
    like, its_key = settings.like, f"{key.removesuffix('grid')}layers.{settings.like}."
    if like in layers:
        try:
            glance(like, layers[like], None, time, 0)
        except (InputError, OSError):
            return None
    elif like == NO_LAYER or any(f"{at}.".startswith(its_key) for at, _ in findings.problems):
        return None
    with findings.attempt(key):
        grid = read_grid(settings, layers, time)
        size = spacing(math.prod(grid.cell_size) ** 0.5, grid.crs)
        rows, columns = grid.shape
        findings.readings[key] = f"{rows:,} × {columns:,} cells of {size} in {crs_name(grid.crs)}"
        return grid
    return None


def _coarse(grid: Grid) -> Grid:
    factor = math.ceil(math.sqrt(math.prod(grid.shape) / CELLS))
    rows, columns = (math.ceil(side / factor) for side in grid.shape)
    return replace(grid, shape=(rows, columns))


def _records(
    settings: OccurrenceSettings, time: TimeAxis, findings: Findings
) -> Occurrences | None:
    with findings.attempt(_RECORDS):
        _present(_RECORDS, settings)
        dates = "year", "month", "day", "date"
        columns = [(k, name) for k in ("x", "y", *dates, "by") if (name := getattr(settings, k))]
        if missing_columns(_RECORDS, settings, columns, findings):
            return None
        if not is_quick(resolve(settings)):
            findings.readings[_RECORDS] = f"{named(settings)}: too large to read now"
            return None
        records = read_occurrences(settings, time if time.dated else None)
        when = " and ".join(name for key, name in columns if key in dates)
        where = f"{settings.x} and {settings.y}" if settings.x and settings.y else "points"
        findings.readings[_RECORDS] = (
            f"{named(settings)}: {where} in {crs_name(records.crs)}{when and f', dated by {when}'}"
        )
        return records
    return None


def _glances(
    section: str,
    layers: dict[str, LayerSettings],
    grid: Grid | None,
    time: TimeAxis,
    pixels: float,
    findings: Findings,
) -> dict[str, Glance]:
    found = {}
    for name, layer in layers.items():
        with findings.attempt(key := f"{section}.{name}" if section else name):
            _present(key, layer)
            found[name] = glance(name, layer, grid, time, pixels)
            findings.readings[key] = f"{named(layer)}: {found[name].reading}"
    return found


def _mask(
    key: str, settings: ShapeSettings | None, grid: Grid | None, findings: Findings
) -> Flags | None:
    if settings:
        with findings.attempt(key):
            _present(key, settings)
            if grid is None:
                read_shapes(settings)
                return None
            within = read_mask(settings, grid)
            findings.readings[key] = f"{named(settings)}: keeps {within.mean():.0%} of the grid"
            return within
    return None


def _drawn(data: LayersData, grid: Grid | None, findings: Findings) -> None:
    """The regions and the outline."""
    if regions := data.regions:
        with findings.attempt(key := "data.regions"):
            _present(key, regions)
            if grid:
                region = read_regions(regions, grid, all_centres(grid))[0]
                found = count(len(np.unique(region[region > 0])), "region")
                findings.readings[key] = f"{named(regions)}: {found} on the grid"
    if outline := data.outline:
        with findings.attempt(key := "data.outline"):
            _present(key, outline)
            shapes = read_outline(outline, grid) if grid else read_shapes(outline)[0].geometry
            findings.readings[key] = f"{named(outline)}: {count(len(shapes), 'shape')} to draw"
