"""A pass against the NumPy expression, and against the speed at which memory can be read."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from cases import Case
from race import THREADS, median_seconds
from threadpoolctl import threadpool_limits

from firemaxent import Problem
from firemaxent.arrays import Features, Floats, Indices
from firemaxent.compiled import compiled
from firemaxent.kernel import simd, threads

_CHUNK = 2**17
# Copies of the rows that make a matrix far larger than any cache.
_COPIES = 12


def numpy_pass(features: Features, log_prior: Floats, w: Floats) -> tuple[float, Floats]:
    scores = features @ w + log_prior
    top = scores.max()
    p = np.exp(scores - top)
    total = p.sum()
    return top + np.log(total), p @ features / total


@compiled
def _sum_chunks(counter: Indices, values: Floats, out: Floats) -> None:
    while True:
        chunk = simd.claim(counter)
        if chunk >= len(out):
            return
        total = simd.strip_of(0.0)
        for at in range(chunk * _CHUNK, (chunk + 1) * _CHUNK, simd.ROWS):
            total = total + simd.load_strip(values, at)
        out[chunk] = simd.total(total)


def bandwidth(count: int) -> float:
    """Bytes a second for a plain sum of 512 MB."""
    values, out = np.ones(512 * _CHUNK), np.empty(512)
    call = partial(threads.share, _sum_chunks, count, values, out)
    return values.nbytes / median_seconds(call, 15)


def measure(case: Case) -> Iterator[dict[str, Any]]:
    """NumPy gets float64 features, its fastest way to the float64 sums that a certificate needs."""
    w: Floats = np.random.default_rng(0).standard_normal(case.features.shape[1:])
    log_prior = np.log(case.prior / case.prior.sum())
    doubles = np.ascontiguousarray(case.features, float), np.asfortranarray(case.features, float)
    log_z, means = numpy_pass(doubles[0], log_prior, w)
    b = case.empirical @ doubles[0] / case.empirical.sum()
    for count in THREADS:
        with threadpool_limits(count):
            rival = min(median_seconds(partial(numpy_pass, a, log_prior, w), 40) for a in doubles)
        speed = bandwidth(count)
        for features in (case.features, case.features.copy(order="C"), doubles[1]):
            kernel = Problem(features, case.empirical, case.prior)._kernel(count)
            [point] = kernel.evaluate([w])
            np.testing.assert_allclose(point.loss, log_z - b @ w, atol=1e-12)
            np.testing.assert_allclose(point.gradient, b - means, atol=1e-12)
            seconds = median_seconds(partial(kernel.evaluate, [w]), 200)
            yield {
                "features": f"{features.dtype}, by {'column' if np.isfortran(features) else 'row'}",
                "threads": count,
                "ms": 1e3 * seconds,
                "NumPy, ms": 1e3 * rival,
                "speed-up": rival / seconds,
                "memory, GB/s": speed / 1e9,
                "share of it, %": 100 * _bytes_a_second(case, features, w, count) / speed,
            }


def _bytes_a_second(case: Case, features: Features, w: Floats, count: int) -> float:
    large = np.concatenate([features] * _COPIES)
    problem = Problem(large, np.tile(case.empirical, _COPIES), np.tile(case.prior, _COPIES))
    seconds = median_seconds(partial(problem._kernel(count).evaluate, [w]), 15)
    return (large.nbytes + 8 * len(large)) / seconds
