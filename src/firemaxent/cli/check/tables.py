"""Studies that are read from tables, and what the records of any study must allow."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from firemaxent.cli.check.findings import Findings, Size
from firemaxent.cli.columns import read_header
from firemaxent.cli.words import count, named
from firemaxent.data.fetch.sources import local_files, resolve
from firemaxent.data.samples import read_table_study
from firemaxent.data.settings import (
    OccurrenceSettings,
    SimulatedData,
    TableData,
    TableSettings,
    WumiData,
)
from firemaxent.data.tabular.cells import ColumnError, listing, name_key, need_column
from firemaxent.data.vector.files import is_vector
from firemaxent.data.wumi import layout
from firemaxent.errors import InputError
from firemaxent.landscape.landscape import Entry, Landscape
from firemaxent.landscape.records import Records
from firemaxent.model.splitters import study_splitter
from firemaxent.output.tables import paper
from firemaxent.pipeline import plan
from firemaxent.pipeline.settings import Study, with_by
from firemaxent.study.preparation import prepare
from firemaxent.study.projection_checks import check_layers

_BYTES = 100_000_000  # of text, which take a few seconds to read
_SLOWER = {".zip": 5, ".gz": 5, ".bz2": 10, ".xz": 10, ".xlsx": 30}  # times, for each byte
_PAPER_CELLS = 23_903


def check_table(study: Study, data: TableData, findings: Findings) -> None:
    variables = [(key, name) for key in ("categorical", "layers") for name in getattr(data, key)]
    sides = {"occurrences": ("data.samples", data.samples)}
    sides |= {"background": ("data.background", data.background)}
    readable = 0
    for key, settings in sides.values():
        with findings.attempt(key):
            plan.require_files(key, local_files(settings))
            by = [("by", data.by)] if data.by and settings is data.samples else []
            if missing_columns(key, settings, variables + by, findings):
                continue
            if is_quick(resolve(settings)):
                readable += 1
            else:
                findings.readings[key] = f"{named(settings)}: too large to read now"
    if readable < len(sides):
        return
    with findings.attempt("data"):
        landscape = read_table_study(data)
        for source, (key, settings) in sides.items():
            account = [entry for entry in landscape.account if entry.source == source]
            findings.readings[key] = f"{named(settings)}: {tally(account)}"
        for feature, low, high in zip(landscape.features, *landscape.values.ranges(), strict=True):
            classes = count(len(feature.levels), "class", "classes")
            findings.readings[f"data.layers.{feature.name}"] = (
                classes if feature.levels else f"numbers from {low:g} to {high:g}"
            )
        layers = {feature.name: bool(feature.levels) for feature in landscape.features}
        features = sum(len(feature.levels) or 1 for feature in landscape.features)
        findings.size = Size(len(landscape.counts), 1, len(layers), len(layers), features)
        if landscape.records:
            of_values(study, landscape.records, "data.samples", findings)
        check_folds(study, landscape, findings)
        _check_projected(study, layers, findings)


def check_paper(study: Study, data: WumiData | SimulatedData, findings: Findings) -> None:
    """The paper's table, or a simulated one."""
    from firemaxent.data.wumi.reader import measure_wumi

    _check_projected(study, dict.fromkeys(layout.NAMES, False), findings)
    with findings.attempt("data"):
        years, cells, accuracy = paper.YEARS, _PAPER_CELLS, "about"
        if isinstance(data, SimulatedData):
            years, cells, accuracy = data.years, data.rows * data.columns, "at most"
            reading = f"simulated: {count(years, 'year')} of {data.rows} × {data.columns} cells"
        elif data.path or Path(layout.DOWNLOAD).exists():
            plan.require_files("data", plan.own_files(study))
            grid, years, cells = measure_wumi(file := plan.data_files(study)[0])
            reading = f"{file}: {count(years, 'year')} of {grid.shape[0]} × {grid.shape[1]} cells"
        else:
            reading = f"not read: {layout.FILE} is not downloaded yet, and takes 3.8 GB more."
        findings.readings["data"] = reading
        steps, layers = 12 * (years if data.time else 1), len(layout.NAMES)
        findings.size = Size(cells, steps, layers, steps * layers, layers, accuracy)


def is_quick(files: Sequence[Path]) -> bool:
    return sum(f.stat().st_size * _SLOWER.get(f.suffix.lower(), 1) for f in files) <= _BYTES


def missing_columns(
    section: str, settings: TableSettings, columns: list[tuple[str, str]], findings: Findings
) -> bool:
    """Note each column that is named, under a key, and absent. A reader stops at the first."""
    path = resolve(settings)[0]
    if is_vector(path, settings.layer):  # its shapes stand in for x and y
        columns = [(key, name) for key, name in columns if key not in ("x", "y")]
    if path.suffix.lower() != ".zip":  # only one part of a FIRMS download has `type`
        columns = columns + [("where", name) for name in settings.where]
    wanted = {name_key(name) for _, name in columns}
    header = read_header(
        path,
        settings.to(OccurrenceSettings),
        lambda row: len(wanted.intersection(map(name_key, row))),
    )
    before = len(findings.problems)
    for key, name in columns:
        try:
            need_column(header, name, key)
        except ColumnError as error:
            findings.problems.append((section, f"{path}: {error}"))
    return len(findings.problems) > before


def tally(account: Sequence[Entry], accuracy: str = "") -> str:
    """A ledger's entries: read, dropped and used."""
    read, *dropped, used = account
    losses = "; ".join(f"{entry.count:,} {entry.item}" for entry in dropped)
    kept = f"{accuracy} {used.count:,} used".strip()
    return f"{count(read.count, 'record')}, {kept}{losses and f' ({losses})'}"


def of_values(study: Study, records: Records, key: str, findings: Findings) -> None:
    """In a study with `by`: which values get a model."""
    section = with_by(study)
    fewest = (section and section.min_records) or study.evaluate.folds
    few = [value.text for value in records.values if value.used < fewest]
    models = len(records.values) - len(few)
    findings.readings[key] += f"; a model for each of {count(models, 'value')} of {records.column}"
    findings.size = findings.size and replace(findings.size, models=models)
    message = f"Values of {records.column!r} with fewer than {fewest} records get no model: "
    message += f"{len(few):,} ({listing(few, 5)})."
    if not models:
        findings.problems.append((key, f"{message} Name another column as `by`."))
    elif few:
        findings.warnings.append(message)


def check_folds(study: Study, landscape: Landscape, findings: Findings) -> None:
    """Only boosted trees need folds for every target."""
    if with_by(study):
        return
    with findings.attempt("evaluate"):
        test = study.evaluate.test
        training = prepare(
            landscape, study.empirical, False, test.start if test else None, study.fire_year_start
        ).training
        try:
            held = study.evaluate
            study_splitter(held.by, held.folds, held.block_size).split(training)
        except InputError as error:
            if study.prior.kind == "boosted":
                raise
            findings.warnings.append(f"The target `evaluate` would stop. {error}")


def _check_projected(study: Study, layers: dict[str, bool], findings: Findings) -> None:
    for name, projection in study.project.items():
        with findings.attempt(f"project.{name}"):
            check_layers(name, projection, layers)
