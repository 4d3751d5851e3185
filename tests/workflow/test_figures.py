import io
import re
import zlib
from itertools import pairwise
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont
from matplotlib.image import imread
from matplotlib.text import Text

from firemaxent import ElasticNet, LInf, Problem, fit_path
from firemaxent.core.path import paper_ratios
from firemaxent.output.plots import fonts, style
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.explanation import plot_importance
from firemaxent.output.plots.paths import plot_convergence, plot_selection, plot_weights
from firemaxent.output.plots.prediction import plot_projection
from firemaxent.output.plots.ratio import plot_ratios
from firemaxent.output.plots.study import plot_study
from firemaxent.output.plots.verification import plot_test_steps
from firemaxent.pipeline.results import path_maps
from firemaxent.study.columns import Column
from firemaxent.study.maps import mapped_points, save_outline, write_map

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

NAME = r"_$\nonsense{$"
COLUMNS = [Column(NAME, NAME, 0, 1), Column("b", "B", 0, 1), Column("c", "B", 0, 1)]


def texts(figure, tmp_path):
    style.save(figure, [tmp_path / "figure.pdf"], simulated=True)
    return [text.get_text() for text in figure.findobj(Text)]


def test_maps_are_the_mean_over_months_over_that_of_the_prior(make_dataset):
    dataset = make_dataset()
    prior = np.random.default_rng(1).random(1440)
    problem = Problem(dataset.values, dataset.counts, prior)
    path = fit_path(problem, ElasticNet(0.5), ratios=[1, 0.5, 0.1], progress=False)
    probability, relative = path_maps(dataset, problem, path, [0.12])
    p = prior * np.exp(np.asarray(dataset.values, float) @ path.weights[2])
    fitted, before = ((d / d.sum()).reshape(12, 120).mean(axis=0) for d in (p, prior))
    np.testing.assert_allclose(relative[0.1], fitted / before, rtol=1e-6)
    np.testing.assert_allclose(probability[0.1], 12 * fitted, rtol=1e-6)


def test_a_cell_that_the_prior_rules_out_has_the_ratio_of_a_tiny_prior(make_dataset):
    dataset = make_dataset()
    empty = np.tile(dataset.counts.reshape(12, -1).sum(axis=0) == 0, 12)
    assert empty.any()
    zero, tiny = (Problem(dataset.values, dataset.counts, 1 - empty + q) for q in (0, 1e-12))
    path = fit_path(zero, ElasticNet(0.5), ratios=[1, 0.1], progress=False)
    (probability, relative), (_, limit) = (path_maps(dataset, p, path, [0.1]) for p in (zero, tiny))
    assert not probability[0.1][empty[:120]].any()
    np.testing.assert_allclose(relative[0.1], limit[0.1], rtol=1e-6)


def test_default_map_points():
    ratios = paper_ratios()
    np.testing.assert_allclose(ratios[mapped_points(ratios, None)], [0.75, 0.5, 0.25, 0.05])
    assert mapped_points(np.geomspace(1, 1e-4, 9), None) == [2, 4, 6, 8]
    assert mapped_points(np.array([0.3]), None) == [0]


def test_a_geotiff_has_each_value_at_its_cells_coordinates(make_dataset, tmp_path):
    land = np.arange(120).reshape(10, 12) % 7 > 0
    cell_xy = make_dataset().cell_xy[land.ravel()]
    dataset = make_dataset(land=land, cell_xy=cell_xy, simulated=True)
    write_map(tmp_path / "m.tif", dataset, {"x": cell_xy[:, 0], "y": cell_xy[:, 1]})
    with rasterio.open(tmp_path / "m.tif") as raster:
        np.testing.assert_array_equal(list(raster.sample(cell_xy)), cell_xy)
        np.testing.assert_array_equal(raster.read_masks(1) > 0, land)
        assert raster.crs.to_epsg() == 5070
        assert raster.descriptions == ("x (simulated)", "y (simulated)")


