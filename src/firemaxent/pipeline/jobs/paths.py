"""The jobs that draw the paper's figures, and write its maps and tables."""

from pathlib import Path

import numpy as np

from firemaxent.core.path import RegularizationPath
from firemaxent.landscape.store import load_dataset
from firemaxent.model.forests import Forest
from firemaxent.model.history import load_predictors
from firemaxent.model.planning import load_design
from firemaxent.output.plots import paths as path_plots
from firemaxent.output.plots import study as study_plots
from firemaxent.output.plots import timings as timing_plots
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.ratio import plot_ratios
from firemaxent.output.plots.style import save
from firemaxent.output.tables.claims import claims_table
from firemaxent.output.tables.fits import fits_table, selected_table
from firemaxent.output.tables.forests import forests_table
from firemaxent.output.tables.inputs import features_table, inputs_table
from firemaxent.output.tables.timings import speedups_table, timings_table
from firemaxent.pipeline import timings
from firemaxent.pipeline.fitting import load_problem
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.results import load_fits, load_paths, path_maps
from firemaxent.pipeline.settings import Study
from firemaxent.study import maps
from firemaxent.study.columns import load_columns


def plot_study(files: Files) -> None:
    """Draw Figure 1: the occurrences and the prior."""
    basemap = Basemap.load(files.dataset, files.outline)
    figure = study_plots.plot_study(basemap, np.load(files.prior))
    save(figure, files.figure("figure1_study"), _simulated(files))


def plot_maps(study: Study, files: Files, figure: str, fits: list[str]) -> None:
    """Draw Figure 2 or 3: fitted probability over the prior."""
    basemap = Basemap.load(files.dataset, files.outline)
    problem = load_problem(Path(files.design).parent, files.bias)
    relative = {
        model: path_maps(basemap.dataset, problem, path, study.maps.ratios)[1]
        for model, path in load_paths(fits).items()
    }
    save(plot_ratios(basemap, relative), files.figure(figure), _simulated(files))


def plot_selection(files: Files, fits: list[str]) -> None:
    """Draw Figure 4: the features selected along the path."""
    figure = path_plots.plot_selection(load_paths(fits), load_columns(files.columns))
    save(figure, files.figure("figure4_selection"), _simulated(files))


def plot_weights(files: Files, fits: list[str]) -> None:
    """Draw the weights along the path."""
    figure = path_plots.plot_weights(load_paths(fits), load_columns(files.columns))
    save(figure, files.figure("weights"), _simulated(files))


def plot_convergence(files: Files, fits: list[str]) -> None:
    """Draw the duality gaps and the passes along the path."""
    figure = path_plots.plot_convergence(load_fits(fits))
    save(figure, files.figure("convergence"), _simulated(files))


def write_prior_map(files: Files) -> None:
    """Write the prior as a map for a GIS."""
    landscape = load_dataset(files.dataset)
    prior = maps.cell_probability(landscape, np.load(files.prior))
    maps.write_map(files.map("prior"), landscape, {"prior probability": prior})


def write_map(study: Study, files: Files, model: str, fits: list[str]) -> None:
    """Write one model's maps for a GIS."""
    landscape, problem = (
        load_dataset(files.dataset),
        load_problem(Path(files.design).parent, files.bias),
    )
    both = path_maps(landscape, problem, RegularizationPath.load(fits[0]), study.maps.ratios)
    for kind, by_ratio in zip(("probability", "relative"), both, strict=True):
        bands = {f"t/t_max={ratio:.6g}": cells for ratio, cells in by_ratio.items()}
        maps.write_map(files.map(f"{model}_{kind}"), landscape, bands)


def tabulate_selected(files: Files, fits: list[str]) -> None:
    """Write Table 2: the selected features."""
    table = selected_table(load_paths(fits), load_columns(files.columns))
    table.write(files.table("table2_selected"), _simulated(files))


def tabulate_features(files: Files) -> None:
    """Write the feature list."""
    features_table(load_predictors(files.dataset, files.bias)).write(
        files.table("features"), _simulated(files)
    )


def tabulate_inputs(files: Files) -> None:
    """Write the account of what was read, used and dropped."""
    inputs_table(load_dataset(files.dataset)).write(files.table("inputs"), _simulated(files))


def tabulate_fits(files: Files, fits: list[str]) -> None:
    """Write each fit's cost and certificate."""
    fits_table(load_fits(fits)).write(files.table("fits"), _simulated(files))


def tabulate_forests(files: Files) -> None:
    """Write the forests' scores."""
    table = forests_table([Forest.load(file).scores for file in files.forests])
    table.write(files.table("forests"), _simulated(files))


def tabulate_claims(files: Files, fits: list[str]) -> None:
    """Write the paper's numeric claims beside this run."""
    landscape = load_dataset(files.dataset)
    table = claims_table(
        landscape,
        (block for _, block in load_design(files.design).features(landscape.values).expanded()),
        load_columns(files.columns),
        [Forest.load(file).scores for file in files.forests],
        load_paths(fits),
    )
    table.write(files.table("claims"), landscape.simulated)


def collect_timings(files: Files, cells: list[str]) -> None:
    """Join the timing runs into one file."""
    timings.collect_timings(cells, files.timings)


def tabulate_timings(files: Files) -> None:
    """Write Table 1: the timings."""
    landscape, (runs, machines) = load_dataset(files.dataset), timings.load_timings(files.timings)
    size = f"{len(landscape.counts):,} rows by {len(load_columns(files.columns)):,} features"
    timings_table(runs, size, machines).write(files.table("table1_timings"), landscape.simulated)


def tabulate_speedups(files: Files) -> None:
    """Write the speed-ups of NPDHG beside those that the paper claims."""
    table = speedups_table(timings.load_timings(files.timings)[0])
    table.write(files.table("speedups"), _simulated(files))


def plot_timings(files: Files) -> None:
    """Draw the timings."""
    figure = timing_plots.plot_timings(timings.load_timings(files.timings)[0])
    save(figure, files.figure("timings"), _simulated(files))


def _simulated(files: Files) -> bool:
    return load_dataset(files.dataset).simulated
