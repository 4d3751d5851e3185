"""A value means what was typed, whatever YAML would make of it."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from snakemake.cli import parse_config
from snakemake.common.configfile import load_configfile
from snakemake.settings.types import ConfigSettings

from firemaxent.data.layers.occurrences import read_occurrences
from firemaxent.errors import InputError
from firemaxent.pipeline.settings import load_study
from firemaxent.pipeline.spelling import as_typed, read_typed
from firemaxent.section import plain

GUESSED = ["041", "NO", "1:30", "0x1F", "1_000", "1e3", "on", "off", "y", "1.10", "2001-01"]
GUESSED += ["2001-01-02", "null", "~", "007", "+5", ".inf", "1.0e+3", "True", "2020"]
STUDY = """\
data:
  kind: layers
  grid: {like: @}
  occurrences: {path: o.csv, x: x, y: y, sheet: @, where: {@: [Utah]}}
  layers:
    @: {path: a.tif, group: @, variable: @}
project: {p: {add: {@: 1}}}
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, *arguments, module=None):
    """As Snakemake hands it over: from --configfile, or from a workflow that uses a `module`."""
    Path("s.yaml").write_text(text)
    files = [] if module else [Path("s.yaml")]
    settings = ConfigSettings(parse_config(arguments), files, arguments)
    config = module(load_configfile("s.yaml")) if module else settings.overwrite_config
    workflow = SimpleNamespace(config_settings=settings, configfiles=["s.yaml"])
    return load_study(as_typed(config, workflow))


@pytest.mark.parametrize("text", GUESSED)
def test_names_keep_their_spelling(text):
    study = load(STUDY.replace("@", text))
    layer, records = study.data.layers[text], study.data.occurrences
    names = [study.data.grid.like, layer.group, layer.variable, records.sheet, *records.where]
    assert [*names, *study.project["p"].add] == [text] * 6
    assert {type(name) for name in names} == {str}


def test_a_name_with_a_separate_accent_is_the_same_folder():
    assert load_study({"name": "fore\u0302ts"}).name == "for\xeats"


def test_layers_that_yaml_takes_for_one_are_kept_apart():
    layers = "{NO: a.tif, off: b.tif, 007: c.tif, 7: d.tif}"
    study = load(f"data: {{kind: layers, grid: {{like: 7}}, occurrences: o, layers: {layers}}}")
    assert list(study.data.layers) == ["NO", "off", "007", "7"]


def test_numbers_flags_and_null_are_read_where_they_belong():
    study = load(
        "{seed: 010, tol: ~, dask: null, prior: {trees: 0x1F, samples: 1_000, dry_months: [08]},"
        " timing: {max_seconds: 1:30}, evaluate: {model: null}, project: {a: {clamp: no}}}"
    )
    assert (study.seed, study.tol, study.dask, study.evaluate.model) == (10, None, None, None)
    assert (study.prior.trees, study.prior.samples, study.prior.dry_months) == (31, 1000, [8])
    assert (study.timing.max_seconds, study.project["a"].clamp) == (90, False)
    for text in ("1:30", "no"):
        with pytest.raises(InputError, match=f'`seed` must be a whole number, but is "{text}"'):
            load(f"seed: {text}")


@given(st.from_regex(r"[0-9][0-9_.exbo]{0,5}", fullmatch=True))
def test_any_name_of_digits_is_kept(name):
    try:
        typed = read_typed(f"name: {name}")
    except ValueError:  # such as 0x_, which no YAML reader takes
        return
    assert load_study(typed).name == name


@pytest.mark.parametrize("name", ["041", "1.10", "1e3", "1_000", "True", "nan", "null"])
def test_the_command_line_keeps_its_spelling_and_overrides_the_file(name):
    study = load(
        "{name: a, prior: {trees: 010, samples: 5}}", f"name={name}", "prior={samples: 011}"
    )
    assert (study.name, study.prior.trees, study.prior.samples) == (name, 10, 11)


@pytest.mark.parametrize("changes", [{}, {"seed": 3}])
def test_a_module_finds_its_part_of_the_file(changes):
    text = "other: {seed: 8}\nfire:\n  name: 041\n  seed: 010\n  project: {NO: {add: {007: 1}}}"
    study = load(text, module=lambda config: config["fire"] | changes)
    assert (study.name, study.seed) == ("041", changes.get("seed", 10))
    assert plain(study.project) == {"NO": {"add": {"007": 1}}}


def test_a_spelling_that_is_lost_stops_the_run():
    with pytest.raises(InputError, match="reads 041 and 33 alike"):
        load("{a: {name: 041}, b: {name: 33}}", module=lambda config: config["a"] | {"seed": 1})
    with pytest.raises(InputError, match="reads 041 as 33"):
        load("{__use_yte__: true, name: 041}")
    assert load("__use_yte__: true\ntol: 1.0e-4\nseed: ?1 + 2").seed == 3


@pytest.mark.parametrize(
    ("wanted", "column", "kept"),
    [
        ("041", "041 033 33 41", [0]),
        ("NO", "NO N F SE", [0]),
        ("on", "on y yes off", [0]),
        ("yes", "yes true maybe", [0, 1]),
        ("1:30", "90 1:30", [1]),
        ("1.10", "1.1 1.10", [1]),
        ("0x1F", "31 0x1F", [1]),
        ("[null, ~]", "null a ~", [0, 2]),
        ("{not: 041}", "041 33", [1]),
        ("{min: 010}", "9 10", [1]),
        ("'6'", "6 06", [0]),
        ("6", "6 06 6.0 7", [0, 1, 2]),
        ("1.5", "1.50 2", [0]),
        ("1.0e+3", "1000 2", [0]),
        ("yes", "Y true 1 N unknown", [0, 1, 2]),
        ("false", "Y N 0", [1, 2]),
        # No record is spelled so, as when a spreadsheet has dropped the zeros.
        ("041", "41 33", [0]),
        ("1.50", "1.5 2", [0]),
        ("NO", "Y N", [1]),
        ("[NO, S]", "N S", [1]),
    ],
)
def test_a_filter_keeps_the_records_that_were_meant(wanted, column, kept):
    rows = [f"{at + 1},40,{value}" for at, value in enumerate(column.split())]
    Path("o.csv").write_text("\n".join(["x,y,c", *rows]))
    text = STUDY.replace(" sheet: @,", "").replace("[Utah]", wanted).replace("@", "c")
    records = read_occurrences(load(text).data.occurrences, None)
    assert records.ledger.kept.nonzero()[0].tolist() == kept
