"""Maxent's path on a table of presences and background, for the estimators."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from firemaxent.core.arrays import Flags
from firemaxent.core.kernel.small_part import SmallFeatures
from firemaxent.core.path import fit_path
from firemaxent.core.penalties import ElasticNet
from firemaxent.core.problem import Problem
from firemaxent.core.regularization_path import RegularizationPath
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.design import Design, plan_design

# One fit to so many values of features takes NumPy milliseconds more than the kernel, which would
# first have to be compiled.
SMALL = 2**20


def plan_table(table: Landscape, classes: str, rows: Flags | None = None) -> Design:
    """Return the features of these classes, planned on the whole table or on a mask of its rows."""
    presences = table.presences if rows is None else table.presences[rows[table.presences]]
    return plan_design(table.values, table.variables, presences, classes, rows=rows)


def fit_table(
    table: Landscape, classes: str, multipliers: Sequence[float], tol: float | None = None
) -> tuple[Design, RegularizationPath]:
    """Return the features of a table `with_samples_added`, and their weights at each multiplier.

    A feature that is constant keeps a weight of zero.
    """
    design = plan_table(table, classes)
    t, varying = np.array(multipliers, np.float64), np.flatnonzero(design.spans)
    weights, zero = np.zeros((len(t), len(design.terms))), np.zeros(len(t))
    if not varying.size:
        passes, converged = np.zeros(len(t), np.int64), np.ones(len(t), bool)
        ratios = np.full(len(t), np.inf)
        path = RegularizationPath(t, ratios, weights, zero, zero, passes, converged, 0.0, True)
        return design, path
    fitted = design.select(varying)
    if len(t) == 1 and len(table.counts) * len(varying) <= SMALL:
        features = fitted.written_out(table.values).T.view(SmallFeatures)
        problem = Problem(features, table.counts, table.area)
    else:
        problem = fitted.problem(table.values, table.counts, table.area)
    path = fit_path(problem, ElasticNet(1.0, fitted.factors), t=t, tol=tol, progress=False)
    weights[:, varying] = path.weights
    return design, replace(path, weights=weights)
