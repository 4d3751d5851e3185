"""The ranges of variables and of their products, against the matrix written out."""

import numpy as np
import pytest

from firemaxent.core.layers import Layers
from firemaxent.core.terms import Term, Terms


@pytest.mark.parametrize("seed", range(5))
def test_ranges_under_a_mask_are_the_matrixs(seed):
    random = np.random.default_rng(seed)
    planes = tuple(random.normal(size=(count, 50)) for count in (1, 3, 12))
    layers = Layers(planes, np.arange(12)[:, None] % [1, 3, 12])
    rows = (random.random((12, 50)) < random.choice([0, 0.05, 1], (12, 1))).ravel()
    matrix = np.asarray(layers)[rows]
    assert np.array_equal(layers.ranges(rows), [matrix.min(axis=0), matrix.max(axis=0)])


@pytest.mark.parametrize("seed", range(5))
def test_the_runs_that_are_skipped_hold_no_extreme_product(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=(3001, 4)).cumsum(axis=0) * (random.random((3001, 4)) < 0.7)
    pairs = [(i, j) for i in range(4) for j in range(i)]
    terms = Terms.of([Term("product", pair, tuple(random.normal(size=2))) for pair in pairs])
    found = np.tile([[np.inf], [-np.inf]], len(pairs))
    for block in np.array_split(values, 3):
        terms.widen(found, block)
    products = terms.expand(values)
    assert np.array_equal(found, [products.min(axis=0), products.max(axis=0)])
