"""From a .lambdas file to its lines, as Java wrote them or as a spreadsheet saved them again."""

import csv
import io
import math
import re
from pathlib import Path
from typing import NamedTuple

from firemaxent.core.archive import File, MissingFile
from firemaxent.decoding import decode
from firemaxent.errors import InputError
from firemaxent.model.lambdas import TOTALS

AGAIN = "Copy the file from Maxent's output again."
_LARGEST = 2**25  # bytes: some 500,000 features
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_ENTROPY_DIGITS = 12  # Java writes 15 to 17
_IF_OLD = {
    "numBackgroundPoints": "`numBackgroundPoints, 10000`, which only the output 'rate' uses",
    "entropy": "`entropy, -1`, and ask for raw output",
}


class Line(NamedTuple):
    file: File
    number: int
    name: str
    value: float  # a feature's weight, or a total
    low: float = 0.0
    high: float = 1.0

    def fault(self, cause: str, remedy: str = AGAIN) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {cause}. {remedy}")


def read_lines(file: File) -> tuple[list[Line], dict[str, Line]]:
    """Return the lines of the features, and the line of each of `TOTALS`."""
    text = _text(file)
    found = re.search(rf'^\W*(?:{"|".join(TOTALS)})"? *([,;\t])', text, re.MULTILINE)
    separator = found[1] if found else ","
    # One decimal point anywhere, and a comma may as well be a mark of thousands.
    commas = separator != "," and not re.search(rf'{separator}[ "]*-?\d*\.\d', text)
    features: list[Line] = []
    totals: dict[str, Line] = {}
    for number, row in enumerate(text.split("\n"), 1):
        place = Line(file, number, "", 0.0)
        if (line := _line(place, row, separator, commas)) is None:
            continue
        if line.name in totals or (totals and line.name not in TOTALS):
            raise line.fault(
                f"{line.name!r} follows the totals that end a model", "Keep one model in a file."
            )
        if line.name in TOTALS:
            totals[line.name] = line
        else:
            features.append(line)
    _check_complete(file, features, totals, text.rpartition("\n")[2])
    return features, totals


def _text(file: File) -> str:
    try:
        with Path(file).open("rb") as stream:
            content = stream.read(_LARGEST + 1)
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else InputError
        raise kind(f"{file}: {error.strerror}. Check the name of the file.") from None
    if len(content) > _LARGEST:
        raise InputError(f"{file} is over {_LARGEST >> 20} MiB, so it is no .lambdas file. {AGAIN}")
    try:
        if not content.startswith(b"PK\x03\x04"):
            return decode(str(file), io.BytesIO(content), None).read()
    except (InputError, UnicodeError):
        pass
    raise InputError(
        f"{file} is not text, as a .lambdas file is. Unpack it, or if `Model.save` wrote it, "
        "call `Model.load`."
    )


def _line(place: Line, row: str, separator: str, commas: bool) -> Line | None:
    try:
        cells = [
            c.strip() for c in next(csv.reader([row], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        raise place.fault("it is not a line of a .lambdas file") from None
    while cells and not cells[-1]:
        cells.pop()
    if not cells:
        return None
    name, *numbers = cells
    # Java takes a feature without a range to run from 0 to 1.
    if not name or len(numbers) not in ((1,) if name in TOTALS else (1, 3)):
        form = f"{name}, number" if name in TOTALS else "feature, weight, minimum, maximum"
        raise place.fault(
            f"{row.strip()[:80]!r} is not `{form}`",
            f"{AGAIN} Numbers need decimal points, and the file no heading.",
        )
    values = []
    for cell in numbers:
        digits = cell.replace(",", ".") if commas else cell
        if not (_NUMBER.fullmatch(digits) and math.isfinite(value := float(digits))):
            raise place.fault(f"{cell[:40]!r} is not a finite number with a decimal point")
        values.append(value)
    return Line(place.file, place.number, name, *values)


def _check_complete(file: File, features: list[Line], totals: dict[str, Line], rest: str) -> None:
    """Refuse a file that is cut short. `rest` is what follows its last line break."""
    if not features:
        raise InputError(f"{file} has no features. {AGAIN}")
    last = [*features, *totals.values()][-1]
    if missing := [name for name in TOTALS if name not in totals]:
        remedy = AGAIN
        if set(missing) <= _IF_OLD.keys():
            lines = ", and ".join(_IF_OLD[name] for name in missing)
            remedy += f" If it is whole, and from a Maxent without logistic output, add {lines}."
        raise last.fault(f"the file ends without {missing[0]}, so it seems cut short", remedy)
    is_short = 0 < sum(map(str.isdigit, rest)) < _ENTROPY_DIGITS
    if is_short and last.value >= 0:
        raise last.fault(
            "the file ends in the middle of a number, so it seems cut short",
            f"{AGAIN} If {last.value!r} is the whole number, add a line break after it.",
        )
