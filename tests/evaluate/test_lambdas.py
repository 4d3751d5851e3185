"""Java Maxent's model files, against Java's own predictions and the format's arithmetic."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firemaxent import InputError, Maxent, Model, simulate_species
from firemaxent.core.layers import Layers
from firemaxent.landscape.variables import Variable
from firemaxent.model.design import plan_design
from firemaxent.model.lambdas.writer import clamps_otherwise, obstacle
from firemaxent.study.lambdas import leave_lambdas

TEXT = """\
(soil=1.0), 0.0, 0.0, 1.0
(soil=4.0), 0.75, 0.0, 1.0
heat, 1.25, -10.0, 30.0
rain, 0.0, 100.0, 900.0
heat^2, -2.5, 0.25, 900.0
rain^2, 0.5, 10000.0, 810000.0
heat*rain, 1.5E-1, -4000.0, 15000.0
(12.5<heat), 0.375, 0.0, 1.0
'rain, -0.625, 400.5, 900.0
`heat, -1.75, -10.0, 5.5
`heat, 0.5, -10.0, 15.0
linearPredictorNormalizer, 1.6806963032401762
densityNormalizer, 205.42661378157413
numBackgroundPoints, 10113
entropy, 8.024798612314058
"""
RANDOM = np.random.default_rng(0)
# Half of them lie beyond a range, and some on the threshold.
POINTS = pd.DataFrame(
    {
        "soil": RANDOM.integers(1, 7, 400),
        "heat": RANDOM.integers(-50, 90, 400) / 2,
        "rain": RANDOM.uniform(0, 1200, 400),
    }
)


def by_the_format(text, table, clamp=True):
    """Raw output, a line at a time and in order, with nothing of the library's."""
    values = {name: table[name].to_numpy(float) for name in table}
    held, link, totals = dict(values), 0.0, {}
    for line in text.splitlines():
        name, weight, *ends = line.split(", ")
        if not ends:
            totals[name] = float(weight)
            continue
        low, high = map(float, ends)
        if "*" in name or name.endswith("^2"):
            value = np.prod([held[x] for x in (name.removesuffix("^2").split("*") * 2)[:2]], axis=0)
        elif name.endswith("^p"):
            value = held[name[:-2]] * (1 - held[name[:-2]]) / 4
        elif match := re.fullmatch(r"\((.+)=(.+)\)", name):
            value = values[match[1]] == float(match[2])
        elif match := re.fullmatch(r"\((.+)<(.+)\)", name):
            value = values[match[2]] >= float(match[1])
        elif name[0] == "'":
            value = np.maximum(values[name[1:]], low)
        elif name[0] == "`":
            value = np.maximum(high + low - values[name[1:]], low)
        else:
            value = values[name]
            held[name] = value.clip(low, high) if clamp else value
        if float(weight):
            scaled = (value - low) / (high - low)
            link += float(weight) * (scaled.clip(0, 1) if clamp else scaled)
    raw = np.exp(link - totals["linearPredictorNormalizer"]) / totals["densityNormalizer"]
    return np.minimum(raw, 1)


@pytest.fixture
def read(tmp_path):
    def read(content):
        file = tmp_path / "sloth.lambdas"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Model.from_lambdas(file)

    return read


@pytest.mark.parametrize("name", ["lq", "default", "all"])
def test_javas_files_give_javas_predictions(shared_data, tmp_path, name):
    folder = shared_data / "java_lambdas"
    points, java = (pd.read_csv(folder / f"{file}.csv") for file in ("points", "predictions"))
    model = Model.from_lambdas(folder / f"{name}.lambdas")
    model.to_lambdas(tmp_path / "again.lambdas")
    for each in model, Model.from_lambdas(tmp_path / "again.lambdas"):
        for output in "raw", "logistic", "cloglog":
            assert each.predict(points, output) == pytest.approx(java[f"{name}_{output}"], 1e-4, 0)
    # So the stand-in for Java in the other tests is one.
    ours = by_the_format((tmp_path / "again.lambdas").read_text(), points.iloc[:, 3:])
    assert ours == pytest.approx(java[f"{name}_raw"], 1e-4, 0)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.replace("10000.0, 810000.0", "40000.0, 250000.0"),
        TEXT.replace("rain^2, 0.5, 10000.0, 810000.0", "heat^p, 0.5, -100.0, 0.0625"),
        TEXT.replace("rain, 0.0", "mask, 0.0, 1.0, 1.0\nrain, 0.0"),
        TEXT.replace("1.68069", "-6.68069"),
    ],
    ids=["usual", "narrow square", "polyhedral", "constant", "capped at 1"],
)
def test_every_kind_of_feature_is_read_and_clamped(read, text):
    table = POINTS.assign(mask=1.0)
    with warnings.catch_warnings(action="error"):  # the file lists only some of the categories
        raw = read(text).predict(table, "raw")
    assert raw == pytest.approx(by_the_format(text, table), 1e-10, 0)


