"""`outlook.html`: an outlook and its record, in one file that needs no network."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from bokeh.resources import Resources

from firemaxent.evaluate.outlook.counts import ALL, observed_counts, region_names
from firemaxent.evaluate.outlook.forecasts import FORECAST, Forecasts
from firemaxent.evaluate.outlook.issuing import late_records
from firemaxent.output.outlook import words
from firemaxent.output.outlook.charts import MapCells, record_for_script
from firemaxent.output.outlook.tables import read_table
from firemaxent.output.report.page import TEMPLATES, write_page

# Bokeh, the map's lines and the text take under 2 MB. The record, the regions' rows and the map's
# cells share the rest of 5 MB.
ROOM, ROW_BYTES, FEWEST_MAP_BYTES = 2_800_000, 1_000, 300_000
MOST_STEPS, MOST_COUNTS = 366, 35_000  # in the chart of the record: of one series, and of all
MOST_ISSUES = 12  # of the earlier outlooks


def write_outlook_page(
    file: str, name: str, outlook: Forecasts, outline: Sequence[str], tested: bool
) -> None:
    """Write the page beside the outlook's `tables`, and if it is `tested` the hindcast's.

    `outline` lists the stored outline's file, if the study has one.
    """
    landscape = outlook.landscape

    def table(name: str) -> pd.DataFrame:
        return read_table(Path(file).parent / "tables" / f"{name}.csv")

    counts = _with_reasons(table("outlook"), table("outlook_contributions"), outlook)
    whole, regional = counts[counts["region"] == ALL], counts[counts["region"] != ALL]
    regional = regional.sort_values("expected", ascending=False, kind="stable")
    earlier = _rows(table("earlier_outlooks"), region=ALL)
    cells = MapCells.of(
        outlook, max(ROOM - ROW_BYTES * len(counts) - 20 * MOST_COUNTS * tested, FEWEST_MAP_BYTES)
    )
    data: dict[str, object] = {
        "map": cells.for_script(np.load(outline[0]) if outline else None),
        "regions": region_names(landscape),
    }
    data |= {"steps": [words.when(step) for step in whole["time"]], "record": None}
    hindcast = None
    if tested and (totals := table("hindcast_totals"))["lead"].max() == len(whole):
        steps = totals["time"].unique()
        shown = steps[-max(min(MOST_STEPS, MOST_COUNTS * len(steps) // len(totals)), 1) :]
        data["record"] = record_for_script(
            totals[totals["time"].isin(shown)], outlook.calendar.daily
        )
        maps = _rows(table("hindcast_scores"), model=FORECAST).drop(columns="total")
        ranges = _rows(table("hindcast_intervals"), region=ALL).query("lead != 'together'")
        hindcast = {
            "scores": list(maps.merge(ranges.astype({"lead": int}), on="lead").itertuples()),
            "span": steps[[0, -1]],
            "shown": shown,
            "regions": totals["region"].unique()[1:],
        }
    scripts = Resources("inline", components=["bokeh"]).js_raw[:1]
    scripts.append((TEMPLATES / "outlook.js").read_text(encoding="utf-8"))
    write_page(
        file,
        "outlook.html.j2",
        name=name,
        landscape=landscape,
        model=outlook.model,
        whole=list(whole.itertuples()),
        regions={lead: list(rows.itertuples()) for lead, rows in regional.groupby("lead")},
        together=next(table("outlook_together").itertuples()),
        last_count=observed_counts(landscape)[ALL].iloc[-1],
        late=late_records(outlook),
        earlier={
            lead: list(x[::-1][:MOST_ISSUES].itertuples()) for lead, x in earlier.groupby("lead")
        },
        hindcast=hindcast,
        cells=cells,
        words=words,
        data=data,
        scripts=scripts,
        hashes=[base64.b64encode(hashlib.sha256(x.encode()).digest()).decode() for x in scripts],
    )


def _rows(table: pd.DataFrame, **values: str) -> pd.DataFrame:
    return table[(table[list(values)] == list(values.values())).all(axis=1)]


def _with_reasons(counts: pd.DataFrame, terms: pd.DataFrame, outlook: Forecasts) -> pd.DataFrame:
    """Return the counts with their `ratio` to the usual, and the `reasons` for it.

    A usual count under one comes from a handful of fires, so a ratio to it would be noise.
    """
    counts = counts.assign(ratio=counts["expected"] / counts["usual"].where(counts["usual"] >= 1))
    of_row, layers = terms.groupby(["region", "lead"]), outlook.model.layers
    reasons = [
        words.reasons(of_row.get_group((row.region, row.lead)), layers, row.ratio)
        for row in counts.itertuples()
    ]
    return counts.assign(reasons=pd.Series(reasons, counts.index, object))
