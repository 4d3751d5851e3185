import zipfile

import numpy as np
import pytest
from affine import Affine
from data.builders import (
    GRID,
    GRID_SETTINGS,
    ON_GRID,
    cell_centres,
    pixel_centres,
    planes,
    write_raster,
)
from hypothesis import given
from hypothesis import strategies as st

from firemaxent.data import limits
from firemaxent.data.layers.reader import read_layers_study
from firemaxent.data.raster import windows
from firemaxent.errors import InputError
from firemaxent.landscape.grid import Grid

LEFT, BOTTOM, RIGHT, TOP = GRID.bounds
WAVE = 40_000  # metres a radian: the field changes by up to a quarter from one cell to the next


def field(x, y):
    return np.sin(x / WAVE) + np.cos(y / WAVE)


CELL_MEANS = field(*cell_centres()) * np.sin(5000 / WAVE) / (5000 / WAVE)
SIDE = 2000 * np.sqrt(0.5)

# The transform, shape and CRS of each copy, and its allowed error on a range of 4.
COPIES = {
    "south up": (Affine(2500, 0, LEFT, 0, 2500, BOTTOM), (80, 100), 5070, 1e-3),
    "east to west": (Affine(-2500, 0, RIGHT, 0, -2500, TOP), (80, 100), 5070, 1e-3),
    "transposed": (Affine(0, 2500, LEFT, -2500, 0, TOP), (100, 80), 5070, 1e-3),
    "finer, offset": (Affine(700, 0, LEFT - 950, 0, -900, TOP + 333), (230, 365), 5070, 1e-3),
    "rotated 45°": (Affine(SIDE, SIDE, LEFT - 130e3, SIDE, -SIDE, 1.8e6), (180, 180), 5070, 5e-3),
    "degrees": (Affine(0.02, 0, -122, 0, -0.02, 39), (200, 280), 4326, 5e-3),
    "0 to 360": (Affine(0.02, 0, 238, 0, -0.02, 39), (200, 280), 4326, 5e-3),
    "UTM": (Affine(1000, 0, 1e5, 0, -1000, 4.3e6), (450, 480), 32611, 5e-3),
    "feet": (Affine(5000, 0, 6.0e6, 0, -5000, 3.0e6), (300, 330), 2228, 5e-3),
    # Linear interpolation errs by at most h²/8 times the second derivative, along each axis.
    "coarser": (Affine(0.2, 0, -122, 0, -0.2, 39), (20, 28), 4326, 2 * (22e3 / WAVE) ** 2 / 8),
}


def copy_of_field(path, name):
    transform, shape, crs, _ = COPIES[name]
    values = field(*pixel_centres(transform, shape, crs, GRID.crs))
    return write_raster(path, values, transform, f"EPSG:{crs}")


@pytest.mark.parametrize("name", COPIES)
def test_copies_of_a_layer_give_the_same_problem(tmp_path, name):
    (tmp_path / "fires.csv").write_text("lon,lat\n-119.2,36.9\n-118.6,37.1\n")
    original, copy = (
        read_layers_study(
            {
                "grid": GRID_SETTINGS,
                "occurrences": str(tmp_path / "fires.csv"),
                "layers": {"a": path},
            }
        )
        for path in (
            write_raster(tmp_path / "original.tif", CELL_MEANS),
            copy_of_field(tmp_path / "copy.tif", name),
        )
    )
    assert copy.land.all()
    assert copy.counts.sum() == 2
    np.testing.assert_array_equal(copy.counts, original.counts)
    np.testing.assert_allclose(copy.values, original.values, atol=COPIES[name][3])


@pytest.mark.parametrize("name", ["finer, offset", "degrees", "coarser"])
def test_the_size_of_windows_does_not_matter(tmp_path, monkeypatch, name):
    path = copy_of_field(tmp_path / "a.tif", name)
    whole = planes(path)
    monkeypatch.setattr(windows, "WINDOW_PIXELS", 200 if name == "coarser" else 3000)
    # GDAL's average places pixels to within an eighth of one.
    np.testing.assert_allclose(planes(path), whole, atol=1e-6 if name == "coarser" else 2e-3)