def test_a_model_from_java_is_saved_as_any_other(read, tmp_path):
    (model := read(TEXT)).save(tmp_path / "model.npz")
    assert Model.load(tmp_path / "model.npz") == model
    assert model.predict(POINTS.to_numpy()) == pytest.approx(model.predict(POINTS))


def test_categories_are_numbers_however_they_are_held(read):
    model, table = read(TEXT), POINTS[:20]
    for kind in str, "category", np.float32:
        assert model.predict(table.astype({"soil": kind})) == pytest.approx(model.predict(table))
    assert np.isnan(model.predict(table[:2].assign(soil=[np.nan, -9999]))).all()
    with pytest.raises(InputError, match=r"'soil' must hold the numbers.*clay"):
        model.predict(table.assign(soil="clay"))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.rstrip(),
        "\n" + TEXT.replace("\n", ",,\n\n"),
        TEXT.replace(", ", "\t"),
        re.sub(r"[^,\s]+", r'"\g<0>"', TEXT),
        re.sub(r";.*", lambda numbers: numbers[0].replace(".", ","), TEXT.replace(", ", ";")),
        TEXT.replace("0.375, 0.0, 1.0", "0.375"),
    ],
    ids=lambda _: "saved again",
)
def test_other_spellings_give_the_same_model(read, content):
    assert read(content) == read(TEXT)


def test_a_file_cut_anywhere_is_refused_or_as_good(read):
    whole, accepted = read(TEXT), 0
    for length in range(len(TEXT)):
        try:
            model = read(TEXT[:length])
        except InputError as error:
            assert "sloth.lambdas" in str(error)
        else:
            accepted += 1
            assert model.entropy == pytest.approx(whole.entropy, abs=1e-10)
    assert accepted < 6


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("1.25", "1,25", "line 3: .*decimal points"),
        ("1.25", "NaN", "line 3: 'NaN' is not a finite number"),
        ("1.25", "1e999", "line 3: '1e999' is not a finite number"),
        ("-10.0, 30.0", "30.0, -10.0", "line 3: the range"),
        ("-10.0, 30.0", "30.0", "line 3: .* is not `feature, weight"),
        ("heat^2", "heat^2*rain", "line 5: .*none of Maxent's features"),
        ("'rain", "rain", "line 9: 'rain' is in line 4 too"),
        ("`heat, 0.5, -10.0, 15.0", "`heat, -1.75, -10.0, 5.5", "line 11: .*in line 10 too"),
        ("(12.5<heat)", "(12.5<soil)", "line 8: 'soil' is categorical either"),
        ("0.375, 0.0, 1.0", "0.375, 0.0, 2.0", "line 8: .*runs from 0 to 1"),
        ("205.42661378157413", "0", "line 13: .*above 0"),
        ("10113", "10.113", "line 14: .*a count"),
        ("8.024798612314058", "8024798612314058", "line 15: no distribution"),
        ("entropy, 8.024798612314058\n", "", "line 14: .*cut short.*`entropy, -1`"),
        ("058\n", "058\n" + TEXT, "line 16: .*one model in a file"),
        (TEXT, "", "has no features"),
        (TEXT, "PK\x03\x04", "Model.load"),
    ],
    ids=lambda text: text[:20],
)
def test_damage_is_refused_with_its_line(read, old, new, fault):
    with pytest.raises(InputError, match=fault):
        read(TEXT.replace(old, new))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.lambdas"):
        Model.from_lambdas(tmp_path / "absent.lambdas")


def test_a_file_without_entropy_gives_raw_output_only(read, tmp_path):
    read(TEXT.replace("8.024798612314058", "-1")).save(tmp_path / "model.npz")
    Model.load(tmp_path / "model.npz").to_lambdas(tmp_path / "again.lambdas")
    model = Model.from_lambdas(tmp_path / "again.lambdas")
    assert model.predict(POINTS, "raw") == pytest.approx(by_the_format(TEXT, POINTS), 1e-10, 0)
    with pytest.raises(InputError, match="Ask for 'raw'"):
        model.predict(POINTS)


def test_a_variable_without_a_range_is_not_clamped(read):
    text = TEXT.replace("rain, 0.0, 100.0, 900.0\n", "")
    with pytest.warns(UserWarning, match="line 5: no line gives the range of 'rain'") as caught:
        model = read(text)
    assert caught[0].filename == __file__
    assert model.predict(POINTS, "raw") == pytest.approx(by_the_format(text, POINTS), 1e-10, 0)


