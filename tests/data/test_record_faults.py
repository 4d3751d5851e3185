"""Gaps in the records, and heaps on a day that stands for none."""

import numpy as np
import pandas as pd
import pytest
from data.builders import GRID_SETTINGS, account, cell_centres, write_raster
from numpy.testing import assert_array_equal

from firemaxent.data.layers.reader import read_layers_study
from firemaxent.data.layers.record_faults import warn_of_gaps, warn_of_heaps
from firemaxent.errors import InputError
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.pipeline.settings import load_study

DAYS = pd.date_range("2001", "2006-12-31")
MONTHLY = {"step": "month", "start": 2001, "end": 2006}
DAILY = MONTHLY | {"step": "day"}


def fires(count=1800, seed=0, sharpness=1.5):
    """Dates with a summer season, good and bad months and years, and stormy days."""
    random = np.random.default_rng(seed)
    odds = np.exp(-sharpness * np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 15) / 365))
    odds *= random.gamma(3, size=72)[12 * (DAYS.year - 2001) + DAYS.month - 1]
    odds *= random.gamma(8, size=6)[DAYS.year - 2001] * random.gamma(1, size=len(DAYS))
    return pd.Series(random.choice(DAYS, count, p=odds / odds.sum()))


@pytest.fixture
def read(tmp_path):
    def read(dates, time=None, **keys):
        x, y = (axis[3, 4] for axis in cell_centres())
        pd.DataFrame({"x": x, "y": y, "date": dates}).to_csv(tmp_path / "f.csv", index=False)
        data = {
            "grid": GRID_SETTINGS | {"resolution": 50_000},
            "time": time,
            "occurrences": {"path": str(tmp_path / "f.csv"), "date": "date", "crs": 5070, **keys},
            "layers": {"v": write_raster(tmp_path / "v.tif", cell_centres()[0] / 7)},
        }
        return read_layers_study(data)

    return read


@pytest.mark.parametrize("time", [MONTHLY, DAILY], ids=["months", "days"])
@pytest.mark.parametrize(
    ("start", "end", "strays", "named"),
    [
        ("2003", "2004", 0, "all of 2003)"),
        ("2003", "2004", 0.02, "2003"),
        ("2001", "2003", 0, "all of 2001 to 2002"),
        ("2006-04", "2007", 0, "/2006-12"),
        ("2002", "2006", 0, "all of 2002 to 2005"),
    ],
    ids=["a year", "nearly a year", "late start", "early stop", "most years"],
)
def test_a_gap_is_named(read, caplog, time, start, end, strays, named):
    dates = fires()
    read(dates[~dates.between(start, end, "left") | (dates.index < strays * len(dates))], time)
    assert named in caplog.text
    assert "`unrecorded`" in caplog.text


@pytest.mark.parametrize("sharpness", [0, 1.5, 8])
@pytest.mark.parametrize("count", [30, 1000, 50_000])
def test_seasons_and_clusters_raise_no_alarm(caplog, count, sharpness):
    for seed in range(5):
        quiet(fires(count, seed, sharpness))
    assert not caplog.text


def quiet(dates):
    days = dates.to_numpy("M8[D]")
    warn_of_heaps("", days, daily=True)
    for step, steps in ("day", days), ("month", days.astype("M8[M]")):
        time = TimeAxis.of(step, str(steps.min()), str(steps.max()))
        warn_of_gaps("", np.bincount((steps - steps.min()).astype(int)), time, None)


@pytest.mark.parametrize("region", ["alberta", "chile", "spain"])
def test_real_records_raise_no_alarm(shared_data, caplog, region):
    quiet(pd.to_datetime(pd.read_csv(shared_data / region / "fires.csv")["date"]))
    assert not caplog.text


def test_unrecorded_steps_are_masked_and_their_records_accounted_for(read, caplog):
    dates = fires()
    dates = dates[dates.dt.year != 2003]
    land = read(dates, MONTHLY, unrecorded=[2003, "2005-06/2005-09"])
    assert_array_equal(np.flatnonzero(~land.recorded), [*range(24, 36), *range(53, 57)])
    lost = dates.between("2005-06-01", "2005-09-30").sum()
    assert account(land)["occurrences", "dropped: in a step that is unrecorded"] == lost
    assert land.counts.sum() == len(dates) - lost
    assert not land.counts.reshape(72, -1)[~land.recorded].any()
    assert not caplog.text


def test_an_unrecorded_year_needs_no_file():
    records = {"path": "f_{year}.csv", "date": "date", "unrecorded": ["2002-06/2005-03"]}
    data = {"kind": "layers", "grid": GRID_SETTINGS, "time": MONTHLY, "layers": {"v": "v.tif"}}
    study = load_study({"data": data | {"occurrences": records}})
    assert study.data.occurrences.periods == [20010000, 20020000, 20050000, 20060000]


@pytest.mark.parametrize(
    ("time", "span", "cause"),
    [
        (None, "2003", "Add `data.time`"),
        (MONTHLY, "1993", "runs from 2001-01"),
        (MONTHLY, "2003-02-10", "within a month"),
        (MONTHLY, "2004/2003", "ends before it starts"),
        (MONTHLY, "2001/2006", "every step"),
    ],
)
def test_unrecorded_steps_must_make_sense(read, time, span, cause):
    with pytest.raises(InputError, match=cause):
        read(fires(50), time, unrecorded=[span])


@pytest.mark.parametrize(
    ("form", "time", "named"),
    [
        ("1970-01-01", None, "180 are dated 1970-01-01"),
        ("1900-01-01", MONTHLY, "180 are dated 1900-01-01"),
        ("2004-07-01", MONTHLY, "dated 2004-07-01"),
        ("%Y-01-01", None, "01-01"),
        ("%Y-07-01", MONTHLY, "dated 07-01 of each year"),
        ("%Y-%m-15", DAILY, "dated day 15 of each month"),
    ],
)
def test_a_heap_is_named(read, caplog, form, time, named):
    dates = fires()
    read(dates.dt.strftime("%F").mask(dates.index < 180, dates.dt.strftime(form)), time)
    assert named in caplog.text


def test_the_filter_that_the_warning_names_removes_the_heap(read, caplog):
    dates = fires().mask(np.arange(1800) < 180, pd.Timestamp("1970"))
    assert read(dates, where={"date": {"not": "1970-01-01"}}).counts.sum() == 1620
    assert not caplog.text


@pytest.mark.parametrize(("time", "warned"), [(None, False), (MONTHLY, False), (DAILY, True)])
def test_months_written_as_their_first_day_trouble_only_a_daily_study(read, caplog, time, warned):
    read(fires().dt.strftime("%Y-%m-01"), time)
    assert ("are dated" in caplog.text) == warned
