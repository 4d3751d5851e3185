"""A study's evaluation and projections. Snakemake imports this, so it loads nothing heavy."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from firemaxent.data.settings import GridSettings, LayerSettings, ShapeSettings
from firemaxent.section import NULL, Number, Ratio, Section, Text, Whole, key


class HoldOutSettings(Section):
    """Steps that are kept from every fit and choice, and [scored once](../docs/forecast.md)."""

    start: Text = key(..., "The first, as `2011`, `2011-06` or `2011-06-15`. It needs `data.time`.")


class SpanSettings(Section):
    """Other steps, which need no records. The map is then [NetCDF](../docs/forecast.md) too."""

    start: Text = key(..., "As `2019`, `2019-06` or `2019-06-15`.")
    end: Text = key(..., "Likewise, and included. A year or a month stands for all of it.")


class BootstrapSettings(Section):
    """The [block bootstrap](../docs/uncertainty.md#intervals). `{}` takes the defaults."""

    replicates: Whole = key(200, "Fits to resampled blocks.", ge=20, le=10_000)
    by: Literal["blocks", "years"] | None = key(
        None, "What is drawn: spatial blocks, or whole years. By default `evaluate.by`."
    )
    block_size: Number | None = key(None, "By default as for the folds.", ge=0)
    level: Number = key(0.9, "Of the intervals.", ge=0.5, lt=1)
    batch: Whole = key(50, "Replicates in one job. The results do not depend on it.", ge=1)

    def batches(self) -> list[tuple[int, int]]:
        """Return each job's first and last replicate, counted from 1."""
        firsts = range(1, self.replicates + 1, self.batch)
        return [(first, min(first + self.batch - 1, self.replicates)) for first in firsts]


class ForecastSettings(Section):
    """[An outlook](../docs/forecast.md), from what is known at the study's last step."""

    leads: Whole = key(..., "How many steps ahead.", ge=1, le=60)


class EvaluateSettings(Section):
    """[Cross-validation](../docs/evaluate.md)."""

    folds: Whole = key(5, "One job each.", ge=2, le=100)
    by: Literal["blocks", "years"] = key(
        "blocks", "What a fold holds out: spatial blocks, or whole years of a time axis."
    )
    test: HoldOutSettings | None = key(None, "The end of the time axis, as a test.")
    block_size: Number | None = key(
        None,
        "A block's side, in the units of the grid's or the table's coordinates; by default about "
        "ten blocks a fold. Make it larger than the distance over which occurrences cluster. 0 "
        "deals single cells at random.",
        ge=0,
    )
    min_ratio: Ratio = key(
        0.001,
        "The study's `path` is carried on to this t / t_max, at 12 points a decade, or 6 with "
        "boosted trees. The default is 0.01 when feature classes meet `group_lasso` or `linf`, "
        "which are slow below that.",
    )
    model: Annotated[Text | None, BeforeValidator(lambda m: None if m in NULL else m)] = key(
        None, "The model to save, among `models`; by default the best."
    )
    jackknife: bool = key(
        False,
        "[Fit again](../docs/uncertainty.md#jackknife) with only each layer or group, and without "
        "it: one job for each fold, and one for all the data.",
    )
    bootstrap: BootstrapSettings | None = key(
        None, "Intervals for the map and the response curves, and how often a layer is selected."
    )

    def resampling(self) -> "EvaluateSettings":
        """Return the settings that shape the bootstrap's blocks. By default they are the folds'."""
        drawn = self.bootstrap or BootstrapSettings()
        size = self.block_size if drawn.block_size is None else drawn.block_size
        return EvaluateSettings(folds=self.folds, by=drawn.by or self.by, block_size=size)


class ProjectionSettings(Section):
    """The chosen model in other conditions, or in another place."""

    derived = ("replaced",)

    time: SpanSettings | None = key(None, "By default the steps that the model was fitted on.")
    layers: dict[Text, LayerSettings] = key(
        {},
        "Files in place of the study's, in the same units. A layer keeps its `categorical`, "
        "`classes`, `derive`, `fill` and [what is done in time](../docs/weather.md#projections).",
        min_length=1,
    )
    multiply: dict[Text, Number] = key({}, "A factor for each of these layers.", min_length=1)
    add: dict[Text, Number] = key(
        {}, "An amount for each, in its own units, after `multiply`.", min_length=1
    )
    grid: GridSettings | None = key(
        None,
        "Another place or resolution. A study of layers reads its own files for those not "
        "replaced; other kinds need a file for every layer.",
    )
    mask: ShapeSettings | None = key(None, "Keeps the cells of `grid` within its polygons.")
    prior: Literal["projected", "fixed"] = key(
        "projected",
        "`projected` applies the prior's trees to the new layers. `fixed` keeps the present "
        "prior, so that only the weights respond; it needs the study's grid.",
    )
    clamp: bool = key(True, "Hold each layer and feature within its training range.")
    replaced: list[str] = key([], "The `layers` that the projection itself names.")
