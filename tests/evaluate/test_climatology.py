"""Climatology and its kernels, on simulated records."""

from dataclasses import replace

import numpy as np
import pytest
from evaluate.years import GRID, SIDE, years
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter

from firemaxent.core.layers import Layers
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis
from firemaxent.model.climatology import climatology
from firemaxent.model.smoothing import Smoother

SIX_YEARS = TimeAxis("month", 20010100, 20061200)


def empty(grid, time=NO_TIME):
    xy = np.stack([axis.ravel() for axis in np.meshgrid(*grid.centres())], axis=1)
    values = Layers(((np.zeros((1, len(xy)), np.float32)),), np.zeros((time.steps, 1), np.int64))
    counts, region = np.zeros(len(values), np.int64), np.zeros(len(xy), np.int64)
    return Landscape(
        values, (), counts, region, xy, xy[:0], grid, np.ones(grid.shape, bool), time=time
    )


def expected_gain(rate, truth):
    return np.average(np.log(rate / rate.mean()), weights=truth)


@pytest.mark.parametrize(
    ("grid", "km"),
    [
        (Grid("EPSG:5070", (0, 0, 41e4, 41e4), (41, 41)), (10, 10)),
        (Grid("EPSG:5070", (0, 0, 41e4, 20.5e4), (41, 41)), (10, 5)),
        (Grid("EPSG:2227", (0, 0, 41e4, 41e4), (41, 41)), (3.048, 3.048)),  # in feet
        (Grid("EPSG:4326", (0, 57.95, 4.1, 62.05), (41, 41)), (5.56, 11.12)),
    ],
)
def test_a_kernel_is_as_wide_in_kilometres_on_any_grid(grid, km):
    point = np.zeros(41 * 41)
    point[20 * 41 + 20] = 1
    smoothed = Smoother.of(empty(grid))(point, 8).reshape(41, 41)
    assert smoothed[20, 20] == 1
    assert_allclose(
        [smoothed[20, 21], smoothed[21, 20]], np.exp(-0.5 * (np.array(km) / 8) ** 2), 1e-3
    )


@pytest.mark.parametrize("km", [0.1, 0.8, 2.5, 8])
def test_the_sums_are_those_of_scipys_filter(km):
    values = np.random.default_rng(0).poisson(0.1, (2, 3, 7 * 130)).astype(float)
    smoothed = Smoother.of(empty(Grid("EPSG:5070", (0, 0, 13e4, 7e3), (7, 130))))(values, km)
    expected = gaussian_filter(values.reshape(6, 7, 130), (0, km, km), mode="constant", truncate=3)
    peak = gaussian_filter([[1.0]], km, mode="constant", truncate=3)
    assert_allclose(smoothed, (expected / peak).reshape(values.shape), atol=1e-12)


@pytest.mark.parametrize(
    "time", [SIX_YEARS, CALENDAR_MONTHS, NO_TIME], ids=["years", "months", "none"]
)
@pytest.mark.parametrize("count", [20, 150, 2000])
def test_on_noise_it_is_hardly_worse_than_a_uniform_rate(time, count):
    landscape, gains = empty(GRID, time), []
    for seed in range(8):
        rows = np.random.default_rng(seed).integers(len(landscape.counts), size=count)
        noise = replace(landscape, counts=np.bincount(rows, minlength=len(landscape.counts)))
        gains.append(expected_gain(climatology(noise), None))
    assert np.mean(gains) > -0.01


def test_it_finds_a_map_and_a_season_that_are_there_and_keeps_the_total():
    random, landscape = np.random.default_rng(0), empty(GRID, SIX_YEARS)
    truth = np.outer(np.exp(np.cos(np.arange(12) * np.pi / 6)), random.lognormal(-2, 1.5, SIDE**2))
    counts = random.poisson(np.tile(truth, (6, 1))).ravel()
    rate = climatology(replace(landscape, counts=counts))
    assert expected_gain(rate, truth) > expected_gain(truth, truth) - 0.03 > 0.8
    assert 6 * rate.sum() == pytest.approx(counts.sum())


def test_a_finer_grid_loses_nothing():
    random, gains = np.random.default_rng(0), []
    centres = random.uniform(0, 6e5, (25, 2))
    x, y = (random.normal(centres[random.integers(25, size=21_000)], 2.5e4) % 6e5).T
    for side in (30, 120):
        landscape = empty(Grid("EPSG:5070", (0, 0, 6e5, 6e5), (side, side)))
        cell = (y * side // 6e5 * side + x * side // 6e5).astype(int)
        rate = climatology(replace(landscape, counts=np.bincount(cell[:1000], minlength=side**2)))[
            0
        ]
        gains.append(np.log(rate[cell[1000:]] / rate.mean()).mean())
    assert gains[1] > gains[0] - 0.01 > 0.5


def test_steps_without_records_and_the_test_do_not_count():
    landscape = years()[0]
    counts, recorded = landscape.counts.reshape(144, -1).copy(), np.arange(144) >= 24
    counts[:24], counts[132:] = 0, 99
    gapped = replace(landscape, counts=counts.ravel(), recorded=recorded, test_steps=12)
    assert_allclose(climatology(gapped), climatology(landscape.during(2003, 2011)))
