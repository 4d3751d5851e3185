"""`outlook.html` of a SIMULATED landscape whose names hold markup, driven in Chromium."""

import base64
import io
import math
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from outlook.known_rates import SIDE, simulate
from PIL import Image, ImageColor
from playwright.sync_api import expect, sync_playwright

from firemaxent.evaluate.outlook.forecasts import hindcast, outlook
from firemaxent.landscape.landscape import Feature
from firemaxent.model.outlook.fitting import fit_outlook
from firemaxent.output.outlook import charts, words
from firemaxent.output.outlook.page import write_outlook_page
from firemaxent.output.outlook.results import write_hindcast, write_outlook
from firemaxent.output.outlook.tables import read_table

WEST, EAST = "</script><script>document.title='run'</script><!--", "NA"
GROUP, NAME = "<img src=x onerror=alert(1)> $$a$$", "<b>{{ 7*7 }}</b>"
FLAGS = ["--disable-gpu", "--disable-quic"]  # Playwright turns background networking off itself


@pytest.fixture(scope="module")
def issued():
    landscape = replace(
        simulate("1998", "2009-06").landscape,
        features=(Feature("Fuel", "Land"), Feature("Drought", GROUP)),
        region_names={1: WEST, 2: EAST},
    )
    return outlook(fit_outlook(landscape.during(end=2005), 2, 0, 1), landscape)


