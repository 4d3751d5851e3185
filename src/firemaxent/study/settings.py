"""A study's prior and feature classes. Snakemake imports this, so it loads nothing heavy."""

import hashlib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from firemaxent.data.settings import RasterSettings
from firemaxent.section import (
    Matches,
    Month,
    Number,
    Section,
    Text,
    Unique,
    Whole,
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
Classes = Annotated[
    Text, Matches("auto|[lqhtpLQHTP]+", "`auto`, or letters among l, q, h, t and p")
]
Letters = Annotated[
    Text, Matches("[lqhtpLQHTP]+", "letters among l, q, h, t and p"), AfterValidator(str.lower)
]


class ForestSettings(Section):
    """The chance of an occurrence that Random Forests predict."""

    kind: Literal["forest"] = "forest"
    samples: Whole = key(
        10_000, "Rows drawn, half with an occurrence and half without; fewer if one runs out.", ge=2
    )
    trees: Whole = key(100, "Trees in each forest.", ge=1)
    dry_months: Annotated[list[Month], Field(min_length=1, max_length=11), Unique] = key(
        [5, 6, 7, 8, 9],
        "The months of one forest; the rest get the other. A study without months has one forest.",
    )


class BoostedSettings(Section):
    """The rate that cross-fitted [boosted trees](../docs/forecast.md#method) predict."""

    kind: Literal["boosted"] = "boosted"
    samples: Whole = key(
        150_000, "Rows without an occurrence that stand for all such, in trees and folds.", ge=100
    )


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


class FeatureClasses(Section):
    """Maxent's [feature classes](../docs/estimator.md), with maxnet's penalty factors."""

    classes: Classes | Annotated[list[Letters], Field(min_length=1), Unique] = key(
        "auto",
        "`auto`, or letters among `l`, `q`, `h`, `t` and `p`; or a list of such letters, as "
        "`[l, lq, lqh]`, that `evaluate` [chooses among](../docs/tuning.md#in-a-study).",
    )
    knots: Whole = key(
        50, "For thresholds and hinges. Hinges give 2 × (knots − 1) columns a layer.", ge=2, le=1000
    )
    placement: Literal["even", "occurrences"] = key(
        "even",
        "`even` spaces the knots over a layer's range. `occurrences` puts them at the occurrences' "
        "quantiles, and takes squares and products about their medians.",
    )
