"""A study's prior and models. Snakemake imports this, so it loads nothing heavy."""

import hashlib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from firemaxent.data.settings import RasterSettings
from firemaxent.model.settings import BoostedSettings, ForestSettings
from firemaxent.section import (
    Matches,
    Number,
    Section,
    Text,
    default_kind,
    key,
)

_PUBLISHED = "pred_fire_masked_prob_all_mons.h5"

ModelName = Annotated[
    Text,
    Matches(
        r"group_lasso|linf|elastic_net_(1(\.0+)?|0\.[0-9]*[1-9][0-9]*)",
        "group_lasso, linf, or elastic_net_ALPHA with ALPHA above 0 and at most 1",
    ),
]


class UniformSettings(Section):
    """A constant, as in Maxent."""

    kind: Literal["uniform"] = "uniform"


class BiasSettings(RasterSettings):
    """A raster, such as Maxent's bias file. It must be positive under every occurrence."""

    kind: Literal["raster"] = "raster"
    fill: Number | None = key(None, "The value for cells that would have none.", ge=0)


class TargetGroupSettings(Section):
    """With `by`: the [records of all the values](../docs/many.md#a-target-group-background)."""

    kind: Literal["target_group"] = "target_group"


class PublishedSettings(Section):
    """The prior that the paper's authors [published](../docs/departures.md#the-prior)."""

    kind: Literal["published"] = "published"
    path: Text | None = key(None, "A copy of their file. Without it, the file is downloaded.")
    url: Annotated[Text, Matches(r"https?://\S+", "an http(s) address")] = key(
        "https://raw.githubusercontent.com/Gabriel-P-Langlois/maxent-paper-wildfire/"
        f"723900330eb31332bdc90ec66b13a23c7a0828e0/data/{_PUBLISHED}",
        "Where to download it.",
    )

    @property
    def file(self) -> Path:
        """Where the file is on this machine."""
        folder = Path("resources/downloads", hashlib.sha256(self.url.encode()).hexdigest()[:16])
        return Path(self.path).expanduser() if self.path else folder / _PUBLISHED


PriorSettings = Annotated[
    ForestSettings
    | BoostedSettings
    | UniformSettings
    | BiasSettings
    | TargetGroupSettings
    | PublishedSettings,
    Field(discriminator="kind"),
    default_kind("forest"),
]
