"""The dataset on disk, between the workflow's rules."""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from firemaxent.core.archive import Archive
from firemaxent.core.layers import Layers
from firemaxent.files import atomic
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Entry, Feature, Landscape
from firemaxent.landscape.time_axis import CALENDAR_MONTHS, NO_TIME, TimeAxis

_FILE = Archive("a study's dataset", "Delete it and run again.", "header", version=3)
ARRAYS = (
    "counts",
    "region",
    "cell_xy",
    "points",
    "land",
    "area",
    "target_group",
    "recorded",
)
_SETTINGS = ("empirical", "test_steps", "history", "fire_year_start")  # older versions lack some
VALUES = "layers.npy"  # apart from the rest, so that it opens as a memory map


def save_array(file: str | os.PathLike[str], array: np.ndarray) -> None:
    """Write an .npy file, whole or not at all."""
    with atomic(file) as scratch:
        np.save(scratch, array)


@contextmanager
def plane_file(file: Path, cells: int) -> Iterator[Callable[[np.ndarray], int]]:
    """Write an .npy file of planes. The function adds one unless it is there, and gives its row."""
    rows: dict[bytes, int] = {}
    with atomic(file) as scratch, scratch.open("wb") as stream:

        def add(plane: np.ndarray) -> int:
            data = np.ascontiguousarray(plane, "<f4").data
            if (digest := hashlib.sha256(data).digest()) not in rows:
                rows[digest] = len(rows)
                stream.write(data)
            return rows[digest]

        def write_header() -> None:  # NumPy leaves room in it for the first axis to grow
            header = {"descr": "<f4", "fortran_order": False, "shape": (len(rows), int(cells))}
            stream.seek(0)
            np.lib.format.write_array_header_1_0(stream, header)

        write_header()
        yield add
        write_header()


def mapped_layers(file: Path, order: np.ndarray) -> Layers:
    """Return the layers whose planes are the rows `order` of a `plane_file`."""
    return Layers((np.asarray(np.load(file, mmap_mode="r")),) * order.shape[1], order)


def save_dataset(landscape: Landscape, file: str | os.PathLike[str]) -> None:
    """Write `file` (an .npz), and the layers' planes to layers.npy beside it."""
    header = {
        "features": [asdict(feature) for feature in landscape.features],
        "steps": landscape.steps,
        "time": asdict(landscape.time) if landscape.time.dated else None,
        "grid": landscape.grid and asdict(landscape.grid),
        "divisions": list(landscape.divisions.items()),
        "region_names": list(landscape.region_names.items()),
        "later": list(landscape.later),
        "account": [asdict(entry) for entry in landscape.account],
        "simulated": landscape.simulated,
        "by": landscape.by,
        **{name: getattr(landscape, name) for name in _SETTINGS},
    }
    arrays: dict[str, Any] = {
        name: array for name in ARRAYS if (array := getattr(landscape, name)) is not None
    }
    arrays |= {f"later_{at}": planes for at, planes in enumerate(landscape.later.values())}
    values, layers = Path(file).with_name(VALUES), landscape.values
    order = layers.order.copy()
    files = {getattr(planes.base, "filename", None) for planes in layers.planes}
    if files != {values.resolve()}:  # or else a reader has written it
        with plane_file(values, layers.cells) as add:
            for variable, steps in enumerate(order.T):
                rows = np.array(list(map(add, layers.distinct(variable))))
                steps[:] = rows[np.unique(steps, return_inverse=True)[1]]
    _FILE.save(file, arrays | {"order": order}, header)


def load_sharing(file: str | os.PathLike[str], layers: str | os.PathLike[str]) -> Landscape:
    """Return a stored landscape, with its planes linked or copied to the file `layers`.

    A dataset that is saved beside that name, with the same planes, then takes no room for them.
    """
    landscape, planes = load_with_test(file), Path(file).with_name(VALUES)
    Path(layers).unlink(missing_ok=True)  # to rename one link over another does nothing
    with atomic(layers) as scratch:
        try:
            os.link(planes, scratch)
        except OSError:
            shutil.copyfile(planes, scratch)
    return replace(landscape, values=mapped_layers(Path(layers).resolve(), landscape.values.order))


def load_dataset(file: str | os.PathLike[str], bias: Sequence[str] = ()) -> Landscape:
    """Return the steps of `load_with_test` that a fit may see."""
    return load_with_test(file, bias).training


def load_with_test(file: str | os.PathLike[str], bias: Sequence[str] = ()) -> Landscape:
    """Return all that `save_dataset` wrote, with the layers as a read-only memory map.

    `bias` lists the file of the sampling bias, if there is one. It is stored apart, so that a new
    one does not have the layers read again.
    """
    with _FILE.open(file) as (arrays, header):
        grid, undated = header["grid"], CALENDAR_MONTHS if header["steps"] == 12 else NO_TIME
        planes, entries = Path(file).with_name(VALUES), header["features"]
        if header["version"] == 1:
            values, features = _from_columns(planes, entries, header["steps"])
        else:
            values = mapped_layers(planes, arrays["order"])
            features = list(map(feature_of, entries))
        return Landscape(
            values=values,
            features=tuple(features),
            time=TimeAxis(**header["time"]) if header["time"] else undated,
            grid=grid and Grid(grid["crs"], tuple(grid["bounds"]), tuple(grid["shape"])),
            divisions=dict(header["divisions"]),
            region_names=dict(header.get("region_names", ())),
            later={name: arrays[f"later_{at}"] for at, name in enumerate(header.get("later", ()))},
            account=tuple(Entry(**entry) for entry in header["account"]),
            simulated=header["simulated"],
            bias=np.load(bias[0]) if bias else None,
            by=tuple(header["by"]) if header.get("by") else None,
            **{name: header[name] for name in _SETTINGS if name in header},
            **{name: arrays[name] for name in ARRAYS if name in arrays},
        )


def feature_of(entry: dict[str, Any]) -> Feature:
    """Return a layer's description from its fields, as JSON gives them back."""
    tuples: dict[str, Any] = {key: tuple(entry.get(key, ())) for key in ("levels", "other_groups")}
    return Feature(**entry | tuples)


def _from_columns(
    file: Path, entries: list[dict[str, str]], steps: int
) -> tuple[Layers, list[Feature]]:
    """Read the layers of version 1, which holds every row and a 0/1 column for each class."""
    matrix, columns, features = np.load(file, mmap_mode="r"), [], []
    for name, run in groupby(entries, lambda entry: entry["category_of"] or entry["name"]):
        classes = list(run)
        block, matrix = matrix[:, : len(classes)], matrix[:, len(classes) :]
        feature = Feature(name, classes[0]["group"], classes[0]["unit"], classes[0]["description"])
        if classes[0]["category_of"]:
            feature = replace(feature, levels=tuple(e["name"][len(name) + 1 :] for e in classes))
        columns.append(block.argmax(axis=1).astype(np.float32) if feature.levels else block[:, 0])
        features.append(feature)
    return Layers.of(columns, steps), features
