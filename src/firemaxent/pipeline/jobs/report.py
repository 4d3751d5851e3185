"""The jobs that show the chosen model: its figures, maps and tables, and the report."""

from dataclasses import replace

from firemaxent.evaluate.bootstrap import Intervals
from firemaxent.evaluate.choice import Choice
from firemaxent.evaluate.explain import Explanation
from firemaxent.evaluate.jackknife import Jackknife
from firemaxent.evaluate.projection import Projection
from firemaxent.evaluate.store import load_as, load_record
from firemaxent.evaluate.thresholds import Thresholds
from firemaxent.evaluate.verification import Verification
from firemaxent.landscape.store import load_dataset
from firemaxent.model.fitted import Model
from firemaxent.model.history import load_predictors
from firemaxent.model.splitters import Folds
from firemaxent.output.plots import prediction, validation
from firemaxent.output.plots.basemap import Basemap
from firemaxent.output.plots.explanation import plot_importance, plot_responses
from firemaxent.output.plots.style import save
from firemaxent.output.plots.verification import plot_test_steps, plot_verification
from firemaxent.output.report import page
from firemaxent.output.tables import evaluation as tables
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study
from firemaxent.study.maps import write_map


def plot_prediction(files: Files, pooled: bool) -> None:
    """Draw the chosen model's map beside the occurrences and the prior."""
    basemap = Basemap.load(files.dataset, files.outline)
    figure = prediction.plot_prediction(basemap, load_record(files.prediction), pooled)
    save(figure, files.figure("prediction"), basemap.dataset.simulated)


def plot_validation(files: Files) -> None:
    """Draw the folds and the held-out gain along each path."""
    basemap = Basemap.load(files.dataset, files.outline)
    folds, choice = load_as(Folds, files.blocks), load_as(Choice, files.choice)
    figure = validation.plot_validation(basemap, folds, choice)
    save(figure, files.figure("validation"), basemap.dataset.simulated)


def plot_explanation(files: Files, trees: bool) -> None:
    """Draw the permutation importance and the response curves."""
    simulated, explanation = load_dataset(files.dataset).simulated, _explanation(files)
    importance, curves = explanation.importance, explanation.curves
    save(plot_importance(importance, trees), files.figure("importance"), simulated)
    save(plot_responses(curves, importance, trees), files.figure("responses"), simulated)


def plot_projection(files: Files, projection: str) -> None:
    """Draw a projection's rate, its change and its similarity to the study."""
    basemap = Basemap.load(files.dataset, files.outline)
    record = load_as(Projection, files.projection.format(projection=projection))
    figure = prediction.plot_projection(basemap, record, load_record(files.prediction)["rate"])
    save(figure, files.figure(f"projection_{projection}"), basemap.dataset.simulated)


def write_projection(files: Files, projection: str, suffix: str) -> None:
    """Write a projection's rate, change and similarity, or its forecast, for a GIS."""
    record = load_as(Projection, files.projection.format(projection=projection))
    cells = record.cells(load_dataset(files.dataset))
    file = files.map(f"projection_{projection}", suffix)
    if suffix == "nc":
        from firemaxent.landscape.labelled import labelled  # the other jobs do without xarray
        from firemaxent.output.netcdf import write_netcdf

        fields = {name: getattr(record, name) for name in ("expected", "probability")}
        maps = labelled(cells, fields, time=record.time)
        if record.member_totals is not None:
            about = {"long_name": "expected number of occurrences in all the cells", "units": "1"}
            maps["member_total"] = ("member", "time"), record.member_totals, about
        write_netcdf(file, maps)
    else:
        write_map(file, cells, {key: getattr(record, key) for key in ("rate", "change", "mess")})


def tabulate_evaluation(files: Files) -> None:
    """Write the scores, the chosen weights, their importance and the response curves."""
    simulated = load_dataset(files.dataset).simulated
    choice, explanation = load_as(Choice, files.choice), _explanation(files)
    tables.ranking_table(choice).write(files.table("ranking"), simulated)
    tables.candidates_table(choice).write(files.table("candidates"), simulated)
    tables.fold_table(choice).write(files.table("fold_scores"), simulated)
    tables.weights_table(Model.load(files.model)).write(files.table("chosen_weights"), simulated)
    tables.importance_table(explanation.importance).write(files.table("importance"), simulated)
    tables.curves_table(explanation.curves).write(files.table("response_curves")[:1], simulated)


def show_verification(files: Files) -> None:
    """Write the test's figures and tables."""
    basemap, record = (
        Basemap.load(files.dataset, files.outline),
        load_as(Verification, files.record("test")),
    )
    simulated, names = basemap.dataset.simulated, basemap.dataset.named_regions
    save(plot_verification(record, names), files.figure("verification"), simulated)
    save(plot_test_steps(basemap, record), files.figure("test_steps"), simulated)
    for name, table in tables.verification_tables(record, names).items():
        table.write(files.table(name), simulated)


def write_report(study: Study, files: Files, figures: list[str]) -> None:
    """Write the self-contained report."""
    page.write_report(
        files.report,
        study,
        load_predictors(files.dataset, files.bias),
        Model.load(files.model),
        Model.load(files.coded_model),
        next(map(Model.load, files.models[1:]), None),
        load_as(Choice, files.choice),
        load_as(Explanation, files.explanation),
        load_as(Verification, files.record("test")) if study.evaluate.test else None,
        load_as(Folds, files.blocks),
        load_as(Thresholds, files.record("thresholds")),
        load_as(Jackknife, files.record("jackknife")) if study.evaluate.jackknife else None,
        load_as(Intervals, files.record("bootstrap")) if study.evaluate.bootstrap else None,
        [load_as(Projection, file) for file in files.projections],
        figures,
    )


def _explanation(files: Files) -> Explanation:
    """Return the stored explanation, whose curves have the bootstrap's bands if there is one."""
    explanation = load_as(Explanation, files.explanation)
    for file in files.bootstrap:
        explanation = replace(explanation, curves=load_as(Intervals, file).curves)
    return explanation