def test_an_outline_keeps_holes_parts_and_lines(tmp_path):
    ring = shapely.box(0, 0, 4, 4).difference(shapely.box(1, 1, 2, 2))
    parts = shapely.MultiPolygon([ring, shapely.box(5, 5, 6, 6)])
    shapes = gpd.GeoSeries([parts, shapely.LineString([(0, 9), (3, 9)]), None])
    save_outline(shapes, tmp_path / "outline.npy")
    steps = np.diff(np.load(tmp_path / "outline.npy"), axis=0)
    assert np.nansum(np.hypot(*steps.T)) == 16 + 4 + 4 + 3


def test_without_an_outline_the_coast_and_a_true_scale_are_drawn(make_dataset):
    basemap = Basemap(make_dataset())
    ax = style.figure(3, 3).subplots()
    basemap.draw(ax, np.ones(120))
    basemap.draw_scale(ax)
    coast, bar = (line.get_xydata() for line in ax.lines)
    assert np.nansum(np.hypot(*np.diff(coast, axis=0).T)) == 2 * (10_000 + 12_000)
    np.testing.assert_equal([*np.nanmin(coast, 0), *np.nanmax(coast, 0)], [0, 0, 12_000, 10_000])
    assert ax.texts[0].get_text() == "2 km"
    assert np.ptp(bar[:, 0]) * np.ptp(ax.get_xlim()) == pytest.approx(2000, rel=0.05)


@pytest.mark.thorough
def test_users_text_is_drawn_as_it_is(make_dataset, tmp_path):
    dataset = make_dataset(divisions={0: NAME})
    paths = {"linf": fit_path(Problem(dataset.values, dataset.counts), LInf(), progress=False)}
    study = plot_study(Basemap(dataset), np.full(1440, 1 / 1440))
    for figure in (study, plot_selection(paths, COLUMNS), plot_weights(paths, COLUMNS)):
        drawn = texts(figure, tmp_path)
        assert any(NAME in text for text in drawn)
        assert "Simulated data" in drawn
        assert not any("mathdefault" in text for text in drawn)


@pytest.mark.thorough
@pytest.mark.parametrize("ratios", [[1.0], [0.3, 1e-4]])
def test_odd_paths_are_drawn(make_dataset, tmp_path, ratios):
    dataset = make_dataset(months=1, grid=None, land=None)
    problem = Problem(dataset.values, dataset.counts)
    path = fit_path(problem, LInf(), ratios=ratios, progress=False)
    for figure in (
        plot_ratios(Basemap(dataset), {"linf": path_maps(dataset, problem, path, None)[1]}),
        plot_selection({"linf": path}, COLUMNS),
        plot_weights({"linf": path}, COLUMNS),
        plot_convergence({("linf", "newton"): path}),
    ):
        assert any("ℓ∞ penalty" in text for text in texts(figure, tmp_path))


@pytest.mark.thorough
def test_the_same_figure_is_the_same_file(make_dataset, tmp_path):
    for run in "ab":
        figure = plot_study(Basemap(make_dataset()), np.linspace(1, 9, 1440) / 7200)
        style.save(figure, [tmp_path / f"{run}.png", tmp_path / f"{run}.pdf"], simulated=False)
    for kind in ("png", "pdf"):
        assert (tmp_path / f"a.{kind}").read_bytes() == (tmp_path / f"b.{kind}").read_bytes()


def test_a_figure_is_drawn_once_a_file_and_as_matplotlib_would(tmp_path):
    ours, theirs = (style.panels(2, 2, 1)[0] for _ in range(2))
    for figure in ours, theirs:
        figure.axes[0].barh(["A long label"], [3])
    theirs.savefig(tmp_path / "theirs.png", dpi=style.DPI)
    draws = []
    ours.canvas.mpl_connect("draw_event", draws.append)
    style.save(ours, [tmp_path / "ours.png", tmp_path / "ours.pdf"], simulated=False)
    assert len(draws) == 2
    expected = imread(tmp_path / "theirs.png")[..., :3]
    np.testing.assert_array_equal(imread(tmp_path / "ours.png"), expected)


