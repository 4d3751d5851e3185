"""`make bench-forecast`: the forecasts beside climatology and a tuned LightGBM, on four regions.

All are fitted on the years before each study's test, and scored on the test. The intervals of the
differences are paired, and go by fire year. Our seconds are those of the jobs that fit and forecast
the test, choices and files included. The rival's leave out its tuning.
"""

import argparse
import sys
from pathlib import Path
from typing import NamedTuple

import boosting_rival
import numpy as np
import pandas as pd
import xarray as xr
import yaml
from capped import run_capped
from cases import SHARED

from firemaxent import Model
from firemaxent.core.arrays import Floats
from firemaxent.evaluate import skill
from firemaxent.evaluate.store import load_as, save_record
from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.store import load_with_test
from firemaxent.model.counts import expected_counts
from firemaxent.model.history import History


class Case(NamedTuple):
    study: str | None  # under SHARED; None is a small simulated one
    leads: tuple[int, ...]  # that are raced; none for the forecast given the weather
    known_ahead: tuple[str, ...] = ()
    fitted: int = 3  # leads that the study has


CASES = {
    "spain": Case("spain/monthly.yaml", (1, 2, 3)),
    "alberta": Case("alberta/monthly.yaml", (1, 2, 3)),
    "chile": Case("chile/monthly.yaml", (1, 2, 3)),
    "west": Case("west_us/weather.yaml", (1, 2, 3)),
    "chile_daily": Case("chile/daily.yaml", (1,), fitted=7),
    "chile_daily_ahead": Case(
        "chile/daily.yaml", (1,), ("Tmax", "Tmax_anomaly", "VPD", "Rain", "Dry_days"), 1
    ),
    "west_given_the_weather": Case("west_us/monthly.yaml", ()),
    "simulated": Case(None, (1, 2, 3)),
}


def run_ours(name: str, case: Case, folder: Path, cores: int) -> None:
    if case.study:
        text = (SHARED / case.study).read_text().replace("../shared/data", str(SHARED))
        study = yaml.safe_load(text)
    else:
        data = {"kind": "simulated", "years": 9, "time": {"step": "month"}}
        study = {"recipe": "forecast", "data": data, "evaluate": {"test": {"start": 1990}}}
    study |= {"name": name} | ({"forecast": {"leads": case.fitted}} if case.leads else {})
    for layer in case.known_ahead:
        study["data"]["layers"][layer]["known_ahead"] = True
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    wanted = ["maps/hindcast.nc", "maps/outlook.nc"] if case.leads else ["tables/test_scores.csv"]
    command = [sys.executable, "-m", "firemaxent", "run", f"{name}.yaml"]
    command += [*(f"results/{name}/{file}" for file in wanted), f"--cores={cores}"]
    failure, seconds, peak = run_capped(command, folder=folder)
    if failure:
        sys.exit(failure)
    print(f"{name}: from the files in {seconds:.0f} s and {peak / 1e9:.1f} GB.", flush=True)


def our_sums(results: Path, whole: Landscape, leads: tuple[int, ...]) -> list[Floats]:
    """Return the `yearly_sums` of each lead, from the files that a user gets."""
    if leads:
        with xr.open_dataset(results / "maps" / "hindcast.nc") as maps:
            planes = (maps["expected"].sel(lead=lead).to_numpy()[:, whole.land] for lead in leads)
            return [boosting_rival.sums_on_the_test(each, whole) for each in planes]
    model = Model.load(results / "evaluation" / "model.npz")
    test = whole.between_steps(whole.steps - whole.test_steps, whole.steps)
    test = History.fit(whole).added_to(test)
    return [boosting_rival.sums_on_the_test(expected_counts(model, test), whole)]


