import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from firemaxent.core.layers import Layers
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME

FORKED = "import sys; from firemaxent.cli.launch import hand_over; hand_over(sys.argv[1:])"


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def closed_port():
    """An address on this machine that we hold and do not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture(scope="session")
def snakemake(root, closed_port):
    """Run the workflow in a folder. The dead proxy makes any use of the network fail.

    Use it only where Snakemake is what is tested: `studies.make` is far quicker. With `forked`,
    jobs start as under `firemaxent run`, which pays for more than a few of them.
    """
    proxies = {"http_proxy": closed_port, "https_proxy": closed_port, "no_proxy": "127.0.0.1"}

    def run(folder, study, *arguments, check=True, forked=False, snakefile=root / "Snakefile"):
        (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        cores = [] if "--report" in arguments else ["--cores", "2"]
        options = ["--snakefile", snakefile, *cores, "--configfile", "study.yaml"]
        program = ["-c", FORKED] if forked else ["-m", "snakemake"]
        done = subprocess.run(
            [sys.executable, *program, *arguments, *options],
            cwd=folder,
            env=os.environ | proxies,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert (done.returncode == 0) == check, done.stdout
        return done.stdout

    return run


@pytest.fixture
def make_dataset():
    """A dataset on a full grid, whose occurrences follow its first feature."""

    def make(shape=(10, 12), months=12, seed=0, **changes):
        random = np.random.default_rng(seed)
        grid = Grid("EPSG:5070", (0.0, 0.0, 1000.0 * shape[1], 1000.0 * shape[0]), shape)
        cell_xy = np.stack([axis.ravel() for axis in np.meshgrid(*grid.centres())], axis=1)
        values = random.random((months * len(cell_xy), 3), dtype=np.float32)
        counts = random.poisson(2 * values[:, 0] ** 6)
        fields = {
            "values": Layers.of(values, months),
            "features": tuple(Feature(name, name.upper()) for name in "abc"),
            "counts": counts,
            "time": CALENDAR_MONTHS if months == 12 else NO_TIME,
            "region": np.zeros(len(cell_xy), np.int64),
            "cell_xy": cell_xy,
            "points": np.repeat(np.tile(cell_xy, (months, 1)), counts, axis=0),
            "grid": grid,
            "land": np.ones(shape, bool),
        }
        return Landscape(**fields | changes)

    return make