def drawn(name, file):
    figure = style.figure(2, 1)
    figure.add_subplot().barh([name], [1])
    style.save(figure, [file, file.with_suffix(".pdf")], simulated=True)
    return imread(file)


def test_a_pdf_embeds_its_glyphs_and_no_tables_for_typesetting(tmp_path):
    drawn("Wind", tmp_path / "a.png")
    streams = re.findall(
        rb"/Length1 .*?stream\n(.*?)\nendstream", (tmp_path / "a.pdf").read_bytes(), re.S
    )
    embedded = [TTFont(io.BytesIO(zlib.decompress(stream))) for stream in streams]
    assert any("W" in font["glyf"] and font["glyf"]["W"].numberOfContours for font in embedded)
    assert not any("GPOS" in font for font in embedded)


def test_a_name_in_another_script_takes_a_font_that_has_it(tmp_path, monkeypatch):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0)), pen.lineTo((0, 900)), pen.lineTo((900, 0)), pen.closePath()
    font, glyphs = FontBuilder(1000), {".notdef": TTGlyphPen(None).glyph(), "wedge": pen.glyph()}
    font.setupGlyphOrder([*glyphs, "blank"])
    font.setupCharacterMap({ord("火"): "wedge", ord("水"): "blank"})
    font.setupGlyf(glyphs | {"blank": TTGlyphPen(None).glyph()})
    font.setupHorizontalMetrics(dict.fromkeys([*glyphs, "blank"], (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=0)
    font.setupNameTable({"familyName": "Wedge", "styleName": "Regular", "psName": "Wedge"})
    font.setupOS2(), font.setupPost(), font.save(tmp_path / "wedge.ttf")
    monkeypatch.setattr(fonts, "_installed", lambda: [str(tmp_path / "wedge.ttf")])
    fire, water = (drawn(name, tmp_path / "a.png") for name in "火水")
    assert (water - fire)[..., 0].sum() > 200  # the wedge's ink; two boxes would be alike
    with pytest.warns(UserWarning, match="fonts-noto-cjk") as said:
        drawn("山川", tmp_path / "a.png")
    assert len(said) == 1


@pytest.mark.parametrize(("factor", "top"), [(0.5, 2), (1.02, 2), (3, 6)])
def test_a_projection_keeps_the_studys_colours_unless_it_exceeds_them(make_dataset, factor, top):
    dataset = make_dataset()
    rate = np.linspace(0, 2, len(dataset.cell_xy))
    maps = {"rate": factor * rate, "mess": rate, "shared": np.zeros(len(rate), bool)}
    projection = SimpleNamespace(**maps, cells=lambda landscape: landscape)
    figure = plot_projection(Basemap(dataset), projection, rate)
    assert figure.axes[0].images[0].norm.vmax == pytest.approx(0.99 * top)


@pytest.mark.thorough
@pytest.mark.parametrize("shape", [(60, 2), (2, 60), (10, 12)])
def test_no_title_is_over_another_or_off_the_page(make_dataset, shape):

    basemap = Basemap(make_dataset(shape))
    counts = np.full((3, 120), 99)
    shown = dict.fromkeys(["Worst", "Mildest in that month", "Mildest"], "2017-01-31")
    test = SimpleNamespace(shown=shown, shown_expected=1.0 * counts, shown_observed=counts)
    figure = plot_test_steps(basemap, test)
    figure.draw_without_rendering()
    boxes = [ax._left_title.get_window_extent() for ax in figure.axes[:3]]
    assert not any(one.overlaps(other) for one, other in pairwise(boxes))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_only_the_layers_that_matter_are_drawn():
    percent = [50, 30, 10, 5, 3, 1.7, *[0.01] * 30]
    table = pd.DataFrame({"kind": "layer", "name": list(map(str, range(36))), "percent": percent})
    table = table.assign(group="a", auc_lost=table["percent"] / 100, auc_lost_se=0.0)
    [ax] = plot_importance(table, False).axes
    assert (len(ax.patches), ax.get_title("left")) == (6, "(a) By layer: the top 6 of 36")