@given(st.integers(1, 7), st.integers(1, 7), st.floats(0, 0.7), st.integers(0, 99))
def test_finer_pixels_are_averaged_over_those_with_values(
    tmp_path_factory, down, across, gaps, seed
):
    rng = np.random.default_rng(seed)
    values = np.ma.masked_array(rng.normal(size=(20 * down, 25 * across)))
    values[rng.random(values.shape) < gaps] = np.ma.masked
    transform = Affine(10_000 / across, 0, LEFT, 0, -10_000 / down, TOP)
    path = tmp_path_factory.mktemp("finer") / "a.tif"
    expected = values.reshape(20, down, 25, across).mean(axis=(1, 3)).filled(np.nan)
    found = planes(write_raster(path, values.filled(-99), transform, nodata=-99))[0]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_cell_at_the_rasters_edge_weighs_its_pixels_equally(tmp_path):
    path = write_raster(tmp_path / "a.tif", [[1.0, 2.0, 9.0]], Affine(1000, 0, LEFT, 0, -1000, TOP))
    found = planes(path)[0]
    assert found[0, 0] == pytest.approx(4)
    assert np.isfinite(found).sum() == 1


def test_a_packed_copy_is_unpacked_before_the_studys_own_scale(tmp_path):
    def pack(file):
        file.scales, file.offsets = (1e-4,), (0.5,)

    stored = np.round((CELL_MEANS - 0.5) / 1e-4).astype(np.int16)
    path = write_raster(tmp_path / "a.tif", stored, edit=pack)
    np.testing.assert_allclose(planes(path)[0], CELL_MEANS, atol=5.1e-5)
    np.testing.assert_allclose(
        planes(path, scale=10, offset=2)[0], 10 * CELL_MEANS + 2, atol=5.1e-4
    )


def test_every_mark_of_no_data_holds_at_once(tmp_path):
    values = np.ones(GRID.shape, np.float32)
    values[0, :5] = -99.9, np.nan, np.inf, -3.4e38, 7
    mask = np.full(GRID.shape, 255, np.uint8)
    mask[0, 5] = 0
    path = write_raster(tmp_path / "a.tif", values, nodata=-99.9, edit=lambda f: f.write_mask(mask))
    found = planes(path, nodata=7)[0]
    assert np.isnan(found[0, :6]).all()
    assert np.nansum(found) == values.size - 6


def test_an_alpha_band_is_a_mask(tmp_path):
    values = np.full((2, *GRID.shape), 255, np.uint8)
    values[1, 3, 4] = 0
    found = planes(write_raster(tmp_path / "a.tif", values, alpha="YES"))
    assert np.argwhere(np.isnan(found)).tolist() == [[0, 3, 4]]


def test_an_undeclared_nodata_is_pointed_out(tmp_path, caplog):
    values = np.ones(GRID.shape, np.int16)
    values[0, 0] = -9999
    assert np.isnan(planes(write_raster(tmp_path / "a.tif", values))[0, 0, 0])
    assert "nodata: -9999" in caplog.text


def test_overviews_are_never_used(tmp_path):
    stripes = np.tile([0.0, 1.0], (160, 100))
    fine = Affine(1250, 0, LEFT, 0, -1250, TOP)
    path = write_raster(tmp_path / "a.tif", stripes, fine, edit=lambda f: f.build_overviews([8]))
    np.testing.assert_allclose(planes(path), 0.5)


@pytest.mark.parametrize("west", [-180, 0, -0.25])
@pytest.mark.parametrize(
    "grid",
    [
        Grid("EPSG:4326", (170, -10, 190, 10), (10, 10)),
        Grid("EPSG:4326", (170, -4, 190, 4), (40, 100)),
        Grid("EPSG:4326", (-10, -4, 10, 4), (40, 100)),
        Grid("EPSG:4326", (-180, -90, 180, 90), (90, 180)),
        Grid("EPSG:3832", (2.5e6, -1e6, 4.5e6, 1e6), (20, 20)),
        Grid("EPSG:3035", (3e6, 2e6, 4.5e6, 3.5e6), (50, 50)),
        Grid("EPSG:3413", (-1e6, -1e6, 1e6, 1e6), (15, 15)),
    ],
    ids=["dateline", "dateline, fine", "Greenwich", "globe", "Pacific", "Europe", "pole"],
)
def test_a_global_raster_has_no_seam(tmp_path, west, grid):
    def smooth(lon, lat):
        return np.cos(np.radians(lat)) * np.sin(np.radians(lon) + 0.7)

    transform = Affine(0.5, 0, west, 0, -0.5, 90)
    values = smooth(*pixel_centres(transform, (360, 720), 4326, 4326))
    found = planes(write_raster(tmp_path / "a.tif", values, transform, "EPSG:4326"), grid)[0]
    # A shift of one pixel would err by 9e-3.
    np.testing.assert_allclose(found, smooth(*cell_centres(grid, 4326)), atol=2e-3)


