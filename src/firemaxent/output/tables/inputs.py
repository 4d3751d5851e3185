"""Tables of what goes into the fits: the records and the features."""

from collections.abc import Sequence

from firemaxent.landscape.landscape import Landscape
from firemaxent.output.tables.table import Table


def inputs_table(landscape: Landscape) -> Table:
    """Return what was read, used and dropped, and why; then the size of the problem."""
    rows: list[Sequence[object]] = [(e.source, e.item, int(e.count)) for e in landscape.account]
    rows += [
        ("problem", "rows", len(landscape.counts)),
        ("problem", "rows with an occurrence", int((landscape.counts > 0).sum())),
    ]
    return Table("What was read, used and dropped.", ("Source", "Item", "Count"), rows)


def features_table(landscape: Landscape) -> Table:
    """Return the feature list, with each feature's range before scaling."""
    rows = [
        (", ".join(f.groups), name, f.description, f.unit, *map(_short, ends))
        for f, low, high in zip(landscape.features, *landscape.values.ranges(), strict=True)
        for ends in [(float(len(f.levels) == 1), 1.0) if f.levels else (low, high)]
        for name in f.variable.indicator_names()
    ]
    header = "Group", "Feature", "Description", "Unit", "Minimum", "Maximum"
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    kept = {name: cells for name, cells in columns.items() if any(cell != "" for cell in cells)}
    caption = "The features, and their ranges before they are scaled to run from 0 to 1."
    return Table(caption, list(kept), list(zip(*kept.values(), strict=True)))


def _short(value: object) -> float:
    """Return a float32 with only the digits that it has."""
    return float(str(value))
