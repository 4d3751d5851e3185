"""The column `by`: its values, and each value's dataset beside that of a study with `where`."""

import csv
import re

import numpy as np
import pytest
from data.builders import GRID, GRID_SETTINGS, account, write_raster

from firemaxent.data import limits
from firemaxent.data.layers.reader import read_layers_study, read_table_study
from firemaxent.data.selection import select_value
from firemaxent.data.settings import TableData
from firemaxent.errors import InputError
from firemaxent.landscape.records import Records, folder_names
from firemaxent.landscape.store import load_sharing, load_with_test, save_dataset
from firemaxent.model.prior import build_prior
from firemaxent.pipeline.settings import load_study
from firemaxent.study.preparation import prepare

AWKWARD = ["a/b", "a_b", "..", "../up", "-rf", "{value}", "041", "NA", "松", "杉", "<b>x", "=1+1"]
HEADER = ["species", "x", "y", "rain", "soil"]
BACKGROUND = [HEADER[1:], [0, 0, 1, "clay"], [1, 0, 2, "sand"], [2, 0, 3, "sand"]]


def write(file, rows):
    with file.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)
    return str(file)


@pytest.fixture
def table(tmp_path):
    def read(samples, background=BACKGROUND, header=HEADER, where=None, **settings):
        given = {"path": write(tmp_path / "s.csv", [header, *samples]), "where": where or {}}
        behind = write(tmp_path / "b.csv", background)
        data = TableData(samples=given, background=behind, categorical=["soil"], **settings)
        return read_table_study(data)

    return read


def named(*names):
    return [[name, i, 1, 5 + i, "clay"] for i, name in enumerate(names)]


def used(dataset):
    return {value.text: value.used for value in dataset.records.values}


def assert_same(ours, theirs):
    assert ours.features == theirs.features
    for name in ("values", "counts", "region", "cell_xy", "points"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name), name)
    ours, theirs = (
        {key: count for key, count in account(own).items() if "filter" not in key[1]}
        for own in (ours, theirs)
    )
    assert ours == theirs


@pytest.mark.parametrize("add", ["all", "missing"])
@pytest.mark.parametrize("seed", range(3))
def test_a_value_of_a_table_is_the_study_filtered_to_it(table, add, seed):
    random = np.random.default_rng(seed)
    soils = {"a": ["clay", "sand"], "b": ["bog", "sand"], "c": ["clay", "loam"]}
    samples = [
        [name, *random.random(2), random.choice([1, 2, 3, 4, 5, ""]), random.choice(soils[name])]
        for name in random.choice(list(soils), 30)
    ]
    whole = table(samples, by="species", add_samples=add)
    for name in soils:
        alone = table(samples, where={"species": name}, add_samples=add)
        assert_same(select_value(whole, whole.records, name, add), alone)


@pytest.fixture
def fires(tmp_path):
    """Reads 90 fires of three causes, some of them off the grid or outside the years."""
    random = np.random.default_rng(0)
    left, bottom, right, top = GRID.bounds
    xy = random.uniform([left, bottom], [right + 50_000, top], (90, 2))
    causes = random.choice(["lightning", "human", "unknown"], 90)
    dates = [f"{random.integers(2000, 2005)}-{random.integers(1, 13):02}-15" for _ in causes]
    rows = [["x", "y", "date", "cause"], *zip(*xy.T, dates, causes, strict=True)]
    source = {"path": write(tmp_path / "fires.csv", rows), "crs": GRID.crs}
    layers = {"slope": {"path": write_raster(tmp_path / "slope.tif", random.random(GRID.shape))}}

    def read(time=None, **occurrences):
        data = {"grid": GRID_SETTINGS, "occurrences": source | occurrences, "layers": layers}
        study = load_study({"data": {"kind": "layers", **data, "time": time}})
        return read_layers_study(study.data, tmp_path / "read" / "layers.npy")

    return read


YEARS = {"time": {"step": "month", "start": 2000, "end": 2003}, "date": "date"}


@pytest.mark.parametrize("time", [{}, {"date": "date"}, YEARS])
def test_a_value_on_a_grid_is_the_study_filtered_to_it(fires, time):
    whole = fires(by="cause", **time)
    assert list(used(whole)) == ["human", "lightning", "unknown"]
    for name in used(whole):
        assert_same(select_value(whole, whole.records, name), fires(where={"cause": name}, **time))


@pytest.mark.parametrize("history", [False, True])
def test_a_value_shares_the_stored_layers_even_with_a_history(fires, tmp_path, history):
    whole, shared, own = fires(by="cause", **YEARS), tmp_path / "read", tmp_path / "own"
    save_dataset(whole, shared / "dataset.npz")
    whole.records.save(shared / "records.npz")
    before = (shared / "layers.npy").read_bytes()
    for _ in range(2):  # the second time over the first's files
        loaded = load_sharing(shared / "dataset.npz", own / "layers.npy")
        records = Records.load(shared / "records.npz")
        value = select_value(loaded, records, "human", target_group=True)
        save_dataset(prepare(value, "counts", history, "2003"), own / "dataset.npz")
    assert (own / "layers.npy").samefile(shared / "layers.npy")
    assert (shared / "layers.npy").read_bytes() == before
    stored = load_with_test(own / "dataset.npz")
    alone = prepare(fires(where={"cause": "human"}, **YEARS), "counts", history, "2003")
    assert_same(stored, alone)
    assert stored.by == ("cause", "human")
    prior = build_prior(
        stored.training,
    )
    burnt = whole.counts[: 36 * len(whole.cell_xy)] > 0
    np.testing.assert_allclose(prior, burnt / burnt.sum())


