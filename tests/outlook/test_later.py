"""The layers' values after a study's last step, from SIMULATED weather."""

import numpy as np
import pytest
from data.weather import GRID, WEATHER, span, write
from numpy.testing import assert_allclose

from firemaxent.data.layers.reader import read_landscape
from firemaxent.data.settings import LayerSettings
from firemaxent.landscape.store import load_with_test, save_dataset
from firemaxent.pipeline.timed_study import with_periods

MONTHLY, TIME = WEATHER.resample("MS").mean(), span("month", "2002", "2004-05")


def read(path, leads=0, **layers):
    settings = {name: LayerSettings(path=str(path), **keys) for name, keys in layers.items()}
    return read_landscape(with_periods(settings, TIME, leads), None, GRID, TIME)[0]


def test_each_layer_is_read_as_far_ahead_as_it_is_known(tmp_path):
    file = write(tmp_path / "a.nc", WEATHER.loc[:"2004-09-03"])  # too little of September
    landscape = read(file, plain={}, before={"antecedent": 2}, ahead={"known_ahead": True})
    save_dataset(landscape, tmp_path / "dataset.npz")
    for later in landscape.later, load_with_test(tmp_path / "dataset.npz").later:
        assert set(later) == {"before", "ahead"}
        assert_allclose(later["before"], [MONTHLY["2004-04":"2004-05"].mean()], rtol=1e-5)
        assert_allclose(later["ahead"], MONTHLY["2004-06":"2004-08"], rtol=1e-5)
    earlier = landscape.during(end="2004-03").later
    assert_allclose(earlier["before"], [MONTHLY["2004-02":"2004-03"].mean()], rtol=1e-5)
    assert_allclose(earlier["ahead"], MONTHLY["2004-04":"2004-08"], rtol=1e-5)


def test_a_gap_in_a_later_step_costs_no_cell(tmp_path):
    frame = MONTHLY.copy()
    frame.loc["2004-07", 0] = np.nan
    landscape = read(write(tmp_path / "a.nc", frame), ahead={"known_ahead": True})
    assert landscape.later["ahead"].shape == (1, 6)


@pytest.mark.parametrize(("leads", "steps"), [(3, 7), (9, 19)])
def test_a_file_for_each_year_is_read_up_to_the_last_lead(tmp_path, leads, steps):
    for year in range(2002, 2006):
        write(tmp_path / f"{year}.nc", MONTHLY.loc[str(year)])
    later = read(tmp_path / "{year}.nc", leads, ahead={"known_ahead": True}).later["ahead"]
    assert_allclose(later, MONTHLY["2004-06":][:steps], rtol=1e-5)