def test_a_hinge_beyond_its_variables_range_is_pointed_out(read):
    with pytest.warns(UserWarning, match="line 9: .* beyond its variable's range in line 4"):
        read(TEXT.replace("400.5, 900.0", "400.5, 950.0"))


def random_model(seed, classes, centred):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        random.normal([0, 50, -3], [1, 9, 0.5], (60, 3)), columns=["a", "b c", "é"]
    )
    table = table.assign(soil=random.integers(0, 3, 60), flat=2.0)
    variables = [
        Variable(name, 0, 2, levels=("0", "1", "2") if name == "soil" else None) for name in table
    ]
    layers = Layers.of(table.to_numpy())
    design = plan_design(layers, variables, np.arange(20), classes, 5, at_presences=centred)
    weights = random.normal(size=len(design.terms)) * (random.random(len(design.terms)) < 0.6)
    model = Model.of(design, weights, len(table))
    return model.normalized(model.link(layers)), table


@given(st.integers(0, 999), st.sampled_from([None, "l", "q", "h", "p", "lqhtp"]), st.booleans())
def test_a_written_model_predicts_the_same(tmp_path_factory, seed, classes, centred):
    model, table = random_model(seed, classes, centred)
    file = tmp_path_factory.mktemp("written") / "model.lambdas"
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.to_lambdas(file)
    assert centred or not caught
    far = table.assign(**{x: 3 * table[x] - 2 * table[x].mean() for x in ("a", "b c", "é")})
    again = Model.from_lambdas(file)
    # Only a warning excuses a difference, and only with clamping, outside the training rows.
    for rows, clamp in (table, True), (table, False), (far, False), (far, not caught):
        rows = rows.astype({"soil": str})
        raw = model.predict(rows, "raw", clamp=clamp)
        assert again.predict(rows, "raw", clamp=clamp) == pytest.approx(raw, 1e-8, 0)
        if clamp or "h" not in (classes or ""):  # unclamped, Java extends hinges
            assert by_the_format(file.read_text(), rows, clamp) == pytest.approx(
                raw.clip(0, 1), 1e-8, 0
            )
    assert (again.rows, again.entropy) == (model.rows, model.entropy)


def test_a_fitted_model_is_written(tmp_path):
    X, y = simulate_species()
    X["cover"] = pd.Categorical(X["cover"]).codes
    model = Maxent("lqhtp", categorical="cover").fit(X, y).model_
    model.to_lambdas(tmp_path / "model.lambdas")
    raw = by_the_format((tmp_path / "model.lambdas").read_text(), X)
    assert raw == pytest.approx(model.predict(X, "raw"), 1e-10, 0)


NAMES = ["a,b", "a*b", "m^2", "a^p", "a=b", "a<b", "it's", "`a", "entropy", " a", "a\nb", '"a', ""]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        *(({"name": name}, "Rename it") for name in NAMES),
        ({"levels": ("0", "1", "clay")}, "'clay' of 'soil' is text"),
        ({"levels": ("0", "1", "nan")}, "is text"),
        ({"levels": ("0", "1", "01")}, "same number"),
        ({"levels": (0.0, 0.1, 2.0)}, "32-bit"),
    ],
)
def test_what_java_would_misread_is_not_written(tmp_path, change, cause):
    model, _ = random_model(0, "l", False)
    variables = tuple(replace(x, **change) if x.levels else x for x in model.variables)
    with pytest.raises(InputError, match=cause):
        replace(model, variables=variables).to_lambdas(tmp_path / "model.lambdas")
    assert not any(tmp_path.iterdir())


def test_a_study_leaves_the_file_only_where_it_can(tmp_path):
    model, _ = random_model(0, "p", True)
    with warnings.catch_warnings(action="error"):  # the report says it instead
        leave_lambdas(model, tmp_path / "model.lambdas")
    assert obstacle(model) is None
    assert clamps_otherwise(model)
    assert (tmp_path / "model.lambdas").exists()
    with_history = replace(model, history=object())
    leave_lambdas(with_history, tmp_path / "model.lambdas")
    assert "history" in obstacle(with_history)
    assert not any(tmp_path.iterdir())


def test_what_the_format_lacks_is_not_written(tmp_path):
    model, _ = random_model(0, "l", False)
    forest = Model.load(Path(__file__).parents[1] / "released" / "0.1" / "model.npz").prior
    for other, cause in (
        (replace(model, prior=forest), "random forests"),
        (replace(model, about={"prior": "published"}), "a published map"),
        (replace(model, history=object()), "history"),
        (model.with_indicators(), "a column of 0 and 1 for 'soil=0'"),
    ):
        with pytest.raises(InputError, match=cause):
            other.to_lambdas(tmp_path / "model.lambdas")
    assert not any(tmp_path.iterdir())
