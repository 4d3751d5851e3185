"""The prior that the paper's authors published: a value for each cell and calendar month."""

from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Landscape

_ARRAY = "df/block0_values"


def read_months(file: Path) -> NDArray[np.float64]:
    """Calendar months × cells, with NaN for the sea."""
    try:
        with h5py.File(file, "r", locking=False) as stored:
            array = stored.get(_ARRAY)
            if not isinstance(array, h5py.Dataset) or array.dtype.kind != "f":
                raise _layout(file, f"it has no array of numbers /{_ARRAY}")
            values = np.asarray(array, dtype=np.float64)
    except OSError as error:
        raise InputError(f"{file} cannot be read as HDF5: {error}. Get the file again.") from None
    one_line = values.size in values.shape and values.size % 12 == 0
    if not one_line and values.shape[1:] != (12,):
        raise _layout(file, f"its array has the shape {values.shape}, not a column for each month")
    if np.isinf(values).any() or (values < 0).any() or not (values > 0).any():
        raise _layout(file, "its values are not probabilities")
    # The authors' MATLAB runs down the first column, and then the next.
    return values.ravel(order="F").reshape(12, -1)


def read_prior(file: Path, landscape: Landscape) -> NDArray[np.float64]:
    """The value in each row of a dataset that was read from the paper's table."""
    assert landscape.land is not None
    months, land, cells = read_months(file), landscape.land.ravel(), len(landscape.cell_xy)
    known = ~np.isnan(months)
    if months.shape[1] == land.size:  # the whole grid, so each value's place can be checked
        if gaps := np.count_nonzero(~known[:, land]):
            raise _layout(file, f"it has no value in {gaps:,} of the table's rows on land")
        months = months[:, land]
    elif (known.sum(axis=1) == cells).all():
        months = months[known].reshape(12, cells)
    else:
        raise _layout(file, f"it has {known.sum():,} values for 12 months of {cells:,} cells")
    return months[landscape.months - 1].ravel()


def _layout(file: Path, cause: str) -> InputError:
    return InputError(
        f"{file} is not the published prior of this table: {cause}. Name the authors' file and "
        "the paper's table, or set `prior: {kind: forest}`."
    )
