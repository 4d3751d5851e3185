import pickle

import h5py
import numpy as np
import pandas as pd
import pytest

from firemaxent import ElasticNet, Problem, fit_path
from firemaxent.data.wumi.layout import NAMES
from firemaxent.data.wumi.reader import read_wumi
from firemaxent.data.wumi.simulated import PLANTED, write_simulated
from firemaxent.errors import InputError
from firemaxent.landscape.empirical import empirical_distribution
from firemaxent.model.planning import design_study
from firemaxent.model.prior import build_prior, fit_forests

ROWS, COLUMNS = 13, 12
CELLS = ROWS * COLUMNS


@pytest.fixture
def frame(tmp_path):
    """The simulated table as pandas reads it, which shows that it has pandas' layout."""
    write_simulated(tmp_path / "simulated.h5", 0, years=3, rows=ROWS, columns=COLUMNS)
    return pd.read_hdf(tmp_path / "simulated.h5", "df").copy()


@pytest.fixture
def read(tmp_path):
    def through_pandas(frame, key="df", **options):
        frame.to_hdf(tmp_path / "table.h5", key=key, mode="w", **options)
        return read_wumi(tmp_path / "table.h5")

    return through_pandas


def assert_matches_pandas(dataset, frame):
    land = frame[frame.groupby(["X", "Y"]).Tmax.transform("count") > 0]
    groups = land.groupby([land.month % 12, "Y", "X"])
    np.testing.assert_allclose(dataset.values, groups[list(NAMES)].mean(), atol=1e-6)
    np.testing.assert_array_equal(dataset.counts, groups.fire_freq.sum())
    cells = land[land.month == land.month.min()]
    np.testing.assert_array_equal(dataset.region, cells.reg_indx)
    centres = np.column_stack([-2349250 + 12000 * cells.X, 3166500 - 12000 * cells.Y])
    np.testing.assert_array_equal(dataset.cell_xy, centres)


@pytest.mark.parametrize(
    "part", ["month >= 0", "month < 12", "5 <= month < 29", "X >= 3 and 2 <= Y < 9"]
)
def test_means_agree_with_pandas(frame, read, part):
    frame = frame.query(part)
    assert_matches_pandas(read(frame), frame)


def test_columns_are_found_by_name_whatever_their_order_and_type(frame, read):
    other = frame.sample(frac=1, axis=1, random_state=0).drop(columns="CAPE")
    other = other.astype({"X": "float64", "fire_freq": "float32", "month": "int16"})
    assert_matches_pandas(read(other.assign(note="text"), complevel=3), frame)


def test_blocks_that_were_not_transposed(frame, read, tmp_path):
    read(frame)
    with h5py.File(tmp_path / "table.h5", "r+") as file:
        for name in [name for name in file["df"] if name.endswith("_values")]:
            values = file["df"].pop(name)[:]
            file["df"][name] = values.T
    pd.testing.assert_frame_equal(pd.read_hdf(tmp_path / "table.h5"), frame)
    assert_matches_pandas(read_wumi(tmp_path / "table.h5"), frame)


@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
def test_nothing_is_unpickled(frame, tmp_path, monkeypatch):
    frame.assign(note=[[1]] * len(frame)).to_hdf(tmp_path / "table.h5", key="df")
    loads, calls = pickle.loads, []
    monkeypatch.setattr(pickle, "loads", lambda *a, **k: calls.append(1) or loads(*a, **k))
    read_wumi(tmp_path / "table.h5")
    assert not calls
    pd.read_hdf(tmp_path / "table.h5")
    assert calls, "the file holds pickles, and this test would see them loaded"


def test_only_the_simulated_file_is_marked_simulated(frame, read, tmp_path):
    assert read_wumi(tmp_path / "simulated.h5").simulated
    assert not read(frame).simulated


