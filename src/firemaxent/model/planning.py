"""A study's features: their design, and its file."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np

from firemaxent.core.archive import Archive
from firemaxent.core.arrays import Flags
from firemaxent.core.terms import Term
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.variables import Variable
from firemaxent.model.design import Design, plan_design
from firemaxent.model.feature_classes import resolve_classes
from firemaxent.model.settings import FeatureClasses

_FILE = Archive("a study's design", "Delete it and run again.", "header")
_NUMBERS = ("minimum", "maximum", "beta", "middle")


def design_study(
    landscape: Landscape, settings: FeatureClasses | None, rows: Flags | None = None
) -> Design:
    """Return the paper's one feature a layer, or those of Maxent's classes that vary in `rows`.

    A list of sets of classes gives the features of them all.
    """
    variables, presences = [layer.variable for layer in landscape.features], landscape.presences
    presences = presences if rows is None else presences[rows[presences]]
    if settings is None:
        return plan_design(landscape.values, variables, presences, None, rows=rows)
    classes = resolve_classes("".join(settings.classes), len(presences))
    knots, centred = settings.knots, settings.placement == "occurrences"
    design = plan_design(landscape.values, variables, presences, classes, knots, rows, centred)
    if not design.spans.any():
        raise InputError(
            f"feature_classes: the classes {classes!r} give no feature that varies. "
            "Add linear features (l), or a layer that is not constant."
        )
    return design.select(np.flatnonzero(design.spans))


def groups_of(design: Design, landscape: Landscape) -> list[tuple[str, ...]]:
    """Return each feature's groups: its layer's, or for a product each pair of the two layers'."""

    def groups(term: Term) -> tuple[str, ...]:
        pairs = product(*(landscape.features[i].groups for i in term.variables))
        return tuple(dict.fromkeys(" × ".join(sorted(set(pair))) for pair in pairs))

    return list(map(groups, design.terms))


def design_record(design: Design) -> dict[str, Any]:
    """Return the design as plain data that JSON can hold."""
    numbers = {name: getattr(design, name) for name in _NUMBERS}
    return {"variables": list(map(asdict, design.variables)), "terms": design.terms} | numbers


def recorded_design(record: Mapping[str, Any]) -> Design:
    """Return the design that `design_record` wrote."""
    return Design(
        tuple(map(Variable.of, record["variables"])),
        tuple(
            Term(kind, tuple(variables), tuple(knots)) for kind, variables, knots in record["terms"]
        ),
        **{name: record[name] and np.array(record[name]) for name in _NUMBERS},
    )


def save_design(design: Design, file: str | os.PathLike[str]) -> None:
    _FILE.save(file, {}, design_record(design))


def load_design(file: str | os.PathLike[str]) -> Design:
    with _FILE.open(file) as (_, header):
        return recorded_design(header)
