"""Reading a study's fits back, for figures, tables and maps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.path import RegularizationPath
from firemaxent.core.problem import Problem
from firemaxent.landscape.landscape import Landscape
from firemaxent.study.maps import cell_probability, mapped_points, relative_to

Maps = dict[float, NDArray[np.float64]]  # by ratio t / t_max


def load_fits(files: Sequence[str]) -> dict[tuple[str, str], RegularizationPath]:
    """Return the files fits/<model>/<solver>.npz, by model and solver."""
    return {(Path(f).parent.name, Path(f).stem): RegularizationPath.load(f) for f in files}


def load_paths(files: Sequence[str]) -> dict[str, RegularizationPath]:
    """Return one solver's fits, by model."""
    return {model: path for (model, _), path in load_fits(files).items()}


def path_maps(
    landscape: Landscape, problem: Problem, path: RegularizationPath, wanted: Sequence[float] | None
) -> tuple[Maps, Maps]:
    """Return each cell's probability, and its ratio to the prior, at each of `maps.ratios`."""

    def probability(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        return cell_probability(landscape, problem.distribution(weights))

    prior = problem.distribution(np.zeros_like(path.weights[0]))
    ruled_out = cell_probability(landscape, prior) == 0
    flat = Problem(problem.features, problem.empirical) if ruled_out.any() else None
    fitted, relative = {}, {}
    for point in mapped_points(path.ratios, wanted):
        ratio, weights = float(path.ratios[point]), path.weights[point]
        fitted[ratio] = probability(weights)
        factors = None if flat is None else flat.distribution(weights)
        relative[ratio] = relative_to(landscape, fitted[ratio], prior, factors)
    return fitted, relative
