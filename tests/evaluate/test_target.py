"""The cells and classes that a projection is made on."""

import numpy as np
import pytest
from data.landscapes import GRID, geotiff
from pyproj import Transformer

from firemaxent.data.layers.reader import read_projection
from firemaxent.data.settings import GridSettings, LayerSettings
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Feature
from firemaxent.landscape.time_axis import NO_TIME
from firemaxent.study.target import study_cells

NUMBERED = np.arange(48).reshape(6, 8)


def cells(folder, **grid):
    """A dataset whose one layer is the number of the one-degree cell under it."""
    layers = {"a": LayerSettings(path=geotiff(folder / "a.tif", np.float32(NUMBERED)))}
    return read_projection(layers, GridSettings(**grid), None, [Feature("a", "a")], NO_TIME)


@pytest.mark.parametrize("west", [-120, 240])
def test_longitudes_from_0_to_360_meet_any_other_grid(tmp_path, west):
    study = cells(tmp_path, crs=4326, resolution=1, bounds=[west, 35, west + 8, 41])
    metric = cells(tmp_path, crs=5070, resolution=5e4, bounds=[-1.9e6, 1.7e6, -1.6e6, 1.9e6])
    lon, lat = Transformer.from_crs(5070, GRID.crs, always_xy=True).transform(*metric.cell_xy.T)
    expected = 8 * np.floor(41 - lat) + np.floor(lon + 120)
    np.testing.assert_array_equal(study_cells(study, metric, True), expected)
    other = cells(tmp_path, crs=4326, resolution=1, bounds=[120 - west, 35, 128 - west, 41])
    np.testing.assert_array_equal(study_cells(study, other, True), NUMBERED.ravel())
    under = study_cells(metric, study, True)
    assert (under >= 0).sum() >= 4
    np.testing.assert_array_equal(expected[under[under >= 0]], np.flatnonzero(under >= 0))


def test_classes_named_by_text_are_found_by_the_raster_s_names(tmp_path):
    codes = np.uint8(NUMBERED % 4 + 1)
    features = [Feature("cover", "cover", levels=("Dry grass", "wood"))]

    def project(*tags):
        layers = {"cover": LayerSettings(path=geotiff(tmp_path / "a.tif", codes, tags=tags))}
        return read_projection(layers, GridSettings(like="cover"), None, features, NO_TIME)

    found = project({"flag_values": "1 2 3 4", "flag_meanings": "wood dry_grass town wood"})
    assert list(found.features) == features
    assert found.values.planes[0][0, :4].tolist() == [1, 0, -1, 1]
    with pytest.raises(InputError, match=r"'Dry grass', 'wood'.*no names for its codes"):
        project()
    with pytest.raises(InputError, match="calls its own 'Wald', 'Gras'"):
        project({"flag_values": "1 2", "flag_meanings": "Wald Gras"})