def test_a_target_group_has_each_site_of_the_other_values_once(table):
    sites = {"here": [5, 5, 7, "clay"], "there": [6, 6, 8, "bog"], "far": [7, 7, 9, "clay"]}
    visits = [("a", "here"), ("b", "here"), ("b", "there"), ("c", "there"), ("c", "far")]
    whole = table([[name, *sites[site]] for name, site in visits], by="species")
    own = select_value(whole, whole.records, "a", target_group=True)
    assert own.cell_xy[:, 0].tolist() == [0, 1, 2, 6, 7, 5]
    assert own.counts.tolist() == [0, 0, 0, 0, 0, 1]
    assert (3 * build_prior(own)).tolist() == [0, 0, 0, 1, 1, 1]


def test_any_text_is_a_value(table, caplog):
    assert used(table(named(*AWKWARD), by="species")) == dict.fromkeys(AWKWARD, 1)
    assert not caplog.text


@pytest.mark.parametrize(
    ("names", "values", "said"),
    [
        (["oak", " oak ", "oak"], {"oak": 3}, "count as one value"),
        (["é", "e\u0301"], {"é": 2}, "count as one value"),
        (["Oak", "oak"], {"Oak": 1, "oak": 1}, "each gets its own model: 'Oak', 'oak'"),
        (["041", "41"], {"041": 1, "41": 1}, "each gets its own model"),
        (["oak", "", " "], {"oak": 1}, "They get no model: 2"),
    ],
)
def test_nothing_is_joined_parted_or_dropped_in_silence(table, caplog, names, values, said):
    assert used(table(named(*names), by="species")) == values
    assert said in caplog.text


def test_a_value_without_usable_records_is_kept_unless_the_filter_excludes_it(table):
    samples = [*named("sp10", "sp2", "unwanted"), ["gap", 1, 1, "", "clay"]]
    whole = table(samples, by="species", where={"species": {"not": "unwanted"}})
    assert list(used(whole).items()) == [("gap", 0), ("sp2", 1), ("sp10", 1)]
    assert whole.records.values[0].dropped == {"no value of rain": 1}


def test_a_value_that_loses_many_records_warns_although_the_study_loses_few(table, caplog):
    whole = table([*named("a") * 20, *named("b"), ["b", 1, 1, "", "clay"]], by="species")
    select_value(whole, whole.records, "a")
    assert not caplog.text
    select_value(whole, whole.records, "b")
    assert "only 1 are used" in caplog.text


@pytest.mark.parametrize("seed", range(5))
def test_folders_are_safe_and_distinct_whatever_the_case(seed):
    random, signs = np.random.default_rng(seed), list("aA1 ._-/\\é松\n*'{$")
    texts = {"".join(random.choice(signs, random.integers(1, 4))) for _ in range(500)}
    texts = [*{*texts, *AWKWARD, "x" * 300, "x" * 301}]
    folders = folder_names(texts)
    assert len({folder.lower() for folder in folders}) == len(texts)
    assert all(re.fullmatch(r"[A-Za-z0-9][\w.-]{0,79}", folder, re.ASCII) for folder in folders)
    assert folder_names(["Quercus róbur L.", "041"]) == ["Quercus_robur_L", "041"]


def test_the_column_is_no_variable_and_pooled_species_are_told_of(table, caplog):
    samples = [[*row, 7 + i // 2] for i, row in enumerate(named("a", "a", "b", "b"))]
    behind = [[*row, "genus" if i == 0 else 0] for i, row in enumerate(BACKGROUND)]
    whole = table(samples, behind, [*HEADER, "genus"], by="Genus")
    assert ([f.name for f in whole.features], used(whole)) == (["rain", "soil"], {"7": 2, "8": 2})
    assert not caplog.text
    samples[1][0], behind[1][-1], behind[2][-1] = "c", 7, 8
    table(samples, behind, [*HEADER, "genus"], by="genus")
    assert "such as 'a' and 'c', which are fitted as one" in caplog.text
    assert "every model gets all of them" in caplog.text


def test_several_species_suggest_by_and_by_ends_the_warning(tmp_path, caplog):
    rows = [["x", "y", "species"], *([-2e6, 1.8e6, name] for name in "ab")]
    source = {"path": write(tmp_path / "seen.csv", rows), "crs": GRID.crs}
    plane = np.random.default_rng(0).random(GRID.shape)
    data = {"grid": GRID_SETTINGS, "layers": {"a": write_raster(tmp_path / "a.tif", plane)}}
    read_layers_study(data | {"occurrences": source | {"by": "species"}})
    assert not caplog.text
    read_layers_study(data | {"occurrences": source})
    assert "name 'species' as `by`" in caplog.text


@pytest.mark.parametrize(
    ("names", "by", "message"),
    [
        ("ab", "specie", "Did you mean 'species'"),
        ("ab", "x", "a coordinate"),
        (["", ""], "species", "is empty"),
        ("abcd", "species", "has 4 values, and the limit"),
    ],
)
def test_a_column_that_cannot_serve_is_refused(table, monkeypatch, names, by, message):
    monkeypatch.setattr(limits, "MODELS", 3)
    with pytest.raises(InputError, match=message):
        table(named(*names), by=by)


@pytest.mark.parametrize(
    ("data", "rest", "message"),
    [
        ({"min_records": 3}, {}, "`min_records` needs `data.by`"),
        ({}, {"prior": {"kind": "target_group"}}, "prior needs `data.by`"),
        ({"by": "soil", "categorical": ["soil"]}, {}, "cannot be a variable too"),
    ],
)
def test_settings_that_do_not_go_with_by_are_refused(data, rest, message):
    files = {"kind": "table", "samples": "s.csv", "background": "b.csv"}
    with pytest.raises(InputError, match=message):
        load_study({"data": files | data} | rest)
