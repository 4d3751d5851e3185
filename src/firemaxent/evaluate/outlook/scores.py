"""The skill of a hindcast: of its maps, of its counts' intervals, and of its probabilities."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firemaxent.core.arrays import Floats
from firemaxent.evaluate import skill, verification
from firemaxent.evaluate.outlook.counts import QUANTILES
from firemaxent.evaluate.outlook.forecasts import MODELS, Forecasts
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.outlook.inputs import recorded_steps

FEWEST_EXPECTED = 10  # in a count whose interval is checked


def sums_by_year(forecasts: Forecasts) -> Floats:
    """Return leads × `MODELS` × fire years × the four `skill.yearly_sums`."""
    year = _test(forecasts).whole_years
    return np.einsum("ty,ltms->lmys", np.eye(year.max() + 1)[year], forecasts.sums)


def map_scores(forecasts: Forecasts) -> pd.DataFrame:
    """Return a row for each lead and model, with its `score`, `gain` and `total`.

    `over_climatology` is the difference of the scores, with a paired 90% interval over fire years.
    `verdict` says on which side of zero that lies.
    """
    rows = []
    for lead, by_model in enumerate(sums_by_year(forecasts), 1):
        for name, sums in zip(MODELS, by_model, strict=True):
            row: dict[str, str | float] = {"lead": lead, "model": name}
            for statistic in (skill.score, skill.gain, skill.total):
                row[statistic.__name__] = skill.interval(statistic, sums).estimate
            over = skill.interval(skill.score, sums, by_model[-1])
            row |= zip(("over_climatology", "low", "high"), over, strict=True)
            rows.append(row | {"verdict": "" if name == MODELS[-1] else _verdict(over)})
    return pd.DataFrame(rows)


def _verdict(over: skill.Interval) -> str:
    if np.isnan(over.estimate):
        return "no occurrence to score"
    if over.estimate <= 0:
        return "no skill over climatology"
    return "beats climatology" if over.low > 0 else "not clearly better than climatology"


def count_scores(counts: pd.DataFrame, by: tuple[str, ...] = ("region", "lead")) -> pd.DataFrame:
    """Return the skill of a table of counts that has `observed`, for each group of its rows.

    `coverage` is the share of the counts inside their 90% interval, among the `checked` ones with
    at least 10 expected. `quantile_skill` is 1 − the quantiles' mean pinball loss over that of the
    earlier years' quantiles.
    """
    counts = counts.dropna(subset="observed")
    seen, checked = counts["observed"].astype(float), counts["expected"] >= FEWEST_EXPECTED

    def pinball(prefix: str) -> pd.Series:
        errors = {level: seen - counts[prefix + name] for name, level in QUANTILES.items()}
        loss = sum(np.maximum(level * x, (level - 1) * x) for level, x in errors.items())
        return pd.Series(loss).where(counts["usual"].notna())

    parts = counts[[*by, "expected"]].assign(
        observed=seen,
        checked=checked,
        inside=checked & seen.between(counts["q05"], counts["q95"]),
        ours=pinball(""),
        usual=pinball("usual_"),
    )
    sums = parts.groupby(list(by), sort=False).sum()
    return pd.DataFrame(
        {
            "expected": sums["expected"],
            "observed": sums["observed"].astype(np.int64),
            "total": sums["expected"] / sums["observed"].replace(0, np.nan),
            "checked": sums["checked"],
            "coverage": sums["inside"] / sums["checked"],
            "quantile_skill": 1 - sums["ours"] / sums["usual"].replace(0, np.nan),
        }
    ).reset_index()


def reliability(forecasts: Forecasts) -> pd.DataFrame:
    """Return, by lead and bin of probability, the mean `forecast` and the share `observed`."""
    test, tables = _test(forecasts), []
    occurred = test.counts.reshape(test.steps, -1) > 0
    known = np.broadcast_to(recorded_steps(test)[:, None], occurred.shape)
    for lead in range(1, len(forecasts.steps) + 1):
        probability = forecasts.probability(lead)
        tables.append(verification.reliability(probability, occurred, test.whole_years, known))
        tables[-1].insert(0, "lead", lead)
    return pd.concat(tables, ignore_index=True)


def _test(forecasts: Forecasts) -> Landscape:
    """Return the steps of a hindcast, whose fire years are those of the records before it."""
    whole, first = forecasts.landscape, forecasts.steps.min()
    start = whole.between_steps(0, first).year_start
    return replace(whole.between_steps(first, whole.steps), fire_year_start=start)
