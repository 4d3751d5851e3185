"""A table, and its three formats. Whatever a cell holds is text, never markup."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path

from firemaxent.data.tabular.spreadsheet import write_csv
from firemaxent.files import atomic

WRAP = 32  # characters from which a LaTeX column becomes a paragraph

_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*`"},  # arguments to \\ after a row, or ligatures
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "α": r"\(\alpha\)",
        "ℓ": r"\(\ell\)",
        "∞": r"\(_\infty\)",
        "×": r"\(\times\)",
        "−": r"\(-\)",
        "≥": r"\(\geq\)",
        "≤": r"\(\leq\)",
        "‖": r"\(\|\)",
        "₂": r"\(_2\)",
        "⁻": r"\(^-\)",
        "μ": r"\(\mu\)",
        "→": r"\(\to\)",
    }
)


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers or None. `formats` rounds a column in print, but not in CSV."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    formats: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def write(self, files: Sequence[str | os.PathLike[str]], simulated: bool = False) -> None:
        """Write each file in the format of its suffix: .csv, .md or .tex."""
        caption = f"Simulated data. {self.caption}" if simulated else self.caption
        for file in map(Path, files):
            if file.suffix == ".csv":
                name, mark = (["Data"], ["simulated"]) if simulated else ([], [])
                write_csv(file, [*self.header, *name], ([*row, *mark] for row in self.rows))
                continue
            text = {".md": self._markdown, ".tex": self._latex}[file.suffix](caption)
            with atomic(file) as scratch:
                scratch.write_text(text, encoding="utf-8")

    def printed(self) -> list[list[str]]:
        """Return the cells as text, rounded for print and not yet escaped."""
        specs = [self.formats.get(name) for name in self.header]
        return [list(map(_print, row, specs)) for row in self.rows]

    def numeric(self) -> list[bool]:
        """Return which columns hold numbers, and so align to the right."""
        return [any(isinstance(row[i], Real) for row in self.rows) for i in range(len(self.header))]

    def _markdown(self, caption: str) -> str:
        header, *rows = (
            [_markdown(cell) for cell in row] for row in (self.header, *self.printed())
        )
        widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
        layout = list(zip(widths, self.numeric(), strict=True))
        rule = ["-" * (width - 1) + (":" if right else "-") for width, right in layout]
        lines = [
            " | ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, (width, right) in zip(row, layout, strict=True)
            )
            for row in (header, rule, *rows)
        ]
        body = "\n".join(f"| {line} |" for line in lines)
        return "\n\n".join([_markdown(caption), body, *map(_markdown, self.notes)]) + "\n"

    def _latex(self, caption: str) -> str:
        printed = self.printed()
        lengths = [
            max((len(row[i]) for row in printed), default=0) for i in range(len(self.header))
        ]
        share = 0.6 / max(sum(length > WRAP for length in lengths), 2)
        paragraph = rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
        columns = "".join(
            paragraph if length > WRAP else "r" if right else "l"
            for length, right in zip(lengths, self.numeric(), strict=True)
        )
        header = " & ".join(map(_latex_heading, self.header))
        head = [r"\toprule", rf"{header} \\", r"\midrule"]
        lines = [
            r"% Needs \usepackage{array,booktabs,longtable} and \usepackage[T1]{fontenc}.",
            r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{_latex(' '.join([caption, *self.notes]))}}} \\",
            *(*head, r"\endfirsthead", *head, r"\endhead"),
            *(" & ".join(map(_latex, row)) + r" \\" for row in printed),
            r"\bottomrule",
            r"\end{longtable}",
            r"\endgroup",
        ]
        return "\n".join(lines) + "\n"


def _print(cell: object, spec: str | None) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool) or not isinstance(cell, Real):
        return str(cell)
    text = format(cell, spec or ("," if isinstance(cell, Integral) else ".4g"))
    return re.sub(r"^-(?=0\.0*$)", "", text)  # a sign would claim more than the digits show


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())


def _markdown(text: str) -> str:
    return _MARKDOWN.sub(lambda match: f"\\{match[0]}", _one_line(text))


def _latex(text: str) -> str:
    escaped = _one_line(text).translate(_LATEX)
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)  # -- would become a dash


def _latex_heading(text: str) -> str:
    """Return a long heading on two lines, so that it does not set its column's width."""
    spaces = [match.start() for match in re.finditer(" ", text)]
    if len(text) <= 10 or not spaces:
        return _latex(text)
    middle = min(spaces, key=lambda at: abs(at - len(text) / 2))
    return rf"\shortstack[l]{{{_latex(text[:middle])}\\{_latex(text[middle:])}}}"
