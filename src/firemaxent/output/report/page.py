"""Filling the report's template. Every value is escaped, so users' text stays text."""

import base64
import calendar
import math
import os
import platform
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import yaml

from firemaxent.evaluate.bootstrap import Intervals
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Explanation
from firemaxent.evaluate.jackknife import Jackknife
from firemaxent.evaluate.names import model_label
from firemaxent.evaluate.projection import Projection
from firemaxent.evaluate.thresholds import Thresholds
from firemaxent.evaluate.verification import Verification
from firemaxent.files import atomic
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.fitted import Model
from firemaxent.model.lambdas.writer import clamps_otherwise, obstacle
from firemaxent.model.splitters import Folds
from firemaxent.output.tables import evaluation, uncertainty
from firemaxent.output.tables.inputs import features_table, inputs_table
from firemaxent.section import Section

TEMPLATES = Path(__file__).parent
PACKAGES = ("firemaxent", "snakemake", "numpy", "scipy", "numba", "scikit-learn", "rasterio")


def write_report(
    file: str | os.PathLike[str],
    study: Section,
    dataset: Landscape,
    model: Model,
    coded: Model,
    alone: Model | None,
    choice: Choice,
    explanation: Explanation,
    test: Verification | None,
    folds: Folds,
    thresholds: Thresholds,
    jackknife: Jackknife | None,
    bootstrap: Intervals | None,
    projections: Sequence[Projection],
    figures: Sequence[str],
) -> None:
    """Write a study's report."""
    write_page(
        file,
        "report.html.j2",
        study=study,
        dataset=dataset,
        model=model,
        choice=choice,
        lines={row.model: row for row in choice.ranking.itertuples()},
        years=folds.years,
        block=_block_width(dataset, folds.block_size),
        test=test,
        jackknife=jackknife,
        bootstrap=bootstrap,
        resampled=bootstrap and _block_width(dataset, bootstrap.block_size or 0),
        exp=math.exp,
        occupied=np.count_nonzero(dataset.counts),
        regions=len(np.unique(dataset.region)) if dataset.empirical == "regions" else 1,
        layers=dataset.features,
        units={feature.name: feature.unit for feature in dataset.features},
        explanation=explanation,
        no_lambdas=obstacle(coded),
        clamps_otherwise=clamps_otherwise(coded),
        month_name=calendar.month_name,
        projections=projections,
        figures={Path(figure).stem: _embedded(figure) for figure in figures},
        tables={
            **(evaluation.verification_tables(test, dataset.named_regions) if test else {}),
            **uncertainty.threshold_tables(thresholds),
            **({"jackknife": uncertainty.jackknife_table(jackknife)} if jackknife else {}),
            **(uncertainty.bootstrap_tables(bootstrap) if bootstrap else {}),
            "inputs": inputs_table(dataset),
            "features": features_table(dataset),
            "ranking": evaluation.ranking_table(choice),
            "candidates": evaluation.candidates_table(choice),
            "folds": evaluation.fold_table(choice),
            **({"weights_alone": evaluation.weights_table(alone)} if alone else {}),
            "weights": evaluation.weights_table(model),
            "importance": evaluation.importance_table(explanation.importance),
        },
        versions={"Python": platform.python_version()} | {name: version(name) for name in PACKAGES},
        settings=yaml.safe_dump(_shareable(study), sort_keys=False, allow_unicode=True),
    )


def write_page(file: str | os.PathLike[str], template: str, /, **facts: Any) -> None:
    """Fill one of the templates beside this module."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # Bokeh needs its order
    environment.filters |= {"f": format, "label": model_label}
    page = environment.get_template(template).render(facts)
    with atomic(file) as scratch:
        scratch.write_text(page, encoding="utf-8")


def _embedded(figure: str) -> str:
    """As it is: resampled to the page's width, a PNG is no smaller."""
    return "data:image/png;base64," + base64.b64encode(Path(figure).read_bytes()).decode()


def _block_width(dataset: Landscape, size: float) -> str:
    """Empty where each cell is a block."""
    if size == 0:
        return ""
    if dataset.grid is None:
        return f"{size:,g} units of the table's coordinates"
    from pyproj import CRS

    crs = CRS(dataset.grid.crs)
    if crs.is_geographic:
        return f"{size:g}°"
    return f"{size * crs.axis_info[0].unit_conversion_factor / 1000:,.4g} km"


def _shareable(settings: Any) -> Any:
    """A report is passed around, and a URL may carry a password or a signed query."""
    if isinstance(settings, Section):
        fields = type(settings).model_fields
        settings = {
            fields[name].alias or name: value
            for name, value in vars(settings).items()
            if name not in settings.derived
            and (value != fields[name].default or value not in (None, {}, []))
        }
    if isinstance(settings, Mapping):
        return {key: _shareable(value) for key, value in settings.items()}
    if isinstance(settings, list | tuple):
        return [_shareable(value) for value in settings]
    if isinstance(settings, str) and re.match(r"https?://", settings, re.IGNORECASE):
        return re.sub(r"\?.*", "?…", re.sub(r"(?<=://)[^/]*@", "", settings))
    return settings
