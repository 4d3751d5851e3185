"""Fitting the outlook model to every step of a landscape."""

from dataclasses import replace
from numbers import Integral

import numpy as np

from firemaxent.core.arrays import Flags, Floats, Indices
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import MOST_LEADS, Landscape
from firemaxent.model.chance import Chance
from firemaxent.model.climatology import Climatology
from firemaxent.model.outlook.calendar import Calendar
from firemaxent.model.outlook.fitted import Lead, OutlookModel
from firemaxent.model.outlook.inputs import Inputs, check_forecastable, recorded_steps
from firemaxent.model.outlook.known import timings
from firemaxent.model.outlook.sample import Sample, draw
from firemaxent.model.outlook.shares import choose, fit_shares
from firemaxent.model.outlook.spread import Spread
from firemaxent.model.outlook.totals import fit_totals
from firemaxent.model.past import Past

FEWEST_YEARS = 2
UNFITTED = 2  # years at the start only build up the history, or a third of a shorter record
LATE = 0.3  # the share of the fitted steps, at their end, by whose forecasts choices are made


def fit_outlook(landscape: Landscape, leads: int, seed: int = 0, threads: int = 1) -> OutlookModel:
    """Return the model of the leads from 1 to `leads`, fitted on all the recorded steps.

    It forecasts the occurrences that will be recorded, so a sampling bias is not taken out.
    """
    check_forecastable(landscape)
    landscape = replace(landscape.given, test_steps=0, bias=None, target_group=None)
    fitted, late = fitted_steps(landscape, leads)
    climatology, timing = Climatology.choose(Past.of(landscape)), timings(landscape)
    inputs = Inputs(landscape, climatology, timing, leads)
    regions, region = np.unique(landscape.region, return_inverse=True)
    counts, calendar = counts_by_region(landscape, region), inputs.calendar
    angle, steps = calendar.angle[: landscape.steps], np.flatnonzero(fitted)
    ahead = np.array([timing[layer] == "known_ahead" for layer in inputs.dated], bool)
    years, variables = landscape.whole_years[steps], inputs.variables

    models, held_out = [], np.ones((leads, *counts.shape))
    for lead, drawn in enumerate(draw(inputs, steps[0], region, seed), 1):
        sample, weather = drawn.sample, inputs.weather[lead - 1]
        how_many, total = fit_totals(inputs.record, lead, steps, years, weather, ahead)
        checked = sample.select(late[sample.step])
        choice = choose(sample.select(~late[sample.step]), checked, variables, seed, threads)
        where = fit_shares(sample, choice, variables, seed, threads) if choice else None
        log_factor = choice.log_factor if choice else np.zeros(len(checked.step))
        shares = drawn.regions[steps] * _factors(checked, log_factor, region, counts.shape)[steps]
        held_out[lead - 1, steps] = shares * (total[steps] / shares.sum(axis=1))[:, None]
        spread = Spread.fit(held_out[lead - 1], counts, angle, fitted, late)
        expected = checked.shares(log_factor) * total[checked.step]
        chance = Chance.fit(expected, checked.counts, checked.weight)
        models.append(Lead(where, how_many, spread, chance))

    assert landscape.grid
    return OutlookModel(
        tuple(models),
        _spread_together(held_out, counts, angle, fitted, late),
        climatology,
        landscape.features,
        timing,
        landscape.grid,
        landscape.time,
        tuple(regions.tolist()),
    )


def fitted_steps(landscape: Landscape, leads: int) -> tuple[Flags, Flags]:
    """Return the masks of the steps that are fitted, and of the late ones among them."""
    if isinstance(leads, bool) or not isinstance(leads, Integral) or not 1 <= leads <= MOST_LEADS:
        raise InputError(f"`leads` is {leads!r}. Give a whole number from 1 to {MOST_LEADS}.")
    recorded, per_year = recorded_steps(landscape), Calendar.of(landscape.time, 0).per_year
    before = np.cumsum(recorded) - 1
    unfitted = min(UNFITTED * per_year, recorded.sum() / 3) + leads - 1
    fitted = recorded & (before >= unfitted)
    if recorded.sum() < int(FEWEST_YEARS * per_year) or fitted.sum() < int(per_year):
        raise InputError(
            f"An outlook needs {FEWEST_YEARS} years of records to fit on, and more for long leads. "
            f"There are {recorded.sum():,} {landscape.time.step}s. Give a longer span, or start "
            "the test later."
        )
    if not landscape.counts.reshape(landscape.steps, -1)[recorded].any():
        raise InputError("No occurrence falls in the steps to be fitted. Check their dates.")
    # Whole years, so that every season has its say in the choices.
    late = min(max(round(LATE * fitted.sum() / per_year), 1) * per_year, fitted.sum() / 2)
    return fitted, fitted & (before >= recorded.sum() - late)


def counts_by_region(landscape: Landscape, region: Indices) -> Floats:
    """Return steps × regions of occurrences. `region` numbers the cells' regions from 0."""
    rows = np.flatnonzero(landscape.counts)
    step, cell = np.divmod(rows, len(region))
    counts = np.zeros((landscape.steps, region.max() + 1))
    np.add.at(counts, (step, region[cell]), landscape.counts[rows])
    return counts


def _factors(sample: Sample, log_factor: Floats, region: Indices, shape: tuple[int, ...]) -> Floats:
    """Return steps × regions: the mean factor on climatology in the sample's rows, or else 1."""
    place, usual = sample.step * shape[1] + region[sample.cell], sample.shares() * sample.weight
    new = sample.shares(log_factor) * sample.weight
    above, below = (np.bincount(place, x, np.prod(shape)).reshape(shape) for x in (new, usual))
    return np.divide(above, below, out=np.ones(shape), where=below > 0)


def _spread_together(
    held_out: Floats, counts: Floats, angle: Floats, fitted: Flags, late: Flags
) -> Spread:
    """Return the spread of the sums over the leads, whose errors are not independent."""
    leads = np.arange(len(held_out))
    steps = np.arange(len(counts) - len(leads) + 1)[:, None] + leads  # those of each issue
    expected, seen = held_out[leads, steps].sum(axis=1), counts[steps].sum(axis=1)
    masks = fitted[steps].all(axis=1), late[steps].all(axis=1)
    return Spread.fit(expected, seen, angle[steps[:, len(leads) // 2]], *masks)
