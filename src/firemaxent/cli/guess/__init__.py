"""`firemaxent init --from`: a study that runs, from a look at some files."""

import itertools
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from firemaxent.cli import words
from firemaxent.cli.check import describe, inspect, verdict
from firemaxent.cli.check.findings import Findings
from firemaxent.cli.guess import space
from firemaxent.cli.guess.draft import Entry, LeftOut, Section, as_yaml, guesses
from firemaxent.cli.guess.folder import data_files
from firemaxent.cli.guess.layers import Located, choose_records, layers_study
from firemaxent.cli.guess.rasters import Found, find_layers
from firemaxent.cli.guess.records import Sheet
from firemaxent.cli.guess.samples import BACKGROUND, find_samples
from firemaxent.cli.guess.timeline import forecasting
from firemaxent.cli.words import count, one_line
from firemaxent.data.tabular.files import may_be_table
from firemaxent.data.vector.files import is_vector
from firemaxent.errors import InputError
from firemaxent.files import atomic
from firemaxent.landscape.time_axis import TimeAxis
from firemaxent.pipeline.settings import Study
from firemaxent.pipeline.spelling import read_typed

MANY = 500  # records, from which boosted trees are worth having
_ANY = ("study", "config", "data", "layers", "input", "inputs", "rasters")  # as a name
_SHOWN = 12  # files that are left out; the study lists them all


@dataclass(frozen=True)
class Guess:
    study: Section
    left_out: LeftOut
    layers: dict[str, Found]


def init_from(file: Path, sources: Sequence[Path]) -> None:
    """Write the study, and exit with 1 if it has a problem that only its user can mend."""
    with Findings().listening():  # what matters of a file is said again once it is in the study
        guess, text, study, findings = _checked(file, sources)
    with atomic(file) as scratch:
        scratch.write_text(text, encoding="utf-8")
    marked = count(len(list(guesses(guess.study))), "guess", "guesses")
    lines = [f"Wrote {file}, with {marked}, each marked by a comment."]
    for key in "data.grid", "data.occurrences", "data.samples", "data.background":
        if key in findings.readings:
            lines.append(f"  {key.removeprefix('data.')}: {findings.readings[key]}")
    if study and findings.size:
        lines += describe(study, findings.size)
    left = guess.left_out.lines()
    lines += [f"Left out: {line}" for line in left[:_SHOWN]]
    if len(left) > _SHOWN:
        lines.append(f"The end of {file} lists {len(left) - _SHOWN:,} more that are left out.")
    lines += verdict(findings)
    if not findings.problems:
        lines.append(f"Read the guesses, then: firemaxent run {words.typed(file)} evaluate")
    print(*map(one_line, lines), sep="\n", flush=True)
    if findings.problems:
        sys.exit(f"Mend that in {one_line(file)}, then: firemaxent check {words.typed(file)}")


def _checked(file: Path, sources: Sequence[Path]) -> tuple[Guess, str, Study | None, Findings]:
    """Guess again without each file that the check refuses, as long as a study is left."""
    left_out = LeftOut()
    sheets, layers = _survey(sources, left_out)
    heading = (
        f"A firemaxent study, guessed from {' and '.join(map(str, sources))}. Read each comment "
        "that starts with `guess`. Relative paths start at the folder that it was written from."
    )
    while True:
        guess = _guess(
            _name(file, sources), sheets, layers, LeftOut(dict(left_out.reasons)), sources
        )
        text, findings = as_yaml(heading, guess.study, guess.left_out), Findings()
        study, problems = inspect(file, read_typed(text), findings), dict(findings.problems)
        before = len(sheets) + len(layers)
        refused = {n: problems[k] for n in guess.layers if (k := f"data.layers.{n}") in problems}
        for name in refused if len(refused) < len(guess.layers) else ():
            space.leave(bad := guess.layers[name], refused[name], left_out)
            layers = [layer for layer in layers if not _is_source(layer, bad)]
        for key, path in _shape_files(guess):
            if key in problems:
                left_out.add(path, problems[key])
                sheets = [located for located in sheets if str(located.sheet.path) != path]
        if len(sheets) + len(layers) == before:
            return guess, text, study, findings


