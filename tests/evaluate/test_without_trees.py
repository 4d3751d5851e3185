"""The jackknife and the bootstrap of a simulated study whose trees take the whole share."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from evaluate.landscape import landscape
from studies import make

from firemaxent import Model
from firemaxent.evaluate.bootstrap import Intervals
from firemaxent.evaluate.jackknife import Jackknife
from firemaxent.evaluate.names import WITHOUT_TREES
from firemaxent.evaluate.store import load_as
from firemaxent.output.plots import uncertainty as plots
from firemaxent.output.plots.basemap import Basemap
from firemaxent.study.maps import write_map

pytestmark = pytest.mark.thorough
STUDY = {
    "name": "bands",
    "recipe": "maxent",
    "data": {"kind": "table", "samples": "samples.csv", "background": "background.csv"},
    "prior": {"kind": "boosted"},
    "feature_classes": {"classes": "l"},
    "path": {"points": 4, "end": 0.001},
    "evaluate": {"folds": 2, "block_size": 0, "jackknife": True, "bootstrap": {"replicates": 20}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The rate rises with heat, and in bands of heat that a linear feature cannot follow."""
    folder, random = tmp_path_factory.mktemp("bands"), np.random.default_rng(0)
    table = pd.DataFrame(random.random((20_000, 4)), columns=["x", "y", "heat", "wind"])
    table.insert(0, "species", "fire")
    rate = np.exp(2 * table["heat"] + 3 * (np.sin(25 * table["heat"]) > 0))
    drawn = random.choice(len(table), 600, p=rate / rate.sum())
    table.iloc[drawn].to_csv(folder / "samples.csv", index=False)
    table[:3000].to_csv(folder / "background.csv", index=False)
    make(folder, STUDY, "evaluate")
    assert Model.load(folder / "results/bands/model.npz").about["share"] == 1
    return folder / "results/bands"


def test_the_refits_take_maxents_own_best_penalty(results):
    alone = Model.load(results / "model_alone.npz").about
    gains = load_as(Jackknife, results / "evaluation/jackknife.npz").gains.set_index("name")
    assert gains.loc["All layers", "training_only"] == pytest.approx(-alone["objective"], abs=1e-6)
    assert gains.loc["heat", "held_out_lost"] > 0.02 > abs(gains.loc["wind", "held_out_lost"])
    intervals = load_as(Intervals, results / "evaluation/bootstrap.npz")
    assert intervals.selection.set_index("name").loc["heat"].tolist() == [True, 1]
    assert intervals.median_width > 1.1  # at t_max most replicates have no weight, and no width


def test_every_table_and_the_report_say_that_the_trees_are_left_out(results):
    for name in "jackknife", "selection":
        assert set(pd.read_csv(results / f"tables/{name}.csv")["Trees"]) == {"left out"}
        for suffix in "md", "tex":
            assert WITHOUT_TREES in (results / f"tables/{name}.{suffix}").read_text()
    curves = pd.read_csv(results / "tables/response_curves.csv")
    assert set(curves["Trees in the interval"]) == {"left out"}
    assert (results / "report.html").read_text().count("<strong>leave the trees out") == 2


def test_every_figure_and_map_says_so_too(results, tmp_path):
    intervals = load_as(Intervals, results / "evaluation/bootstrap.npz")
    basemap = Basemap.load(results / "problem/dataset.npz")
    for figure in (
        plots.plot_jackknife(load_as(Jackknife, results / "evaluation/jackknife.npz")),
        plots.plot_intervals(basemap, intervals.rate[0], intervals),
        plots.plot_stability(intervals),
    ):
        texts = figure.findobj(lambda artist: hasattr(artist, "get_text"))
        assert any(WITHOUT_TREES in text.get_text() for text in texts)
    assert set(pd.read_csv(results / "maps/intervals.csv")["note"]) == {WITHOUT_TREES}
    write_map(tmp_path / "map.tif", landscape(1.0), {"rate_low": np.ones(900)}, WITHOUT_TREES)
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert raster.tags()["TIFFTAG_IMAGEDESCRIPTION"] == WITHOUT_TREES
        assert raster.descriptions == ("rate_low (simulated)",)
