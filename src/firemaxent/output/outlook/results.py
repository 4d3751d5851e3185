"""Writing an outlook and a hindcast into a folder of results."""

from pathlib import Path

import pandas as pd

from firemaxent.evaluate.outlook import counts, scores, terms
from firemaxent.evaluate.outlook.forecasts import Forecasts
from firemaxent.landscape.labelled import labelled
from firemaxent.output.netcdf import write_netcdf
from firemaxent.output.outlook.earlier import KEPT, score_earlier
from firemaxent.output.outlook.tables import write_table


def write_outlook(outlook: Forecasts, folder: Path) -> None:
    """Write the maps and the tables, and keep a copy under the issue's date."""
    landscape, maps, by_step = outlook.landscape, outlook.maps(), counts.by_step(outlook)
    earlier, earlier_scores = score_earlier(folder / KEPT, landscape)
    tables = {
        "outlook": by_step,
        "outlook_together": counts.together(outlook),
        "outlook_contributions": terms.contributions(outlook),
        "outlook_weights": terms.weights(outlook),
        "outlook_fits": terms.fits(outlook),
        "earlier_outlooks": earlier,
        "earlier_scores": earlier_scores,
    }
    write_netcdf(folder / "maps" / "outlook.nc", maps)
    for name, table in tables.items():
        write_table(folder / "tables" / f"{name}.csv", table, landscape.simulated)
    kept = folder / KEPT / by_step["issue"][0]
    usual = labelled(landscape, {"climatology": outlook.climatology}, ("lead",), outlook.time)
    write_netcdf(kept.with_suffix(".nc"), maps.assign(usual.data_vars))
    write_table(kept.with_suffix(".csv"), by_step, landscape.simulated)


def write_hindcast(hindcast: Forecasts, folder: Path) -> None:
    """Write the maps, the counts and their scores."""
    by_step, together = counts.by_step(hindcast), counts.together(hindcast)
    sums = scores.count_scores(together.assign(lead="together"))
    tables = {
        "hindcast_totals": by_step,
        "hindcast_together": together,
        "hindcast_scores": scores.map_scores(hindcast),
        "hindcast_intervals": pd.concat([scores.count_scores(by_step), sums]),
        "hindcast_reliability": scores.reliability(hindcast),
    }
    for name, table in tables.items():
        write_table(folder / "tables" / f"{name}.csv", table, hindcast.landscape.simulated)
    write_netcdf(folder / "maps" / "hindcast.nc", hindcast.maps())
