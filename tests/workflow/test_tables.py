import csv
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from firemaxent.data.wumi.layout import FEATURES, NAMES
from firemaxent.landscape.landscape import Entry
from firemaxent.output.tables import paper
from firemaxent.output.tables.claims import claims_table
from firemaxent.output.tables.fits import selected_table
from firemaxent.output.tables.table import Table
from firemaxent.output.tables.timings import speedups_table, timings_table
from firemaxent.study.columns import Column
from firemaxent.study.selection import group_entries
from firemaxent.study.timing import Timing

AWKWARD = ["[1] a_b & 5% $x$ #2", r"*\input{nothing} ~^ <b> a|b --", "α ≥ 1, ℓ∞, ‖A‖₂ × 2, °C"]


def timing(seconds, points=141):
    return Timing(seconds, [int(100 * seconds)] * points, 1e-6, 141, points < 141, True, 1)


def test_csv_keeps_digits_and_disarms_formulas(tmp_path):
    rows = [("=1+1", -1 / 3), ("@a", None), (" -b", np.float64(2.5)), ("plain", np.int64(1234))]
    Table("c", ("+Name", "Value"), rows).write([tmp_path / "t.csv"], simulated=True)
    header, *read = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert header == ["'+Name", "Value", "Data"]
    assert [row[0] for row in read] == ["'=1+1", "'@a", "' -b", "plain"]
    assert [row[1] for row in read] == [repr(-1 / 3), "", "2.5", "1234"]
    assert {row[2] for row in read} == {"simulated"}


@given(st.lists(st.sampled_from([*r"\|*_`<>[]()&#!~$ab ;", "\n", "**", "&lt;", "<b>"]), min_size=1))
def test_markdown_shows_any_text_as_it_is(tmp_path_factory, pieces):
    text, file = "".join(pieces), tmp_path_factory.getbasetemp() / "t.md"
    Table("Caption", ("A", "B"), [(text, 1234)]).write([file])
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(file.read_text())
    cells = [token.children for token in tokens if token.type == "inline"][-2:]
    assert all(part.type == "text" for cell in cells for part in cell)
    shown = ["".join(part.content for part in cell) for cell in cells]
    assert shown == [" ".join(text.split()), "1,234"]


def test_latex_escapes_every_special_sign(tmp_path):
    Table("50%", ("A",), [(text,) for text in AWKWARD]).write([tmp_path / "t.tex"], simulated=True)
    text = (tmp_path / "t.tex").read_text()
    assert r"\caption{Simulated data. 50\%}" in text
    assert r"{[}1{]} a\_b \& 5\% \$x\$ \#2 \\" in text
    assert r"{*}\textbackslash{}input\{nothing\} \textasciitilde{}\textasciicircum{}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    Table(AWKWARD[0], AWKWARD, [AWKWARD, AWKWARD[::-1]], notes=AWKWARD).write([tmp_path / "t.tex"])
    (tmp_path / "page.tex").write_text(
        r"\documentclass{article}\usepackage{array,booktabs,longtable}\usepackage[T1]{fontenc}"
        r"\begin{document}\input{t}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "page"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_table_1_marks_capped_cells_and_sets_the_papers_seconds_beside_the_right_ones():
    cells = {("linf", "fbs_paper"): timing(900, 37), ("linf", "fbs"): timing(8)}
    table = timings_table(cells | {("linf", "newton"): timing(1)}, "a problem", ["a processor"])
    assert [(row[2], *row[-2:]) for row in table.rows] == [
        ("paper's", "capped: 37 of 141 points", 2534.65),
        ("paper's", "finished", None),
        ("certified", "finished", None),
    ]


@pytest.mark.parametrize(
    ("npdhg", "other", "expected"),
    [
        (timing(2), timing(30), ("measured", 15, "yes")),
        (timing(2), timing(6), ("measured", 3, "no")),
        (timing(2), timing(30, 50), ("at least", 15, "yes")),
        (timing(2), timing(6, 50), ("at least", 3, "undecided")),
        (timing(2, 50), timing(1), ("at most", 0.5, "no")),
        (timing(2, 50), timing(2, 9), ("unknown", None, "undecided")),
    ],
)
def test_a_capped_run_gives_only_a_bound_on_the_speed_up(npdhg, other, expected):
    (row,) = speedups_table({("linf", "npdhg"): npdhg, ("linf", "fbs_paper"): other}).rows
    assert (row[2], row[3], row[5]) == expected
    assert row[4] == 2534.65 / 289.98


def test_passes_are_compared_on_the_points_that_both_runs_finished():
    whole = Timing(1.0, [0, 10, 20, 500], 1e-6, 4, False, True, 1)
    capped = Timing(2.0, [0, 100, 260], 1e-6, 4, True, True, 1)
    (row,) = speedups_table({("linf", "npdhg"): whole, ("linf", "fbs"): capped}).rows
    assert row[-2:] == (12, 3)


def test_table_2_lists_the_final_features_by_group_in_order_of_entry():
    weights = np.array([[0, 0, 0, 0, 0], [0, 0, 1, 0, 0], [0.1, 0, 1, -2, 1], [1, 4, 3, -2, 0]])
    columns = [Column(name, group, 0, 1) for name, group in zip("abcde", "XYYZZ", strict=True)]
    groups = [(group,) for group in "XYYZZ"]
    assert list(group_entries(weights, groups).items()) == [("Y", 1), ("Z", 2), ("X", 2)]
    table = selected_table({"linf": SimpleNamespace(weights=weights, ratios=[0.1])}, columns)
    assert table.rows == [("Y", "c", 3), ("Y", "b", 4), ("Z", "d", -2), ("X", "a", 1)]


def test_claims_agree_just_where_the_run_does(make_dataset):
    weights = np.zeros((141, 35))
    for name in paper.SELECTED["elastic_net_0.95"]:
        j = NAMES.index(name)
        weights[1 + paper.GROUP_ORDER.index(FEATURES[j].group) :, j] = 1
    path = SimpleNamespace(weights=weights, t=np.ones(141))
    dataset = make_dataset(region=np.arange(120) % 19, account=(Entry("table", "years", 37),))
    features = np.random.default_rng(0).random((40_000, 35), dtype=np.float32)
    columns = [Column(feature.name, feature.group, 0, 1) for feature in FEATURES]
    blocks = np.array_split(features.astype(float), 3)
    rows = claims_table(dataset, blocks, columns, [], {"elastic_net_0.95": path}).rows
    assert {row[0]: row[2] for row in rows if row[3] == "no"} == {
        "Rows drawn for the forests": "0",
        "‖A‖op, the longest row": f"{np.linalg.norm(features, axis=1).max():.2f}",
        "‖A‖₂, the spectral norm": f"{np.linalg.norm(features.astype(float), 2):.2f}",
    }
    assert len(rows) == 15
    assert [len(set(names) & set(NAMES)) for names in paper.SELECTED.values()] == [15, 27]


def test_what_rounds_to_zero_has_no_sign():
    table = Table("c", ["gain"], [[-1e-17], [-0.0004], [-0.004]], {"gain": ".3f"})
    assert table.printed() == [["0.000"], ["0.000"], ["-0.004"]]
