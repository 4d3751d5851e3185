"""`Forecaster`: the whole forecast recipe, from a landscape to expected counts on its grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Self, TypeVar

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Flags
from firemaxent.core.kernel.threads import allowed_cores, side_by_side
from firemaxent.errors import InputError, warn
from firemaxent.evaluate.choice import Choice, choose_model
from firemaxent.evaluate.folds import Fold, Recipe, fit_fold
from firemaxent.evaluate.outlook.counts import by_step
from firemaxent.evaluate.outlook.forecasts import Forecasts, hindcast
from firemaxent.evaluate.outlook.issuing import issue
from firemaxent.landscape.landscape import Feature, Landscape
from firemaxent.landscape.time_axis import written
from firemaxent.model import settings
from firemaxent.model.boosted import fit_without
from firemaxent.model.counts import expected_counts
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors
from firemaxent.model.outlook.fitted import OutlookModel
from firemaxent.model.outlook.fitting import fit_outlook
from firemaxent.model.planning import design_study
from firemaxent.model.prior import fit_forests
from firemaxent.model.settings import BoostedSettings, FeatureClasses
from firemaxent.model.splitters import study_splitter

if TYPE_CHECKING:
    import xarray

M = TypeVar("M")


@dataclass(eq=False)
class Forecaster:
    """Expected occurrences in each cell and step, from Maxent pooled with boosted trees.

    It has nothing to tune. With `leads` it forecasts from what is known at an issue, as a study
    with `forecast` does: see `outlook` and `hindcast`. Without, it is the model of a study with
    `recipe: forecast`, which is given each step's own weather: see `predict`.

    Args:
        leads: How many steps ahead to forecast.
        folds: How many folds choose the penalty strength and the trees' share. They hold out fire
            years if there are enough of them, and otherwise spatial blocks. With `leads`, the last
            training years choose instead.
        seed: The seed of the folds, the trees and their samples of rows.

    Attributes:
        model_: The `Model` that predicts, and that can be saved without pickle; with `leads`,
            the outlook's model.
        ranking_ (pandas.DataFrame): Its held-out scores, beside those of its parts and its rivals.
            There is none with `leads`.

    Examples:
        >>> import numpy as np, pandas as pd, xarray as xr
        >>> from firemaxent import Forecaster, Landscape
        >>> random, months = np.random.default_rng(0), pd.date_range("2001", "2004-12", freq="MS")
        >>> axes = {"time": months, "lat": [38.5, 39.5], "lon": [-119.5, -118.5]}
        >>> heat = xr.DataArray(random.random((48, 2, 2)), axes, name="heat")  # simulated
        >>> fires = pd.DataFrame({"lon": -119.2, "lat": 39.1, "date": months.repeat(5)})
        >>> land = Landscape.from_xarray(heat.to_dataset(), fires)
        >>> model = Forecaster(leads=2).fit(land)
        >>> model.outlook(land)["expected"].dims
        ('lead', 'y', 'x')
        >>> model.counts(land)[["region", "time", "q05", "q50", "q95"]]
          region     time  q05  q50  q95
        0    All  2005-01    2    5    9
        1    All  2005-02    2    5    9
    """

    leads: int | None = None
    folds: int = field(default=5, kw_only=True)
    seed: int = field(default=0, kw_only=True)

    def fit(self, landscape: Landscape) -> Self:
        """Fit to every step of a landscape. To keep some for a test, use `Landscape.during`."""
        for name, value, least in (("folds", self.folds, 2), ("seed", self.seed, 0)):
            if not (isinstance(value, Integral) and value >= least):
                raise InputError(f"{name} is {value!r}. Give a whole number, at least {least}.")
        _check_landscape(landscape)
        if self.leads is not None:
            self.model_: Model | OutlookModel = fit_outlook(
                landscape, self.leads, self.seed, allowed_cores()
            )
            return self
        study = replace(landscape.training, empirical="counts", history=landscape.time.dated)
        study = replace(study, fire_year_start=study.year_start)
        splitter = study_splitter(
            "years" if study.time.years >= self.folds else "blocks", self.folds, None, self.seed
        )
        tests = splitter.split(study).tests(study)
        [self.model_, _], choice, _ = cross_validate(study, tests, forecast_recipe(self.seed))
        self.ranking_ = choice.ranking.set_index("model")
        self._features: tuple[Feature, ...] = study.features
        self._grid, self._cell_xy = study.grid, study.cell_xy
        return self

    def predict(self, landscape: Landscape) -> "xarray.Dataset":
        """Return `expected` and `probability` over (time, y, x), given each step's own layers.

        The landscape has the cells and the layers of the one that was fitted, at any steps. Its
        occurrences are not looked at.
        """
        from firemaxent.landscape.labelled import labelled  # loads xarray and GDAL

        model = self._fitted(Model, "has `leads`. Call `outlook` or `hindcast`")
        _check_landscape(landscape)
        landscape = landscape.with_features(self._features)
        if landscape.grid != self._grid or not np.array_equal(landscape.cell_xy, self._cell_xy):
            raise InputError(
                "The landscape has other cells than the one that was fitted. Give it the same "
                "grid, with values in the same cells."
            )
        if model.history and not landscape.time.dated:
            raise InputError("The model was fitted on a time axis, and this landscape has none.")
        landscape = model.history.added_to(landscape) if model.history else landscape
        expected = expected_counts(model, landscape)
        return labelled(
            landscape, {"expected": expected, "probability": model.probability(expected)}
        )

    def outlook(self, landscape: Landscape) -> "xarray.Dataset":
        """Return `expected` and `probability` over (lead, y, x): the steps after the last.

        The landscape has the grid and the layers of the fit, and all the records up to the issue.
        """
        return issue(self._with_leads(), landscape).maps()

    def hindcast(self, landscape: Landscape, start: object) -> "xarray.Dataset":
        """Return the same over (lead, time, y, x), for every step from `start` on.

        `time` is the step forecast. Each forecast uses the records and dated layers up to its
        issue, which is `lead` steps before, so the landscape must hold the earlier steps too.
        """
        return self._forecasts(landscape, start).maps()

    def counts(self, landscape: Landscape, start: object = None) -> pd.DataFrame:
        """Return the counts and their quantiles by region, step and lead.

        They are the outlook's, or with `start` the hindcast's, as in a study's `outlook.csv` and
        `hindcast_totals.csv`.
        """
        if start is None:
            return by_step(issue(self._with_leads(), landscape))
        return by_step(self._forecasts(landscape, start))

    def _forecasts(self, landscape: Landscape, start: object) -> Forecasts:
        model = self._with_leads()
        _check_landscape(landscape)
        first = landscape.steps - landscape.during(start=start).steps
        forecasts = hindcast(model, landscape, first)
        if forecasts.time.first <= model.time.last:
            warn(
                f"The model was fitted on the steps up to {written(model.time.last)}, so a "
                f"hindcast from {start} flatters it. Start after them."
            )
        return forecasts

    def _with_leads(self) -> OutlookModel:
        return self._fitted(
            OutlookModel, "has no `leads`. Fit `Forecaster(leads=3)`, or call `predict`"
        )

    def _fitted(self, kind: type[M], otherwise: str) -> M:
        if not hasattr(self, "model_"):
            raise InputError("This Forecaster is not fitted yet. Call `fit` first.")
        if not isinstance(self.model_, kind):
            raise InputError(f"This Forecaster {otherwise}.")
        return self.model_


def forecast_recipe(seed: int) -> Recipe:
    """Return what a study with `recipe: forecast` fits unless it says otherwise."""
    ratios = np.geomspace(1, settings.FORECAST_END, settings.FORECAST_POINTS)
    classes = FeatureClasses.model_validate(settings.FORECAST_CLASSES)
    recipe = Recipe(BoostedSettings(), classes, [settings.FORECAST_MODEL], ratios, seed)
    return recipe.down_to(settings.FORECAST_MIN_RATIO)


def cross_validate(
    study: Landscape, tests: Sequence[Flags], recipe: Recipe
) -> tuple[list[Model], Choice, list[Fold]]:
    """Return what `choose_model` does, and the folds, each of which holds out one of `tests`.

    The workflow takes the same steps, with a job for each booster and each fold.
    """
    trees, seed, boosters = recipe.trees, recipe.seed, []
    cores = allowed_cores()
    if isinstance(trees, BoostedSettings):
        fit = partial(fit_without, study, size=trees.samples, seed=seed)
        boosters = side_by_side(fit, tests, cores)
    folds = side_by_side(partial(fit_fold, study, recipe=recipe, boosters=boosters), tests, cores)
    landscape = predictors(study)
    design, forests = design_study(landscape, recipe.classes), fit_forests(landscape, trees, seed)
    return *choose_model(folds, design, trees, forests, boosters), folds


def _check_landscape(landscape: object) -> None:
    if not isinstance(landscape, Landscape) or landscape.grid is None:
        raise InputError(
            "A Forecaster takes a Landscape on a grid. Make one with `Landscape.from_xarray` or "
            "`Landscape.from_study`; for a table of samples, use `MaxentCV`."
        )
