"""Each numeric claim of the paper, beside this run. Those about speed are in timings.py."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firemaxent.core.path import RegularizationPath
from firemaxent.evaluate.names import model_label
from firemaxent.landscape.landscape import Landscape
from firemaxent.model.forests import ForestScores
from firemaxent.output.tables import paper
from firemaxent.output.tables.table import Table
from firemaxent.study.columns import Column
from firemaxent.study.selection import group_entries

Claim = tuple[str, object, object, bool]  # what, the paper's, this run's, whether they agree


def claims_table(
    landscape: Landscape,
    features: Iterable[NDArray[np.float64]],
    columns: Sequence[Column],
    forests: Sequence[ForestScores],
    paths: Mapping[str, RegularizationPath],
) -> Table:
    """Return the paper's claims beside this run's. `features` comes in blocks of rows."""
    claims = [*_sizes(landscape, columns, forests, paths), *_norms(features)]
    claims += [*_orders(paths, columns), *_selections(paths, columns)]
    notes = [
        "A number agrees if it rounds to the paper's. The paper gives neither the seed nor the "
        "settings of its forests, so the prior, and with it the selection, can differ.",
        "The claims about speed are in table1_timings and speedups.",
    ]
    if landscape.simulated:
        notes.insert(0, "This is not the paper's data, so no agreement is to be expected.")
    rows = [(*claim, "yes" if agrees else "no") for *claim, agrees in claims]
    header = ("Claim", "Paper", "This run", "Agrees")
    return Table("The paper's numeric claims, against this run.", header, rows, notes=notes)


def _equal(what: str, claimed: object, found: object) -> Claim:
    return what, str(claimed), str(found), str(claimed) == str(found)


def _sizes(
    landscape: Landscape,
    columns: Sequence[Column],
    forests: Sequence[ForestScores],
    paths: Mapping[str, RegularizationPath],
) -> Iterator[Claim]:
    years = next(entry.count for entry in landscape.account if entry.item == "years")
    drawn = sum(forest.presences + forest.absences for forest in forests)
    yield _equal("Years of data", paper.YEARS, years)
    yield _equal("Features", paper.FEATURES, len(columns))
    yield _equal("Groups of features", paper.GROUPS, len({g for c in columns for g in c.groups}))
    yield _equal("Ecoregions", paper.REGIONS, np.count_nonzero(np.unique(landscape.region)))
    yield _equal("Rows drawn for the forests", paper.TRAINING_ROWS, drawn)
    yield _equal("Points of a path", paper.PATH_POINTS, len(next(iter(paths.values())).t))


def _norms(features: Iterable[NDArray[np.float64]]) -> Iterator[Claim]:
    gram: Any = 0.0
    longest = 0.0
    for block in features:
        gram += block.T @ block
        longest = max(longest, float(np.linalg.norm(block, axis=1).max()))
    spectral = np.sqrt(np.linalg.eigvalsh(gram)[-1])
    yield _equal("‖A‖op, the longest row", f"{paper.ROW_NORM:.2f}", f"{longest:.2f}")
    yield _equal("‖A‖₂, the spectral norm", f"{paper.SPECTRAL_NORM:.2f}", f"{spectral:.2f}")


def _orders(paths: Mapping[str, RegularizationPath], columns: Sequence[Column]) -> Iterator[Claim]:
    for model in filter(paths.__contains__, paper.ELASTIC_NETS):
        order = group_entries(paths[model].weights, [column.groups for column in columns])
        what = f"{model_label(model)}: order of entry"
        yield _equal(what, ", ".join(paper.GROUP_ORDER), ", ".join(order))


def _selections(
    paths: Mapping[str, RegularizationPath], columns: Sequence[Column]
) -> Iterator[Claim]:
    for model in filter(paths.__contains__, paper.SELECTED):
        claimed = set(paper.SELECTED[model])
        found = {columns[j].name for j in np.flatnonzero(paths[model].weights[-1]).tolist()}
        yield _equal(f"{model_label(model)}: features selected", len(claimed), len(found))
        for group in paper.GROUP_ORDER:
            members = [column.name for column in columns if group in column.groups]
            lists = (", ".join(filter(s.__contains__, members)) or "none" for s in (claimed, found))
            yield _equal(f"{model_label(model)}: selected in {group}", *lists)
