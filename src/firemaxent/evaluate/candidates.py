"""The candidates of a cross-validation: each penalty, with each set of feature classes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from firemaxent.core.arrays import Flags, Floats
from firemaxent.core.penalties import Penalty
from firemaxent.errors import InputError
from firemaxent.evaluate.names import model_label
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design
from firemaxent.model.penalties import penalty_of
from firemaxent.model.planning import groups_of
from firemaxent.model.settings import FeatureClasses


@dataclass(frozen=True)
class Candidate:
    """One line of the ranking."""

    model: str  # as the study names it, such as elastic_net_1
    classes: str = ""  # its feature classes, if the study lists several sets
    alone: bool = False  # whether it does without the boosted trees that the study has
    # These two only shape its label.
    pooled: bool = field(default=False, compare=False)  # whether the study has boosted trees
    compared: bool = field(default=False, compare=False)  # whether it has other penalties

    @property
    def name(self) -> str:
        """Its key in tables, such as elastic_net_1+lq_alone."""
        return self.model + f"+{self.classes}" * bool(self.classes) + "_alone" * self.alone

    @property
    def label(self) -> str:
        """Its name in print, with whatever tells it from the study's other candidates."""
        kind = "Maxent alone" if self.alone else "Maxent and trees" if self.pooled else "Maxent"
        details = [model_label(self.model)] * self.compared
        details += [f"classes {self.classes}"] * bool(self.classes)
        return f"{kind}: {', '.join(details)}" if details else kind

    def without_trees(self, alone: bool = True) -> Self:
        return replace(self, alone=alone)

    def design(self, whole: Design, landscape: Landscape, rows: Flags | None = None) -> Design:
        """Return its part of the study's design, which was planned on the mask `rows`."""
        if not self.classes:
            return whole
        presences = landscape.presences
        presences = presences if rows is None else presences[rows[presences]]
        design = whole.of_classes(self.classes, landscape.values.take(presences))
        if not design.terms:
            raise InputError(
                f"feature_classes: the classes {self.classes!r} give no feature that varies. "
                "Add linear features (l) to them, or take them off the list."
            )
        return design

    def penalty(self, design: Design, landscape: Landscape) -> Penalty:
        return penalty_of(self.model, groups_of(design, landscape), design.factors)


def candidates_of(
    models: Sequence[str], settings: FeatureClasses | None, pooled: bool
) -> tuple[Candidate, ...]:
    """Return each model with each listed set of classes, with those of one set together."""
    listed = settings.classes if settings and isinstance(settings.classes, list) else [""]
    study = {"pooled": pooled, "compared": len(models) > 1}
    return tuple(Candidate(model, classes, **study) for classes in listed for model in models)


def widened(weights: Floats, part: Design, design: Design) -> Floats:
    """Return the weights of a `part` of a design, along the last axis, with zeros for the rest."""
    wide, terms = np.zeros((*weights.shape[:-1], len(design.terms))), set(part.terms)
    wide[..., [term in terms for term in design.terms]] = weights
    return wide
