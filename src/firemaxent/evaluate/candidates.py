"""A study's candidates: each of its models, with each set of feature classes that it lists."""

from collections.abc import Sequence

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.core.penalties import Penalty
from firemaxent.errors import InputError
from firemaxent.evaluate.names import WITH, parts_of
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design
from firemaxent.model.penalties import penalty_of
from firemaxent.model.planning import groups_of
from firemaxent.study.settings import FeatureClasses


def candidate_names(models: Sequence[str], settings: FeatureClasses | None) -> list[str]:
    """Such as elastic_net_1+lq; without a list of classes, the models' own names."""
    if settings is None or isinstance(settings.classes, str):
        return list(models)
    return [model + WITH + letters for letters in settings.classes for model in models]


def own_design(name: str, design: Design, dataset: Landscape, rows: Flags | None = None) -> Design:
    """A candidate's part of the study's `design`, which was planned on `rows`."""
    if not (letters := parts_of(name)[1]):
        return design
    presences = dataset.presences if rows is None else dataset.presences[rows[dataset.presences]]
    own = design.of_classes(letters, dataset.values.take(presences))
    if not own.terms:
        raise InputError(
            f"feature_classes: the classes {letters!r} give no feature that varies. "
            "Add linear features (l) to them, or take them off the list."
        )
    return own


def own_penalty(name: str, design: Design, dataset: Landscape) -> Penalty:
    return penalty_of(parts_of(name)[0], groups_of(design, dataset), design.factors)


def widened(weights: Floats, own: Design, design: Design) -> Floats:
    """The weights of a part of `design`, along the last axis, with zeros for its other features."""
    wide, terms = np.zeros((*weights.shape[:-1], len(design.terms))), set(own.terms)
    wide[..., [term in terms for term in design.terms]] = weights
    return wide
