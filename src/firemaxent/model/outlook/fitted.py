"""A fitted outlook model: all that a later issue needs beside the data, saved without pickle."""

import os
from dataclasses import asdict, astuple, dataclass
from typing import Any, Self

import numpy as np

from firemaxent.core.archive import Archive
from firemaxent.errors import InputError, warn
from firemaxent.landscape.grid import Grid
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.store import feature_of
from firemaxent.landscape.time_axis import TimeAxis, written
from firemaxent.model.chance import Chance
from firemaxent.model.climatology import Climatology
from firemaxent.model.outlook.inputs import Inputs, check_forecastable
from firemaxent.model.outlook.known import Timing
from firemaxent.model.outlook.shares import Shares
from firemaxent.model.outlook.spread import Spread
from firemaxent.model.outlook.totals import Totals
from firemaxent.model.planning import design_record, recorded_design
from firemaxent.model.trees import Trees

_FILE = Archive("a saved outlook model", "Fit it again.", "outlook", compressed=True)


@dataclass(frozen=True, eq=False)
class Lead:
    """The model of one lead."""

    shares: Shares | None  # None where nothing beat climatology's shares in training
    totals: Totals
    spread: Spread
    chance: Chance


@dataclass(frozen=True, eq=False)
class OutlookModel:
    """The models of all the leads. The running history is made afresh from each landscape."""

    leads: tuple[Lead, ...]
    together: Spread  # of the sum over the leads
    climatology: Climatology
    layers: tuple[Feature, ...]  # the user's
    timings: tuple[Timing, ...]  # of each of them
    grid: Grid
    time: TimeAxis  # the steps that it was fitted on
    regions: tuple[int, ...]  # in the order of the spreads' coefficients

    def inputs(self, landscape: Landscape) -> Inputs:
        """Return a walk through a landscape that has the grid and the layers of the fit."""
        check_forecastable(landscape)
        if landscape.grid != self.grid or landscape.time.step != self.time.step:
            raise InputError(
                "The outlook model was fitted on another grid, or on other steps of time. Give "
                "it the same, or fit it again."
            )
        if strange := set(np.unique(landscape.region).tolist()) ^ set(self.regions):
            raise InputError(
                f"The outlook model was fitted with other regions (number {min(strange)} "
                "differs). Give it the same, or fit it again."
            )
        if landscape.time.first > self.time.first:
            warn(
                f"The records start in {written(landscape.time.first)}, and the model was fitted "
                f"on those since {written(self.time.first)}. Its history is the shorter for it."
            )
        matched, given = (
            landscape.with_features(self.layers),
            {f.name: f for f in landscape.features},
        )
        for layer in self.layers:
            for key in ("known_ahead", "antecedent"):
                if getattr(layer, key) and not getattr(given[layer.name], key):
                    raise InputError(
                        f"Layer {layer.name} had `{key}` when the outlook model was fitted, and "
                        "now has not. Give it that key, or fit the model again."
                    )
        return Inputs(matched, self.climatology, self.timings, len(self.leads))

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write an npz archive: the model as JSON under `outlook`, and the trees as arrays."""
        arrays, leads = dict[str, Any](), []
        for number, lead in enumerate(self.leads, 1):
            entry: dict[str, Any] = {"shares": None, "chance": astuple(lead.chance)}
            if shares := lead.shares:
                arrays |= shares.trees.arrays(f"lead_{number}_")
                design = design_record(shares.design)
                entry["shares"] = vars(shares) | {"design": design, "trees": None}
            leads.append(entry | {"totals": vars(lead.totals), "spread": vars(lead.spread)})
        header = {name: asdict(getattr(self, name)) for name in _RECORDS}
        rest = {"leads": leads, "layers": list(map(asdict, self.layers))}
        _FILE.save(file, arrays, header | rest | {"timings": self.timings, "regions": self.regions})

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote. Nothing in the file is executed."""
        with _FILE.open(file) as (arrays, header):
            leads, grid = [], header["grid"]
            for number, entry in enumerate(header["leads"], 1):
                if shares := entry["shares"]:
                    design, pooling = recorded_design(shares["design"]), tuple(shares["pooling"])
                    trees = Trees.from_arrays(arrays, f"lead_{number}_")
                    weights = np.array(shares["weights"])
                    shares = Shares(design, weights, trees, pooling, shares["t"], shares["gap"])
                totals, spread = (
                    Totals(**_arrays(entry["totals"])),
                    Spread(**_arrays(entry["spread"])),
                )
                leads.append(Lead(shares, totals, spread, Chance(*entry["chance"])))
            return cls(
                tuple(leads),
                Spread(**_arrays(header["together"])),
                Climatology(**header["climatology"]),
                tuple(map(feature_of, header["layers"])),
                tuple(header["timings"]),
                Grid(grid["crs"], tuple(grid["bounds"]), tuple(grid["shape"])),
                TimeAxis(**header["time"]),
                tuple(header["regions"]),
            )


_RECORDS = ("together", "climatology", "grid", "time")


def _arrays(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(x) if isinstance(x, list) else x for key, x in entry.items()}
