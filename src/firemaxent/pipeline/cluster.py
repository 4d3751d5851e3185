"""A study's problem on a Dask cluster: the one that it names, or one of this machine."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

from firemaxent.core.kernel.part import Blocks
from firemaxent.core.problem import Problem
from firemaxent.errors import InputError
from firemaxent.model.history import load_predictors
from firemaxent.model.planning import load_design
from firemaxent.pipeline.job import logger

_BLOCK_BYTES = 2**28
_CONNECT_SECONDS = 10


@contextmanager
def problem_on(
    scheduler: str, folder: Path, workers: int, bias: Sequence[str] = ()
) -> Iterator[Problem]:
    """Yield the problem in `folder` on a cluster: at an address, or "local" with `workers`."""
    local = scheduler == "local"
    with ExitStack() as stack:
        client = stack.enter_context(_local(stack, workers) if local else _connect(scheduler))
        logger.info("Waiting for a worker of %s.", client.scheduler.address)
        client.wait_for_workers(1)
        threads = sum(client.nthreads().values())
        logger.info("Fitting on %d Dask workers.", len(client.nthreads()))
        # On one machine the workers share the file's pages. Elsewhere they hold their rows.
        features = stored_features(folder.resolve(), threads, local, bias)
        weights = (folder.resolve() / f"{name}.npy" for name in ("empirical", "prior"))
        yield Problem(features, *(stored_array(file, features.spans) for file in weights))


def stored_features(folder: Path, threads: int, mapped: bool, bias: Sequence[str] = ()) -> Blocks:
    """Return a study's features as runs of rows, whose layers the workers open themselves."""
    bias, design = [str(Path(file).resolve()) for file in bias], load_design(folder / "design.npz")
    layers = load_predictors(folder / "dataset.npz", bias).values
    count = threads * math.ceil(layers.nbytes / _BLOCK_BYTES / threads)
    spans, load = layers.spans(math.ceil(len(layers) / count)), dask.delayed(_features, pure=True)
    # The time is part of a task's name, so a cluster never serves the rows of an older file.
    version = (folder / "design.npz").stat().st_mtime_ns
    blocks = [load(str(folder), bias, first, stop, mapped, version) for first, stop in spans]
    return Blocks(blocks, spans, len(design.terms))


def stored_array(file: Path, spans: Sequence[tuple[int, int]]) -> da.Array:
    """Return an .npy file as runs of rows, which the workers read themselves."""
    whole = np.load(file, mmap_mode="r")
    load, version = dask.delayed(_rows, pure=True), file.stat().st_mtime_ns
    return da.concatenate(
        [
            da.from_delayed(load(str(file), a, b, version), whole[a:b].shape, whole.dtype)
            for a, b in spans
        ]
    )


def _features(
    folder: str, bias: list[str], first: int, stop: int, mapped: bool, version: int
) -> Any:
    layers = load_predictors(_seen(Path(folder, "dataset.npz")), bias).values
    design, rows = load_design(Path(folder, "design.npz")), layers.span(first, stop)
    rows = rows if mapped else rows.in_cells(np.arange(rows.cells))
    return design.features(rows, design.is_stored(len(layers)))


def _rows(file: str, first: int, stop: int, version: int) -> np.ndarray:
    return np.array(np.load(_seen(Path(file)), mmap_mode="r")[first:stop], order="F")


def _seen(file: Path) -> Path:
    if not file.exists():
        raise InputError(
            f"{file}: there is no such file on a Dask worker. Put the results on a file system "
            "that the workers see under the same name."
        )
    return file


def _local(stack: ExitStack, workers: int) -> Client:
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        memory_limit=0,  # Dask would count the pages of a mapped file, and end the worker
        dashboard_address="127.0.0.1:0",  # with None, Dask serves on every interface
        scheduler_kwargs={"dashboard": False},
    )
    return Client(stack.enter_context(cluster))


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}, which the study gives as `dask.scheduler`. "
            "Start one there, or write `dask: {}` for a cluster on this machine."
        ) from None
