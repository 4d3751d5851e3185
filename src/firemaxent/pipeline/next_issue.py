"""A new outlook from a study's saved model and its latest data, without Snakemake or a fit."""

from collections.abc import Iterator
from pathlib import Path

from firemaxent.data.selection import select_value
from firemaxent.errors import InputError, warn
from firemaxent.evaluate.outlook.issuing import issue
from firemaxent.model.outlook.fitted import OutlookModel
from firemaxent.output.outlook.page import write_outlook_page
from firemaxent.output.outlook.results import write_outlook
from firemaxent.pipeline import runs
from firemaxent.pipeline.layout import Files
from firemaxent.pipeline.library import read_data
from firemaxent.pipeline.settings import Study, with_by


def issue_outlooks(study: Study) -> Iterator[Path]:
    """Write the outlook of the study, or of each value of `by`. Yield each one's folder."""
    if study.forecast is None:
        raise InputError("The study makes no outlook. Add `forecast: {leads: 3}`, and run it.")
    pattern = Path(Files(study, "*" if with_by(study) else None).outlook_model)
    models = {file: OutlookModel.load(file) for file in sorted(Path().glob(str(pattern)))}
    if not models:
        raise InputError(
            f"{pattern} is missing. Fit it first, in this folder, with the target `evaluate`."
        )
    for file, model in models.items():
        if len(model.leads) != study.forecast.leads:
            raise InputError(
                f"{file} was fitted for {len(model.leads)} leads, and the study asks for "
                f"{study.forecast.leads}. Fit it again, with the target `evaluate`."
            )
    runs.enter(home := Path(Files(study).home))
    runs.start(home)
    whole = read_data(study)
    for file, model in models.items():
        landscape, records = whole, whole.records
        if records and file.parent.name not in [value.folder for value in records.values]:
            warn(f"{file.parent} gets no outlook: the records no longer have that value.")
            continue
        if records:
            landscape = select_value(whole, records, file.parent.name)
        write_outlook(issued := issue(model, landscape), file.parent)
        files = Files(study, file.parent.name if records else None)
        # These two are left by the last `evaluate`, which may have had other settings.
        outline = [name for name in files.outline if Path(name).is_file()]
        tested = bool(files.hindcast) and all(Path(name).is_file() for name in files.hindcast[1:])
        write_outlook_page(files.outlook_page, study.name, issued, outline, tested)
        yield file.parent
