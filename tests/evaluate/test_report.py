"""The target `evaluate` on a table whose names hold markup, and its report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from studies import make, outdated

from firemaxent import Model
from firemaxent.landscape.store import load_dataset
from firemaxent.output.report.page import _shareable

HEAT = "<img src=x onerror=alert(1)> $a_$"
GROUP = "</td><script>document.title='run'</script>"
UNIT = "<b>°C</b> & {{ 7*7 }}"
STUDY = {
    "name": "marked",
    "data": {
        "kind": "table",
        "samples": "samples.csv",
        "background": "background.csv",
        "categorical": ["soil"],
        "layers": {HEAT: {"group": GROUP, "unit": UNIT}, "soil": {"group": "Land"}},
    },
    "prior": {"kind": "uniform"},
    "feature_classes": {"classes": "lq"},
    "models": ["elastic_net_1"],
    "path": {"points": 8, "end": 0.05},
    "evaluate": {"folds": 3, "jackknife": True, "bootstrap": {"replicates": 20, "batch": 10}},
    "project": {"warm+2": {"add": {HEAT: 2}}},
}
# The report runs no script, so a page around it does the looking, once wide and once narrow.
PROBE = """<!doctype html><meta charset="utf-8"><iframe src="report.html" width="1100"></iframe>
<pre id="out"></pre><script>onload = () => {
  const frame = document.querySelector("iframe"), page = frame.contentDocument;
  const all = selector => [...page.querySelectorAll(selector)];
  const overflow = () => page.documentElement.scrollWidth - page.documentElement.clientWidth;
  all("details").forEach(details => details.open = true);
  const found = {
    title: page.title, text: page.body.innerText, injected: all("script, b, [onerror]").length,
    images: all("img").map(image => [image.src.slice(0, 5), image.naturalWidth > 0]),
    broken: all("a").filter(a => !page.getElementById(a.hash.slice(1))).length, wide: overflow(),
  };
  frame.width = 380;
  found.narrow = overflow();
  document.getElementById("out").textContent = JSON.stringify(found);
}</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    for name, rows, heat in (("samples", 150, 25), ("background", 600, 20)):
        table = {"species": name, "x": random.uniform(0, 9, rows), "y": random.uniform(0, 9, rows)}
        table |= {HEAT: random.normal(heat, 4, rows), "soil": random.choice(["<b>a", "b"], rows)}
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    make(folder, STUDY, "evaluate")
    return folder


@pytest.mark.workflow
def test_the_saved_model_gives_the_workflows_maps(folder):
    results = folder / "results" / "marked"
    model = Model.load(results / "model.npz")
    names = [variable.name for variable in model.variables]
    heat, soil = np.asarray(load_dataset(results / "problem" / "dataset.npz").values, float).T
    table = pd.DataFrame(np.column_stack([heat, soil == 0, soil == 1]), columns=names)
    for file, added in (("prediction.csv", 0), ("projection_warm+2.csv", 2)):
        warmed = (heat + added).astype(np.float32)  # as layers are held
        rate = model.predict(table.assign(**{HEAT: warmed}), "rate")
        assert rate == pytest.approx(pd.read_csv(results / "maps" / file)["rate"], rel=1e-12)


@pytest.mark.workflow
def test_the_report_says_why_there_is_no_file_for_java(folder):
    results = folder / "results" / "marked"
    page = (results / "report.html").read_text(encoding="utf-8")
    assert not (results / "model.lambdas").exists()
    assert f"cannot hold this model: the variable {HEAT!r} has '='" in html.unescape(page)


@pytest.mark.workflow
def test_a_new_projection_fits_nothing_again(folder):
    study = STUDY | {"project": STUDY["project"] | {"cool": {"add": {HEAT: -1}}}}
    rules = {job.rule for job in outdated(folder, study, "evaluate")}
    assert rules == {
        "project_model",
        "write_projection",
        "plot_projection",
        "apply_thresholds",
        "write_report",
    }


@pytest.mark.workflow
def test_in_a_browser_the_page_stands_alone_and_names_stay_text(folder, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on PATH")
    shutil.copy(folder / "results" / "marked" / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE, encoding="utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    page = json.loads(html.unescape(re.search(r'id="out">(.*?)</pre>', dom.stdout)[1]))

    assert page["title"] == "marked: Maxent report"
    assert page["images"] == [["data:", True]] * 9
    assert [page[key] for key in ("injected", "broken", "wide", "narrow")] == [0, 0, 0, 0]
    for text in (GROUP, f"{HEAT} is raised by 2 {UNIT}.", "soil=<b>a", "beats its uniform prior"):
        assert text in page["text"]
    ranking = pd.read_csv(folder / "results" / "marked" / "tables" / "ranking.csv")
    assert f"its AUC is {ranking['AUC'][0]:.3f}" in page["text"]
    assert not re.search(r"\b(nan|None)\b", page["text"])


def test_the_report_keeps_a_urls_secrets_to_itself():
    settings = {"path": ["https://me:secret@example.org/a.tif?token=secret"]}
    assert _shareable(settings) == {"path": ["https://example.org/a.tif?…"]}