def test_classes_go_by_majority_and_by_share(tmp_path):
    cover = np.random.default_rng(0).choice(np.array([0, 3, 200, 255], np.uint8), (100, 125))
    path = write_raster(tmp_path / "a.tif", cover, Affine(2000, 0, LEFT, 0, -2000, TOP), nodata=255)
    counts = np.array([(cover == k).reshape(20, 5, 25, 5).sum(axis=(1, 3)) for k in (0, 3, 200)])
    majority = np.array([0, 3, 200])[counts.argmax(axis=0)]
    np.testing.assert_array_equal(planes(path, categorical=True)[0], majority)
    share = counts[1:].sum(axis=0) / counts.sum(axis=0)
    np.testing.assert_allclose(planes(path, classes=[3, 200])[0], share, atol=1e-6)


def test_coarse_classes_are_not_blended(tmp_path):
    transform, shape, _, _ = COPIES["coarser"]
    cover = np.random.default_rng(0).choice(np.array([1, 9], np.uint8), shape)
    found = planes(
        write_raster(tmp_path / "a.tif", cover, transform, "EPSG:4326"), categorical=True
    )
    assert np.unique(found).tolist() == [1, 9]


def test_crs_supplies_a_missing_one_only(tmp_path, caplog):
    bare = write_raster(tmp_path / "a.asc", CELL_MEANS, crs=None, driver="AAIGrid")
    with pytest.raises(InputError, match="has no CRS"):
        planes(bare)
    np.testing.assert_allclose(planes(bare, crs=5070)[0], CELL_MEANS, atol=1e-6)
    declared = write_raster(tmp_path / "b.tif", CELL_MEANS)
    np.testing.assert_allclose(planes(declared, crs="EPSG:4326")[0], CELL_MEANS, atol=1e-6)
    assert "using its own CRS" in caplog.text


def test_a_zipped_raster_and_odd_names(tmp_path):
    path = write_raster(tmp_path / "a.tif", CELL_MEANS)
    with zipfile.ZipFile(tmp_path / "é (2)!.zip", "w") as archive:
        archive.write(path, "folder/a.tif")
    (tmp_path / "a.tif").rename(tmp_path / "é #1?!.TIF")
    for name in ("é (2)!.zip", "é #1?!.TIF"):
        np.testing.assert_allclose(planes(str(tmp_path / name))[0], CELL_MEANS, atol=1e-6)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_unusable_rasters_are_refused_with_the_cause(tmp_path, monkeypatch):
    far = write_raster(
        tmp_path / "far.tif", CELL_MEANS, Affine(0.1, 0, 10, 0, -0.1, 50), "EPSG:4326"
    )
    with pytest.raises(InputError, match="misses the grid"):
        planes(far)
    with pytest.raises(InputError, match="no regular place"):
        planes(write_raster(tmp_path / "photo.tif", CELL_MEANS, None, None))
    good = write_raster(tmp_path / "a.tif", CELL_MEANS, ON_GRID)
    with pytest.raises(InputError, match="whole numbers"):
        planes(good, categorical=True)
    (tmp_path / "cut.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:2000])
    with pytest.raises(InputError, match="cut short"):
        planes(str(tmp_path / "cut.tif"))
    (tmp_path / "page.tif").write_text("<html>Please log in</html>")
    with pytest.raises(InputError, match="not a raster"):
        planes(str(tmp_path / "page.tif"))
    monkeypatch.setattr(limits, "PIXELS", 400)
    with pytest.raises(InputError, match="the limit is"):
        planes(good)
