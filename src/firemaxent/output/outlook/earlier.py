"""Scoring the outlooks that were issued before, now that some of their steps are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from firemaxent.core.arrays import Floats
from firemaxent.errors import warn
from firemaxent.evaluate import skill
from firemaxent.evaluate.outlook.counts import ALL, QUANTILES, observed_counts
from firemaxent.evaluate.outlook.scores import count_scores
from firemaxent.landscape.landscape import Landscape
from firemaxent.output.outlook.tables import read_table

KEPT = "outlooks"  # the folder that has a table and the maps of each issue
_NUMBERS = ("lead", "expected", *QUANTILES, "usual", *(f"usual_{name}" for name in QUANTILES))
_COLUMNS = ["region", "time", "issue", *_NUMBERS, "high", "chance_high"]


def score_earlier(kept: Path, landscape: Landscape) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the kept outlooks' counts whose steps are known, with `observed`, and their scores.

    The scores are `count_scores`. Those of the whole study also have the `score` of the maps, and
    that of `climatology` at the same issues.
    """
    observed = observed_counts(landscape)
    step_of = {date: step for step, date in enumerate(observed.index)}
    tables, sums = [], dict[int, Floats]()
    for file in sorted(kept.glob("[0-9]*.csv")):
        try:
            table = read_table(file)[_COLUMNS]
            table = table[table["time"].isin(observed.dropna().index)]
            steps = {lead: step_of[date] for lead, date in table[["lead", "time"]].to_numpy()}
            found = _map_sums(file.with_suffix(".nc"), landscape, steps) if steps else {}
            seen = [observed.at[tuple(pair)] for pair in table[["time", "region"]].to_numpy()]
        except (OSError, ValueError, KeyError):
            warn(
                f"The outlook {file} is not scored: it is damaged, or has other cells or regions "
                "than the study now has. Move it and its maps out of that folder."
            )
            continue
        tables += [table.assign(observed=seen)] if steps else []
        sums |= {lead: sums.get(lead, 0) + value for lead, value in found.items()}
    counts = pd.concat(tables or [pd.DataFrame(columns=[*_COLUMNS, "observed"], dtype=float)])
    counts = counts.reset_index(drop=True).astype({"observed": np.int64})
    scores = count_scores(counts)
    for at, name in enumerate(("score", "climatology")):
        by_lead = {lead: skill.interval(skill.score, x[at]).estimate for lead, x in sums.items()}
        scores[name] = scores["lead"].map(by_lead).where(scores["region"] == ALL)
    return counts, scores


def _map_sums(file: Path, landscape: Landscape, steps: dict[int, int]) -> dict[int, Floats]:
    """Return, for the step of each lead, the `yearly_sums` of the forecast and of climatology."""
    assert landscape.grid
    maps, (x, y) = xr.load_dataset(file, engine="h5netcdf"), landscape.grid.centres()
    fields = maps[["expected", "climatology"]].sel(x=x, y=y).to_dataarray("model", "fields")
    planes = fields.transpose("lead", "model", "y", "x").to_numpy()[..., landscape.land]
    if np.isnan(planes).any():
        raise ValueError("the study has gained cells")
    counts, area = landscape.counts.reshape(landscape.steps, -1), landscape.relative_areas
    return {
        lead: np.array(
            [
                skill.yearly_sums(x[None], counts[[step]], area, np.zeros(1, int))
                for x in planes[lead - 1]
            ]
        )
        for lead, step in steps.items()
    }