@pytest.fixture(scope="module")
def folder(issued, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outlook")
    write_hindcast(hindcast(issued.model, issued.landscape, 8 * 12), folder)
    write_outlook(issued, folder)
    write_outlook_page(str(folder / "outlook.html"), NAME, issued, [], tested=True)
    return folder


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture
def visit(browser, folder):
    """Open the page. Afterwards, it must have asked for nothing and complained of nothing."""
    address, requests, complaints = (folder / "outlook.html").as_uri(), [], []

    def opened(**device):
        page = browser.new_page(**device)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(address)
        page.wait_for_selector("#cell dd:not(:empty)")
        return page

    yield opened
    assert ([url for url in requests if not url.startswith("data:")], complaints) == ([address], [])


def spot(page, row, column):
    """Return a cell's centre in the map's box, which the square land fills but for a margin."""
    box = page.locator("#map").bounding_box()
    side = 0.96 * min(box["width"], box["height"]) / SIDE
    x, y = (side * (at + 0.5 - SIDE / 2) for at in (column, row))
    return {"x": box["width"] / 2 + x, "y": box["height"] / 2 + y}


def reading(page):
    return [float(text.strip("×% ")) for text in page.locator("#cell dd").all_inner_texts()]


def in_the_files(folder, lead, row, column):
    cell = {"lead": lead - 1, "y": row, "x": column}
    maps = xr.load_dataset(folder / "maps" / "outlook.nc").isel(cell)
    usual = xr.load_dataset(folder / "outlooks" / "2009-06.nc")["climatology"].isel(cell)
    values = 100 * maps["probability"], maps["expected"], maps["expected"] / usual
    return [float(f"{float(x):.{digits}g}") for x, digits in zip(values, (3, 3, 2), strict=True)]


@pytest.mark.thorough
def test_the_page_has_the_numbers_of_the_files_at_each_lead(visit, folder):
    page, table = visit(), read_table(folder / "tables" / "outlook.csv")
    past = read_table(folder / "tables" / "hindcast_totals.csv")
    page.select_option("#region", label=EAST)
    for lead, month in ((2, "August"), (1, "July")):
        page.get_by_label(f"{month[:3]} 2009").check()
        rows = table[table["lead"] == lead].set_index("region")
        whole = rows.loc["All"]
        sentence = f"Expect {whole.expected:.0f} fires in {month} 2009 ({whole.q05} to {whole.q95})"
        expect(page.locator("h1:visible")).to_contain_text(sentence)
        for name, row in rows.drop("All").iterrows():
            cells = page.locator("tr:visible", has=page.get_by_text(name, exact=True)).locator("td")
            shown = [f"{row.expected:.0f}", f"{row.q05} to {row.q95}"]
            assert [" ".join(text.split()) for text in cells.all_inner_texts()[:2]] == shown
        for row, column, region in ((1, 2, WEST), (10, 7, EAST)):
            page.hover("#map", position=spot(page, row, column))
            assert reading(page) == in_the_files(folder, lead, row, column)
            assert page.inner_text("#cell .place").startswith(f"{region}, ")
        counts = past[(past["lead"] == lead) & (past["region"] == EAST)]
        inside = counts["observed"].between(counts["q05"], counts["q95"])
        expect(page.locator("#inside")).to_have_text(f"{inside.sum()} of 42")

    assert page.title() == f"{NAME} (simulated): fire outlook from June 2009"
    assert GROUP in page.inner_text("main") and "Simulated data" in page.inner_text("header")
    assert not re.search(r"\b(nan|NaN|None|undefined)\b", page.inner_text("body"))


@pytest.mark.thorough
def test_on_a_phone_with_keys_and_on_paper(visit, folder, issued):
    page = visit(viewport={"width": 360, "height": 700}, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.tap("#map", position=spot(page, 8, 3))
    assert reading(page) == in_the_files(folder, 1, 8, 3)
    page.press("#map", "ArrowUp")
    page.press("[name=lead]:checked", "ArrowRight")
    assert reading(page) == in_the_files(folder, 2, 7, 3)

    # The picture for print has each cell in the legend's colour for its value.
    scale = charts.MapCells.of(issued, 10**6).scales()["chance"]
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    encoded = page.get_attribute(".frame .printed", "src").split(",")[1]
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    chances = xr.load_dataset(folder / "maps" / "outlook.nc")["probability"].sel(lead=2).to_numpy()
    for row, column in zip(range(SIDE), range(SIDE)[::-1], strict=True):
        colour = scale.colours[np.searchsorted(scale.edges, chances[row, column])]
        place = tuple(map(round, spot(page, row, column).values()))
        assert picture.getpixel(place) == ImageColor.getrgb(colour)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("over", "low", "said"),
    [(0.2, 0.1, "beat the usual"), (0.2, -0.1, "No clear skill 2"), (-0.1, -0.2, "No skill 2")],
)
def test_a_lead_without_skill_says_so(issued, folder, tmp_path, over, low, said):
    shutil.copytree(folder / "tables", tmp_path / "tables")
    scores = pd.read_csv(file := tmp_path / "tables" / "hindcast_scores.csv")
    scores.loc[scores["lead"] == 2, ["over_climatology", "low"]] = over, low
    scores.to_csv(file, index=False)
    write_outlook_page(str(page := tmp_path / "outlook.html"), "a", issued, [], tested=True)
    assert said in re.search(r'data-lead="2".*?</div>', page.read_text("utf-8"), re.DOTALL)[0]


@pytest.mark.thorough
def test_an_untested_outlook_and_late_records_are_flagged(issued, tmp_path):
    counts = issued.landscape.counts.copy()
    counts[-(SIDE**2) :] = 0
    late = outlook(issued.model, replace(issued.landscape, counts=counts))
    write_outlook(late, tmp_path)
    write_outlook_page(str(tmp_path / "outlook.html"), "a", late, [], tested=False)
    page = (tmp_path / "outlook.html").read_text("utf-8")
    assert "Not tested" in page and "is nearly empty" in page and 'id="record"' not in page


@pytest.mark.thorough
def test_a_large_map_is_shown_by_its_means(issued):
    cells = charts.MapCells.of(issued, 1000)
    assert (cells.merged, cells.shape) == (3, (4, 4))
    means = issued.expected.reshape(2, 4, 3, 4, 3).mean(axis=(2, 4)).reshape(2, -1)
    np.testing.assert_allclose(cells.fields["expected"], means, rtol=1e-6)


def test_a_long_outline_is_thinned_and_keeps_its_shape():
    angle = np.linspace(0, 2 * np.pi, 200_000)
    x, y = charts._thinned([50 * np.column_stack([np.cos(angle), np.sin(angle)]), [(0, 0)]])
    assert 20 < len(x) <= charts.MOST_VERTICES
    np.testing.assert_allclose(np.hypot(x, y), 50, rtol=1e-5)


def test_reasons_sum_related_terms_and_multiply_to_the_ratio():
    rows = [
        ("how many", "Constant", 0.1),
        ("how many", "Rain", 0.1),
        ("where", "Rain", -0.5),
        ("where", "Heat", 0.1),
        ("where", "Fires within 25 km, last 2 weeks", 0.2),
        ("where", "Fires in the cell, last 2 months", 0.1),
        ("where", "Fires in the cell, last 3 years", 0.01),
    ]
    terms = pd.DataFrame(rows, columns=["part", "layer", "log_factor"]).assign(region="North")
    layers = [Feature("Rain", "Weather", description="spring rain"), Feature("Heat", "Weather")]
    found = {text: math.log(factor) for text, factor in words.reasons(terms, layers, math.exp(0.3))}
    assert found == pytest.approx(
        {
            "Weather (chiefly spring rain)": -0.4,
            "fires nearby lately": 0.3,
            "the whole area's outlook": 0.2,
            "all else": 0.2,
        }
    )


@pytest.mark.parametrize(
    ("expected", "usual", "said"),
    [
        (410, 340, "a fifth more than usual"),
        (102, 100, "about as many as usual"),
        (66, 100, "a third fewer than usual"),
        (234, 100, "2.3 times the usual number"),
        (0, 100, "under a fifth of the usual number"),
        (0.7, 0.06, "where under one is usual"),
        (1, 0, "where earlier years had none"),
        (1, math.nan, "where earlier years had no records"),
    ],
)
def test_a_count_is_compared_in_words(expected, usual, said):
    assert words.against_usual(expected, usual) == said