def test_missing_values_are_accounted_for(frame, read, caplog):
    whole = read(frame)
    frame.loc[frame.month < 12, "Antprec_lag2"] = np.nan
    gappy = read(frame)
    assert_matches_pandas(gappy, frame)
    cell = frame.index % CELLS == frame.fire_freq.idxmax() % CELLS
    frame.loc[cell & (frame.month % 12 == 3), "Wind"] = np.nan
    account = {(entry.source, entry.item): entry.count for entry in read(frame).account}
    assert account["cells", "used"] == len(whole.region) - 1
    assert account["Wind", "cells without a value"] == 1
    assert account["Antprec_lag2", "missing values left out of the means"] == len(whole.counts) - 12
    assert account["occurrences", "dropped: in a dropped cell"] == frame.fire_freq[cell].sum()
    assert "Wind is missing in 1 land cells" in caplog.text


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f[f.month < 30], "not a whole number of years"),
        (lambda f: f.iloc[:-1], "not a whole number of years"),
        (lambda f: f.iloc[:0], "lacks the numeric columns"),
        (lambda f: f.drop(columns=["VPD", "X"]), "lacks the numeric columns X, VPD"),
        (lambda f: f.sort_values(["month", "X", "Y"]), "out of order"),
        (lambda f: f.sort_values(["Y", "X", "month"]), "out of order"),
        (lambda f: f[~f.month.between(12, 23)], f"row {12 * CELLS:,} is out of order"),
        (lambda f: f.dropna(), "sea included"),
        (lambda f: f.assign(fire_freq=f.fire_freq - 1), "`fire_freq` is missing, negative"),
        (lambda f: f.assign(month=np.nan), "`month` is missing"),
        (lambda f: f.assign(Slope=np.nan), "no cell has every feature"),
    ],
)
def test_surprises_are_named(frame, read, spoil, message):
    with pytest.raises(InputError, match=message):
        read(spoil(frame))


def test_other_files_are_named(frame, read, tmp_path):
    with pytest.raises(InputError, match="no table `df`; it has: other"):
        read(frame, key="other")
    with pytest.raises(InputError, match="fixed format"):
        read(frame, format="table")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "simulated.h5").read_bytes()[:100_000])
    with pytest.raises(InputError, match="cut short"):
        read_wumi(tmp_path / "cut.h5")


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_fit_recovers_the_planted_features(tmp_path, seed):
    write_simulated(tmp_path / "demo.h5", seed)
    dataset = read_wumi(tmp_path / "demo.h5")
    features = design_study(dataset, None).features(dataset.values, stored=True)
    forest = {"kind": "forest", "samples": 10_000, "trees": 30, "dry_months": [5, 6, 7, 8, 9]}
    prior = build_prior(dataset, fit_forests(dataset, forest, seed))
    problem = Problem(features, empirical_distribution(dataset), prior)
    weights = fit_path(problem, ElasticNet(0.95), ratios=[0.05], progress=False).weights[-1]
    largest = {NAMES[j]: np.sign(weights[j]) for j in np.argsort(-abs(weights))[: len(PLANTED)]}
    assert largest == {name: np.sign(weight) for name, weight in PLANTED.items()}


def test_every_month_can_be_kept(frame, tmp_path, caplog):
    frame = frame[frame.month.between(3, 26)].copy()
    land = frame[frame.Tmax.notna()]
    frame.loc[land.index[0], "Wind"] = np.nan
    frame.to_hdf(tmp_path / "table.h5", key="df", mode="w")
    dataset = read_wumi(tmp_path / "table.h5", tmp_path / "layers.npy")
    expected = land[list(NAMES)].to_numpy(np.float32, copy=True)
    expected[0, NAMES.index("Wind")] = land.Wind.iloc[len(land) // 2]  # the same month a year on
    np.testing.assert_array_equal(dataset.values, expected)
    np.testing.assert_array_equal(dataset.counts, land.fire_freq)
    assert (dataset.time.first, dataset.time.last, dataset.steps) == (1984_04_00, 1986_03_00, 24)
    assert "1 missing values replaced" in caplog.text