def _survey(sources: Sequence[Path], left_out: LeftOut) -> tuple[list[Located], list[Found]]:
    sheets, rasters, no_tables = [], [], LeftOut()
    for path in data_files(sources, left_out):
        vector = False
        try:
            if (vector := is_vector(path)) or may_be_table(path):
                sheets.append(Located.of(Sheet(path), vector))
                continue
        except InputError as error:
            (left_out if vector else no_tables).add(path, error)
        # An ASCII grid may be named .txt, and an archive may hold anything.
        if not vector and path.suffix.lower() not in (".csv", ".tsv", ".xlsx", ".xls"):
            rasters.append(path)
    layers = find_layers(rasters, left_out)
    used = {str(file.path) for layer in layers for file in layer.files}
    left_out.reasons |= {file: why for file, why in no_tables.reasons.items() if file not in used}
    known = [(located.bounds, located.crs) for located in sheets if located.crs]
    return sheets, space.placed(layers, known, left_out)


def _guess(
    name: str,
    sheets: list[Located],
    layers: list[Found],
    left_out: LeftOut,
    sources: Sequence[Path],
) -> Guess:
    tables = {located.sheet: located.columns for located in sheets if located.columns}
    records, named, size = choose_records(sheets), dict[str, Found](), 0.0
    data = None
    if not layers or any(BACKGROUND.search(sheet.path.name) for sheet in tables):
        data = find_samples(tables, left_out)
    if data:
        reason = "the tables hold the variables already."
        for layer in layers:
            space.leave(layer, reason, left_out)
        for located in (located for located in sheets if not located.columns):
            left_out.add(located.sheet.path, reason)
    elif records and layers:
        others = [located for located in sheets if located is not records]
        data, named, size = layers_study(records, others, layers, left_out)
    else:
        raise InputError(_lacking(records, layers, left_out, sources))
    recipe = Entry(
        "maxent", "Maxent's own model; `forecast` adds trees, and `paper` is the paper's"
    )
    if size >= MANY:
        recipe = Entry(
            "forecast", f"the best predictions from {MANY} records up; or `maxent`, `paper`"
        )
    study = {"name": Entry(name, f"results go to results/{name}/"), "recipe": recipe}
    if "time" in data and any(layer.dates and layer.monthly for layer in named.values()):
        study |= forecasting(TimeAxis.of(**data["time"].value))
    return Guess(study | {"data": Entry(data)}, left_out, named)


def _lacking(
    records: Located | None, layers: list[Found], left_out: LeftOut, sources: Sequence[Path]
) -> str:
    if records:
        lack = f"{records.sheet.path} may hold occurrences, but there is no raster that can be used"
        remedy = "Add the layers, or a table of background with the same variables"
    else:
        lack = f"there {'is' if len(layers) == 1 else 'are'} {count(len(layers), 'layer')}, but "
        lack += "no table with coordinates and no file of points"
        remedy = "Add the occurrences" + ("" if layers else " and the layers")
    lines = [f"{' and '.join(map(str, sources))}: {lack}. {remedy}: --from can be given again."]
    lines += [f"Left out: {line}" for line in left_out.lines()[:_SHOWN]]
    return "\n".join(map(one_line, lines))


def _name(file: Path, sources: Sequence[Path]) -> str:
    """The file's or a folder's, if it says something; and none that has results already."""
    first = sources[0].resolve()
    folders = [first, *first.parents][first.is_file() :]
    text = next(
        place.name for place in (Path(file.stem), *folders) if place.name.lower() not in _ANY
    )
    name = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", text)).strip("_.-")[:60] or "study"
    names = (f"{name}_{number}" if number > 1 else name for number in itertools.count(1))
    return next(candidate for candidate in names if not Path("results", candidate).exists())


def _is_source(found: Found, layer: Found) -> bool:
    same = all(found.keys.get(key) == layer.keys.get(key) for key in ("variable", "band"))
    return same and layer.files[0] in found.files


def _shape_files(guess: Guess) -> Iterator[tuple[str, str]]:
    """The key and the path of each vector file that the study can do without."""
    data = guess.study["data"].value
    if data["kind"].value == "layers":
        yield from ((f"data.{k}", data[k].value["path"]) for k in ("mask", "outline") if k in data)
        for name, entry in data["layers"].value.items():
            if name not in guess.layers:
                yield f"data.layers.{name}", entry.value["path"]
