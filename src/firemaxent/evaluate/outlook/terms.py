"""Reading an outlook model: its weights, and what moves each region's count from climatology's."""

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats
from firemaxent.evaluate.outlook.counts import ALL, region_names
from firemaxent.evaluate.outlook.forecasts import Forecasts
from firemaxent.model.outlook.inputs import Target
from firemaxent.model.outlook.totals import names_of_terms

WHERE, HOW_MANY, TREES, REST = "where", "how many", "trees", "rest"


def weights(outlook: Forecasts) -> pd.DataFrame:
    """Return the `weight` of each `feature` at each `lead`, in the `part` where or how many.

    Maxent's weights are those of the certified fit, before pooling, and of features scaled to run
    from 0 to 1 over the training rows.
    """
    rows = []
    for target, lead in zip(outlook.targets, outlook.model.leads, strict=True):
        parts = {HOW_MANY: (_total_terms(target)[:-1], lead.totals.coefficients)}
        if lead.shares:
            parts[WHERE] = lead.shares.design.names, lead.shares.weights
        for part, (names, values) in parts.items():
            rows += [(target.lead, part, *pair) for pair in zip(names, values, strict=True)]
    return pd.DataFrame(rows, columns=["lead", "part", "feature", "weight"])


def fits(outlook: Forecasts) -> pd.DataFrame:
    """Return each lead's choices: the pooling weights, the trees' number, t and its certificate."""
    rows = [
        (number, *s.pooling, len(s.weights), len(s.trees.roots), s.t, s.gap)
        if (s := lead.shares)
        else (number, 0.0, 0.0, 0, 0, np.nan, np.nan)
        for number, lead in enumerate(outlook.model.leads, 1)
    ]
    names = ["lead", "pooling_maxent", "pooling_trees", "features", "trees", "t", "gap"]
    return pd.DataFrame(rows, columns=names)


def contributions(outlook: Forecasts) -> pd.DataFrame:
    """Return the `log_factor` of each `part` and `layer`, for each `region` and `lead`.

    A region's rows sum to the logarithm of its expected count over climatology's. A row of "how
    many" is the same in every region. One of "where" is the layer's Maxent terms, as pooled: their
    mean over the region less that over the study, with the cells weighed as in climatology. "trees"
    is likewise, and "rest" is what such means of logarithms leave over.
    """
    landscape, tables = outlook.landscape, []
    region = np.unique(landscape.region, return_inverse=True)[1]
    names = [ALL, *region_names(landscape)]

    def sums(values: Floats) -> Floats:
        return np.append(values.sum(), np.bincount(region, values))[: len(names)]

    for target, lead in zip(outlook.targets, outlook.model.leads, strict=True):
        inputs, usual = target.inputs, sums(target.climatology)
        _, logs = lead.totals.factors(inputs.record, inputs.weather[target.lead - 1])
        pairs = zip(_total_terms(target), logs[target.step], strict=True)
        rows = [(HOW_MANY, name, np.full(len(names), value)) for name, value in pairs if value]
        if shares := lead.shares:
            values = target.values().T
            where = [(WHERE, name, shares.pooling[0] * x) for name, x in shares.by_layer(values)]
            for part, name, log in [
                *where,
                (TREES, "", shares.pooling[1] * shares.parts(values)[1]),
            ]:
                means = sums(target.climatology * log) / usual
                rows.append((part, name, means - means[0]))
        whole = np.log(sums(outlook.expected[target.lead - 1, 0].astype(np.float64)) / usual)
        rows.append((REST, "", whole - sum(row[2] for row in rows)))
        tables += [
            (name, target.lead, part, layer, factors[at])
            for at, name in enumerate(names)
            for part, layer, factors in rows
        ]
    return pd.DataFrame(tables, columns=["region", "lead", "part", "layer", "log_factor"])


def _total_terms(target: Target) -> list[str]:
    inputs = target.inputs
    return names_of_terms(inputs.calendar, [inputs.variables[i].name for i in inputs.dated])
