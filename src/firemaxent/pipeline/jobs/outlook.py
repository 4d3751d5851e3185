"""The jobs of a study with `forecast`: the outlook, and its hindcast through the test."""

from pathlib import Path

from firemaxent.evaluate.outlook.forecasts import hindcast, outlook
from firemaxent.evaluate.outlook.issuing import check_layers_ahead, issue
from firemaxent.landscape.store import load_dataset, load_with_test
from firemaxent.model.outlook.fitted import OutlookModel
from firemaxent.model.outlook.fitting import fit_outlook
from firemaxent.output.outlook.results import write_hindcast, write_outlook
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.settings import Study


def fit_outlook_model(study: Study, files: Files, threads: int) -> None:
    """Fit the outlook's model to every step, the test's too."""
    assert study.forecast
    landscape, leads = load_with_test(files.dataset), study.forecast.leads
    check_layers_ahead(landscape, leads)
    fit_outlook(landscape, leads, study.seed, threads).save(files.outlook_model)


def issue_outlook(files: Files) -> None:
    """Forecast the steps after the study's last."""
    model = OutlookModel.load(files.outlook_model)
    write_outlook(issue(model, load_with_test(files.dataset)), Path(files.folder))


def show_outlook(study: Study, files: Files) -> None:
    """Write the page for a fire manager."""
    from firemaxent.output.outlook.page import write_outlook_page  # the fits do without Bokeh

    issued = outlook(OutlookModel.load(files.outlook_model), load_with_test(files.dataset))
    write_outlook_page(files.outlook_page, study.name, issued, files.outline, bool(files.hindcast))


def fit_hindcast_model(study: Study, files: Files, threads: int) -> None:
    """Fit the same model to the steps before the test."""
    assert study.forecast
    model = fit_outlook(load_dataset(files.dataset), study.forecast.leads, study.seed, threads)
    model.save(files.hindcast_model)


def hindcast_test(files: Files) -> None:
    """Forecast each step of the test at every lead, and score those forecasts."""
    model, landscape = OutlookModel.load(files.hindcast_model), load_with_test(files.dataset)
    first = landscape.steps - landscape.test_steps
    write_hindcast(hindcast(model, landscape, first), Path(files.folder))
