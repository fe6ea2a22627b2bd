"""Results as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from mcfkit._contracts.estimate import Exhibit
from mcfkit._contracts.wide import plain
from mcfkit._output.text import printable

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_cell(item) for item in row] for row in [header, *rows])
    return out.getvalue()


def _cell(item: Any) -> Any:
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, Decimal):
        return plain(item)
    if not isinstance(item, str):
        return item
    text = printable(item)
    # A spreadsheet would run a name that starts like a formula; the apostrophe keeps it text.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) else text


def flat(result: Mapping[str, Any]) -> dict[str, Any]:
    """A result's main fields as one row."""
    row = {key: result[key] for key in ("estimator", "sampler", "quantity")}
    for prefix, value in (("", result), ("complement_", result["complement"])):
        if value:
            row |= {prefix + key: value[key] for key in ("estimate", "std_error")}
            row |= {prefix + key: value["ci"][key] for key in ("low", "high")}
    return row | {key: result[key] for key in ("exact", "trusted", "stopped", "n", "seed", "seconds")}


def result_csv(result: Mapping[str, Any], exhibits: Sequence[Exhibit]) -> str:
    tables = sorted((e for e in exhibits if e.kind in ("ranking", "table")), key=lambda e: e.kind != "ranking")
    if tables:
        return csv_text(list(tables[0].columns), zip(*tables[0].columns.values(), strict=True))
    row = flat(result)
    return csv_text(list(row), [row.values()])
