"""Compiled code means what Python does, and is compiled once for all processes."""

import gc
import itertools
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from firemaxent.core.compiled import compiled, dispatcher, inlined, zeros

MODULE = """
from firemaxent.core.compiled import compiled

@compiled
def triangle(n):
    total = 0
    for i in range(n + 1):
        total += i
    return total
"""
# It waits for a line, so that two of them start to compile together.
JOB = """
from shapes import triangle
print(flush=True)
input()
print(triangle(4), len(triangle.stats.cache_misses))
"""
HOLDER = """
from shapes import triangle
from firemaxent.core.compiled.dispatcher import _turn
with _turn(triangle.stats.cache_path, "triangle"):
    print(flush=True)
    input()
"""


@inlined
def _between(value, low, high):
    return min(max(value, low), high)


def _statements(table, start, stop, step):
    out = zeros((2, table.shape[1]), np.float64)
    for i in range(start, stop, step):
        for j in range(len(table[0])):
            out[-1, j] = 2 * out[-1, j] + table[i, -1 - j]
            out[0, np.uint32(j)] += _between(table[i][j], -1, 0.5)
    return out


def test_loops_indices_and_choices_mean_what_they_do_in_python():
    ours, table = compiled(_statements), np.random.default_rng(0).normal(size=(4, 3))
    table[2, 1] = np.nan
    before = numba.types.Function.get_call_type
    for layout in table, np.asfortranarray(table):
        for bounds in itertools.product((-4, 0, 3), (-2, 0, 4), (-2, -1, 1, 3)):
            expected = np.zeros((2, 3))
            for row in table[list(range(*bounds))]:
                expected += [row.clip(-1, 0.5), np.zeros(3)]
                expected[1] = 2 * expected[1] + row[::-1]
            found = ours(layout, *bounds)
            np.testing.assert_array_equal(found, expected)
            assert found.ctypes.data % 64 == 0
    assert gc.isenabled() and numba.types.Function.get_call_type is before


@pytest.fixture
def started(tmp_path):
    """Starts a script beside a compiled function whose cache is empty."""
    (tmp_path / "shapes.py").write_text(MODULE)
    variables, children = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, []

    def start(*scripts):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        for script in scripts:
            command = [sys.executable, "-c", script]
            children.append(subprocess.Popen(command, cwd=tmp_path, env=variables, **pipes))
        for child in children:
            child.stdout.readline()
        return children

    yield start
    for child in children:
        with child:
            child.kill()


def test_of_two_jobs_one_compiles_and_the_other_loads_even_after_a_holder_is_killed(started):
    holder, *jobs = started(HOLDER, JOB, JOB)
    for job in jobs:
        print(file=job.stdin, flush=True)
    holder.kill()
    assert sorted(job.stdout.read().split() for job in jobs) == [["10", "0"], ["10", "1"]]


def test_a_job_goes_ahead_without_a_lock_or_when_its_patience_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(dispatcher, "_PATIENCE", 0.05)
    turn, folder = dispatcher._turn, str(tmp_path)
    unwritable = str(tmp_path / "f.lock")  # nobody, not even root, can make a file in a file
    with turn(folder, "f"), turn(folder, "f"), turn(unwritable, "g"), turn(None, "g"):
        assert [file.name for file in tmp_path.iterdir()] == ["f.lock"]
