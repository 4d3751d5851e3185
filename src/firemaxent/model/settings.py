"""The settings of a model's trees and features. Snakemake imports this, so keep it light."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from firemaxent.section import Matches, Month, Section, Text, Unique, Whole, key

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
        60_000, "Rows without an occurrence that stand for all such, in trees and folds.", ge=100
    )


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


TreeSettings = ForestSettings | BoostedSettings | None

# The defaults of `Forecaster`, and of a study with `recipe: forecast`.
FORECAST_MODEL = "elastic_net_1"
FORECAST_CLASSES = {"classes": "lqhp", "knots": 7, "placement": "occurrences"}
FORECAST_POINTS, FORECAST_END, FORECAST_MIN_RATIO = 7, 0.05, 0.0005
