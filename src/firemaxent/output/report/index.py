"""The index page of a study with `by`."""

import os
from collections.abc import Sequence

from firemaxent.landscape.landscape import Landscape
from firemaxent.landscape.records import Records
from firemaxent.output.report.page import write_page
from firemaxent.output.tables.inputs import inputs_table
from firemaxent.output.tables.models import Result, models_table

_SHOWN = (
    *("records", "auc", "prior_auc", "over_prior", "over_prior_se", "beats_prior"),
    *("over_climatology", "test_over_climatology", "test_total", "layer"),
)


def write_index(
    file: str | os.PathLike[str],
    name: str,
    whole: Landscape,
    records: Records,
    results: Sequence[Result],
    table_file: str,
) -> None:
    """Write the page. It links to the values' folders, and to `table_file`, which lie beside it."""
    fitted = [result for result in results if not result.failure]
    warnings: dict[str, list[str]] = {}  # the values that have each
    for result in results:
        for warning in result.warnings:
            warnings.setdefault(warning, []).append(result.value.text)
    write_page(
        file,
        "index.html.j2",
        name=name,
        records=records,
        results=results,
        fitted=fitted,
        warnings=warnings,
        scored=any(result.choice for result in fitted),
        scores=models_table(records.column, fitted, _SHOWN),
        inputs=inputs_table(whole),
        table_file=table_file,
    )
