"""The saved model's maps of its own study."""

import calendar

import numpy as np
from numpy.typing import NDArray

from firemaxent.landscape.landscape import Landscape
from firemaxent.model.fitted import Model
from firemaxent.model.history import predictors


def month_map(month: int) -> str:
    """Return the name of a calendar month's map."""
    return f"rate in {calendar.month_name[month]}"


def predict_study(model: Model, landscape: Landscape) -> dict[str, NDArray[np.float64]]:
    """Return maps by name: means over the steps, and then the rate in each calendar month."""
    landscape = predictors(landscape)
    log_rate = model.link(landscape.values, clamp=False)  # these rows gave the model its ranges
    shape, means = (landscape.steps, -1), {}
    if model.prior:
        prior = model.log_prior(landscape.values, landscape.row_months)
        log_rate += prior
        prior = np.exp(prior, out=prior).reshape(shape).mean(axis=0)
        means["prior"] = prior / np.average(prior, weights=landscape.relative_areas)
    cloglog = model.transform(log_rate, "cloglog").reshape(shape).mean(axis=0)
    rates = model.transform(log_rate, "rate").reshape(shape)
    means = {"rate": rates.mean(axis=0), "cloglog": cloglog} | means
    months = landscape.months
    return means | {
        month_map(month): rates[months == month].mean(axis=0)
        for month in (np.unique(months).tolist() if landscape.steps > 1 else ())
    }
