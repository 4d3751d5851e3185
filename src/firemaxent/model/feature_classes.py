"""Maxent's feature classes and the penalty factor of each feature, by maxnet's rules.

A *variable* is a measured quantity; a *feature* is a function of one or two variables.
"""

from collections.abc import Sequence
from itertools import chain, combinations

import numpy as np

from firemaxent.core.arrays import Features, Floats
from firemaxent.core.terms import Term
from firemaxent.errors import InputError
from firemaxent.landscape.variables import Variable

CLASSES = {"l": "linear", "q": "quadratic", "h": "hinge", "t": "threshold", "p": "product"}
KNOTS = 50

# The coefficient c of each class against the number of presences. Linear, quadratic and product
# features all take the table of the richest of the three that is in use.
_COEFFICIENTS = {
    "linear": ((10, 30, 100), (1.0, 0.2, 0.05)),
    "quadratic": ((0, 10, 17, 30, 100), (1.3, 0.8, 0.5, 0.25, 0.05)),
    "product": ((0, 10, 17, 30, 100), (2.6, 1.6, 0.9, 0.55, 0.05)),
    "hinge": ((0,), (0.5,)),
    "threshold": ((0, 100), (2.0, 1.0)),
    "categorical": ((0, 10, 17), (0.65, 0.5, 0.25)),
}


def name_of(term: Term, variables: Sequence[Variable]) -> str:
    """Return a feature's name, such as rain^2, rain*heat, hinge(rain, 10, 90) or soil=clay."""
    x = variables[term.variables[0]]
    match term.kind:
        case "quadratic" | "product":
            factors = [variables[i].name for i in term.variables]
            if term.knots:
                factors = [f"({x}{-at:+.9g})" for x, at in zip(factors, term.knots, strict=True)]
            return "*".join(factors) if term.kind == "product" else f"{factors[0]}^2"
        case "hinge" | "threshold":
            return f"{term.kind}({x.name}, {', '.join(f'{knot:.9g}' for knot in term.knots)})"
        case "categorical":
            return x.indicator_names()[int(term.knots[0])]
    return x.name


def resolve_classes(classes: str, presences: int) -> str:
    """Return the letters that `classes` stands for; "auto" takes more as presences allow."""
    letters = classes.lower() if isinstance(classes, str) else ""
    if letters == "auto":
        steps = ((80, "lqhp"), (15, "lqh"), (10, "lq"))
        return next((chosen for least, chosen in steps if presences >= least), "l")
    if not letters or set(letters) - set(CLASSES):
        known = ", ".join(f"{letter} ({kind})" for letter, kind in CLASSES.items())
        raise InputError(f'The feature classes are {classes!r}. Give "auto" or letters of {known}.')
    return "".join(letter for letter in CLASSES if letter in letters)


def plan_terms(
    variables: Sequence[Variable],
    classes: str | None,
    knots: int,
    presences: Features | None = None,
) -> list[Term]:
    """Return the features of these classes, in maxnet's order, with their knots.

    A constant variable gives none. Without classes, each variable or level gives one. Given the
    values at the `presences`, knots follow their quantiles, and products are about their medians.
    """
    linear = {i: [Term("linear", (i,))] for i in range(len(variables))}
    indicators = {
        i: [Term("categorical", (i,), (float(code),)) for code in range(len(variable.levels))]
        for i, variable in enumerate(variables)
        if variable.levels is not None
    }
    if classes is None:
        return list(chain(*(linear | indicators).values()))
    ranges = {i: (v.minimum, v.maximum) for i, v in enumerate(variables) if i not in indicators}
    numeric = [i for i, (low, high) in ranges.items() if low < high]
    medians = [] if presences is None else np.median(presences, axis=0).tolist()

    def product(kind: str, *factors: int) -> Term:
        return Term(kind, factors, tuple(medians[i] for i in factors if medians))

    def steps(i: int, count: int) -> list[float]:
        """Return distinct knots from the variable's minimum to its maximum."""
        if presences is None:
            return np.unique(np.linspace(*ranges[i], count)).tolist()
        inner = np.quantile(presences[:, i], np.linspace(0, 1, count)[1:-1], method="lower")
        return np.union1d(ranges[i], inner).tolist()

    terms = [Term("linear", (i,)) for i in numeric if "l" in classes]
    terms += [product("quadratic", i) for i in numeric if "q" in classes]
    for i in numeric if "h" in classes else ():
        low, *inner, high = steps(i, knots)
        ends = [(start, high) for start in (low, *inner)] + [(low, end) for end in (*inner, high)]
        terms += [Term("hinge", (i,), pair) for pair in ends]
    for i in numeric if "t" in classes else ():
        terms += [Term("threshold", (i,), (step,)) for step in steps(i, knots + 2)[1:-1]]
    terms += chain(*indicators.values())
    return terms + [product("product", *ij) for ij in combinations(numeric, 2) if "p" in classes]


def penalty_factors(terms: Sequence[Term], k: int, spread: Floats, spans: Floats) -> Floats:
    """Return β_j = max(c_j·s_j/√k, 0.001·span_j, floor_j), before the user's multiplier.

    `spread` is s_j, feature j's standard deviation over the k presences. span_j is its range over
    presences and background together.
    """
    kinds = np.array([term.kind for term in terms], dtype=str)
    polynomial = next((kind for kind in ("product", "quadratic") if kind in kinds), "linear")
    c = np.full(len(terms), np.interp(k, *_COEFFICIENTS[polynomial]))
    for kind in ("hinge", "threshold", "categorical"):
        c[kinds == kind] = np.interp(k, *_COEFFICIENTS[kind])

    floor = np.where(kinds == "hinge", 0.5 * np.maximum(spread, k**-0.5) / k**0.5, 0.0)
    floor[(kinds == "threshold") & (spread == 0)] = 1.0
    return np.maximum.reduce([c * spread / k**0.5, 0.001 * spans, floor])
