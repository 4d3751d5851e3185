"""Problems on which a careless second-order solver fails. Each spoils ordinary data in one way."""

import numpy as np

from core.reference import make_data


def collinear(a, d, q, rng):
    a[:, 1] = a[:, 0] + 1e-7 * rng.normal(size=len(a))
    a[:, 2] = 2 * a[:, 0] - a[:, 3]
    return a, d, q


def duplicate(a, d, q, rng):
    return np.column_stack([a, a[:, :3], -a[:, :1]]), d, q


def constant(a, d, q, rng):
    a[:, 0], a[:, 3] = 0.1, 0.0
    return a, d, q


def single_feature(a, d, q, rng):
    return a[:, :1], d, q


def unscaled(a, d, q, rng):
    return a * 10 ** rng.uniform(-3, 4, a.shape[1]) + 10 ** rng.uniform(0, 9, a.shape[1]), d, q


def outlying_row(a, d, q, rng):
    a[np.flatnonzero(d == 0)[0]] = 1e6 * rng.normal(size=a.shape[1])
    return a, d, q


def outlying_occurrence(a, d, q, rng):
    a[d.argmax()] = 1e4 * rng.normal(size=a.shape[1])
    return a, d, q


def wild_prior(a, d, q, rng):
    return a, d, 10 ** rng.uniform(-25, 0, len(a))


def occurrences_in_the_priors_tail(a, d, q, rng):
    a[:, 0] = d > 0
    return a, d, np.where(d > 0, 1e-25, q)


def prior_with_holes(a, d, q, rng):
    return a, d, np.where((d == 0) & (np.arange(len(a)) < 0.7 * len(a)), 0, q)


def two_occurrences(a, d, q, rng):
    return a, np.bincount(rng.choice(len(a), 2, replace=False), minlength=len(a)).astype(float), q


def separable(a, d, q, rng):
    return a, (a[:, 0] + a[:, 1] == (a[:, 0] + a[:, 1]).max()).astype(float), q


def rare_indicators(a, d, q, rng):
    a[:, :2] = 0
    a[d.argmax(), 0] = a[np.flatnonzero(d == 0)[:3], 1] = 1
    return a, d, q


def more_features_than_rows(a, d, q, rng):
    return rng.random((25, 90)), np.append(rng.integers(1, 4, 5), np.zeros(20)), q[:25]


def hinges(a, d, q, rng):
    knots = np.linspace(0, 0.9, 30)
    return np.hstack([np.maximum(a[:, i : i + 1] - knots, 0) for i in range(3)]), d, q


CASES = {
    case.__name__: case
    for case in (
        collinear,
        duplicate,
        constant,
        single_feature,
        unscaled,
        outlying_row,
        outlying_occurrence,
        wild_prior,
        occurrences_in_the_priors_tail,
        prior_with_holes,
        two_occurrences,
        separable,
        rare_indicators,
        more_features_than_rows,
        hinges,
    )
}


def hard_data(name, seed, n=150):
    return CASES[name](*make_data(seed, n, 7), np.random.default_rng(seed))