def our_seconds(results: Path, leads: tuple[int, ...]) -> float:
    """Return the time of the jobs that fit and forecast the test, as Snakemake took it."""
    given = "fit_booster/*", "fit_fold/*", "choose_model", "verify_forecast"
    patterns = ("fit_hindcast_model", "hindcast_test") if leads else given
    files = [file for name in patterns for file in results.glob(f"benchmarks/{name}.tsv")]
    return sum(float(pd.read_csv(file, sep="\t")["s"].iloc[0]) for file in files)


def race(name: str, folder: Path, cores: int, reuse: bool) -> pd.DataFrame:
    case, results = CASES[name], folder / "results" / name
    last = results / ("maps/hindcast.nc" if case.leads else "tables/test_scores.csv")
    if not (reuse and last.exists()):
        run_ours(name, case, folder, cores)
    whole, kept = load_with_test(results / "problem" / "dataset.npz"), folder / f"{name}_rival.npz"
    if not (reuse and kept.exists()):
        if case.leads:
            save_record(kept, boosting_rival.at_leads(whole, case.leads, cores))
        else:
            save_record(kept, boosting_rival.given_the_weather(whole, cores))
    theirs, rows = load_as(boosting_rival.Race, kept), []
    sums = zip(our_sums(results, whole, case.leads), theirs.rival, theirs.climatology, strict=True)
    for lead, (ours, *others) in zip(case.leads or [0], sums, strict=True):
        row: dict[str, object] = {"study": name, "lead": lead}
        for key in ("score", "gain", "total"):
            row[key] = skill.interval(getattr(skill, key), ours).estimate
        for rival, other in zip(("LightGBM", "climatology"), others, strict=True):
            over = skill.interval(skill.score, ours, other)
            row[rival] = skill.interval(skill.score, other).estimate
            row[f"over {rival}"] = "{:+.3f} ({:+.3f} to {:+.3f})".format(*over)
        rows.append(row | {"LightGBM's total": skill.interval(skill.total, others[0]).estimate})
    table = pd.DataFrame(rows)
    if case.leads:
        table = table.merge(intervals(results), "left", "lead")
    print(f"{name}: LightGBM chose {theirs.settings} in {theirs.tuning:.0f} s.", flush=True)
    seconds = {"seconds": our_seconds(results, case.leads), "LightGBM's seconds": theirs.seconds}
    return table.assign(**{key: np.round(value) for key, value in seconds.items()})


def intervals(results: Path) -> pd.DataFrame:
    """Return, by lead, the skill of the counts' intervals and the highest bin of probability."""
    counts = pd.read_csv(results / "tables" / "hindcast_intervals.csv")
    counts = counts[counts["lead"].astype(str).str.isdecimal()].astype({"lead": int})
    whole = counts[counts["region"] == "All"].set_index("lead")
    regions = counts[counts["region"] != "All"].eval("inside = checked * coverage").groupby("lead")
    top = pd.read_csv(results / "tables" / "hindcast_reliability.csv").groupby("lead").last()
    table = whole[["checked", "coverage", "quantile_skill"]].assign(
        regions_coverage=regions["inside"].sum() / regions["checked"].sum(),
        top_forecast=top["forecast"],
        top_observed=top["observed"],
    )
    return table.reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"by default all the real ones of {[*CASES]}")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--folder", type=Path, default=Path("results/benchmarks/forecast"))
    parser.add_argument("--reuse", action="store_true", help="keep what the folder has finished")
    options = parser.parse_args()
    if unknown := set(options.studies) - set(CASES):
        parser.error(f"there is no study {unknown.pop()}")
    names = options.studies or [name for name, case in CASES.items() if case.study]
    if not SHARED.exists():
        print("../shared/data is absent, so the study is a small SIMULATED one.")
        names = ["simulated"]
    options.folder.mkdir(parents=True, exist_ok=True)
    table = pd.concat(race(name, options.folder, options.cores, options.reuse) for name in names)
    table.to_csv(options.folder / "forecast.csv", index=False)
    print(table.to_string(index=False, float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
