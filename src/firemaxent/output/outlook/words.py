"""An outlook's numbers in plain words: its counts, its dates and what moves them."""

import math
import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import pandas as pd

from firemaxent.evaluate.outlook.counts import ALL
from firemaxent.evaluate.outlook.terms import HOW_MANY, TREES, WHERE
from firemaxent.landscape.landscape import Feature
from firemaxent.model.outlook.totals import WEEKDAYS

_RATIOS = {
    1 / 5: "a fifth of the usual number",
    1 / 4: "a quarter of the usual number",
    1 / 3: "a third of the usual number",
    2 / 5: "two fifths of the usual number",
    1 / 2: "half the usual number",
    3 / 5: "two fifths fewer than usual",
    2 / 3: "a third fewer than usual",
    3 / 4: "a quarter fewer than usual",
    4 / 5: "a fifth fewer than usual",
    9 / 10: "a tenth fewer than usual",
    1: "about as many as usual",
    11 / 10: "a tenth more than usual",
    6 / 5: "a fifth more than usual",
    5 / 4: "a quarter more than usual",
    4 / 3: "a third more than usual",
    3 / 2: "half as many again as usual",
    5 / 3: "two thirds more than usual",
}
MOST_REASONS, SLIGHT = 3, 0.03  # a reason that moves a count by less is not named
ALL_ELSE = "all else"


class Reason(NamedTuple):
    """Something that moves a count from the usual one, and the factor by which it does."""

    words: str
    factor: float


def amount(count: float) -> str:
    """Return a mean count with no more digits than it deserves: 410, 3.2 or 0.04."""
    if 0 < count < 0.005:
        return "under 0.01"
    return f"{count:,.{(count < 9.95) + (0 < count < 0.095)}f}"


def against_usual(expected: float, usual: float) -> str:
    """Return how a count compares with the usual one, such as "a fifth more than usual"."""
    if not usual > 0:
        return "where earlier years had " + ("none" if usual == 0 else "no records")
    if usual < 1:
        return "where under one is usual"
    if (ratio := expected / usual) >= 1.75:
        return f"{float(f'{ratio:.2g}'):,g} times the usual number"
    if ratio < 0.18:
        return "under a fifth of the usual number"
    return _RATIOS[min(_RATIOS, key=lambda near: abs(math.log(near / ratio)))]


def change(factor: float) -> str:
    """Return a factor as a signed percentage, or from two on as a multiple."""
    if factor >= 2:
        return f"× {factor:,.1f}"
    return f"{factor - 1:+.0%}".replace("-", "−") if abs(factor - 1) > 0.005 else "0%"


def when(step: str, short: bool = False) -> str:
    """Return a step, given as 2021-07 or 2021-07-04, as "July 2021" or "4 July 2021"."""
    if step.count("-") == 1:
        return f"{date.fromisoformat(step + '-01'):{'%b' if short else '%B'} %Y}"
    day = date.fromisoformat(step)
    return f"{day.day} {day:{'%b' if short else '%B %Y'}}"


def reasons(terms: pd.DataFrame, layers: Sequence[Feature], ratio: float) -> list[Reason]:
    """Return what most moves one region's count at one lead, largest first.

    `terms` are its rows of `terms.contributions`, and `ratio` is its count over the usual one.
    The factors multiply to that ratio, unless `ALL_ELSE` is slight. Related layers stand in for
    each other, so they are summed: the user's by group, and the history's by span of time.
    """
    given = {layer.name: layer for layer in layers}
    themes: dict[str, list[tuple[float, str]]] = {}
    for region, part, name, log in terms[["region", "part", "layer", "log_factor"]].to_numpy():
        if part == HOW_MANY and region != ALL:
            themes.setdefault("the whole area's outlook", []).append((log, ""))
        elif part in (HOW_MANY, WHERE) and (layer := given.get(name)):
            themes.setdefault(layer.group, []).append((log, layer.description or name))
        elif theme := _built_in(part, name):
            themes.setdefault(theme, []).append((log, ""))
    found = []
    for theme, members in themes.items():
        total = sum(log for log, _ in members)
        _, leader = max(members, key=lambda member: member[0] * total)
        chiefly = "chiefly " * (len(members) > 1)
        found.append((total, theme if leader in ("", theme) else f"{theme} ({chiefly}{leader})"))
    found = sorted(found, key=lambda pair: -abs(pair[0]))[:MOST_REASONS]
    found = [pair for pair in found if abs(pair[0]) >= SLIGHT]
    if 0 < ratio < math.inf:
        found.append((math.log(ratio) - sum(log for log, _ in found), ALL_ELSE))
    return [Reason(words, math.exp(log)) for log, words in found if abs(log) >= SLIGHT]


def _built_in(part: str, name: str) -> str | None:
    """Return the theme of a term that is no layer of the user's; None if it belongs to none."""
    if part == TREES:
        return "layers in combination"
    if name in WEEKDAYS:
        return "the day of the week"
    if name.startswith("Errors"):
        return "a correction for recent errors"
    place = "in the whole area" if part == HOW_MANY else "nearby"
    if span := re.search(r", last (\d+) (\w+)", name):
        lately = span[2] != "years" and (span[2] != "months" or int(span[1]) <= 3)
        return f"fires {place} {'lately' if lately else 'in the last few years'}"
    return "the long record of fires nearby" if part == WHERE else None
