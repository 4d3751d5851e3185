"""The jobs that show the thresholds, the jackknife and the bootstrap."""

from firemaxent.evaluate import thresholds
from firemaxent.evaluate.bootstrap import Intervals
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.folds import load_folds
from firemaxent.evaluate.jackknife import Jackknife, join_jackknives
from firemaxent.evaluate.projection import Projection
from firemaxent.evaluate.store import load_as, load_record, save_record
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.output.plots import uncertainty as plots
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.style import save
from firemaxent.output.tables.uncertainty import bootstrap_tables, jackknife_table, threshold_tables
from firemaxent.pipeline.layout import Files
from firemaxent.study.maps import write_map


def apply_thresholds(files: Files, maps: list[str]) -> None:
    """Find Java's thresholds, and write the binary maps of the study and its projections."""
    basemap = Basemap.load(files.dataset, files.outline)
    landscape, rate = basemap.dataset, load_record(files.prediction)["rate"]
    folds = load_folds(files.folds, load_dataset(files.dataset, files.bias))
    model, choice = Model.load(files.coded_model), load_as(Choice, files.choice)
    projections = [load_as(Projection, file) for file in files.projections]
    record = thresholds.apply_thresholds(model, rate, folds, choice, projections)
    save_record(files.record("thresholds"), record)
    rates = [("The study", landscape, rate)]
    rates += [(each.name, each.cells(landscape), each.rate) for each in projections]
    for file, (_, cells, mapped) in zip(maps, rates, strict=True):
        write_map(file, cells, record.bands(mapped))
    figure = plots.plot_binary(basemap, rates, record)
    save(figure, files.figure("binary"), landscape.simulated)
    for name, table in threshold_tables(record).items():
        table.write(files.table(name), landscape.simulated)


def show_jackknife(files: Files, parts: list[str]) -> None:
    """Put the jackknife's parts together, as a figure and a table."""
    simulated = load_dataset(files.dataset).simulated
    record = join_jackknives(*(load_as(Jackknife, file) for file in parts))
    save_record(files.record("jackknife"), record)
    save(plots.plot_jackknife(record), files.figure("jackknife"), simulated)
    jackknife_table(record).write(files.table("jackknife"), simulated)


def show_bootstrap(files: Files) -> None:
    """Write the bootstrap's figures and tables."""
    basemap = Basemap.load(files.dataset, files.outline)
    record = load_as(Intervals, files.record("bootstrap"))
    rate, simulated = load_record(files.prediction)["rate"], basemap.dataset.simulated
    save(plots.plot_intervals(basemap, rate, record), files.figure("intervals"), simulated)
    save(plots.plot_stability(record), files.figure("stability"), simulated)
    for name, table in bootstrap_tables(record).items():
        table.write(files.table(name), simulated)
