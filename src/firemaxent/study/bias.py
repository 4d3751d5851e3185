"""A prior that is a fixed map, which fits and scores include and predictions leave out."""

import numpy as np

from firemaxent.core.arrays import Floats
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.prior import floored
from firemaxent.study.settings import BiasSettings, PriorSettings, PublishedSettings


def sampling_bias(landscape: Landscape, prior: PriorSettings) -> Floats:
    """Return `Landscape.bias`, from a raster or from the file that the paper's authors gave."""
    if isinstance(prior, BiasSettings):
        from firemaxent.data.layers.reader import read_bias  # loads GDAL

        by_row = read_bias(prior, landscape)
    else:
        from firemaxent.data.wumi.published_prior import read_prior  # loads HDF5

        assert isinstance(prior, PublishedSettings)
        by_row = floored(read_prior(prior.file, landscape))
    bias = np.ones((12 if landscape.time.has_months else 1, len(landscape.cell_xy)))
    bias[landscape.months - 1] = by_row.reshape(landscape.steps, -1)
    return bias
