"""Results as CSV."""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from mcfkit._contracts.errors import InputError
from mcfkit._contracts.exhibit import Exhibit
from mcfkit._contracts.wide import plain
from mcfkit._output.cells import Record, cell, printable
from mcfkit._output.tables import TABULAR

_NUMBER = re.compile(r"-?(\d+(\.\d+)?(e[-+]?\d+)?|Infinity)")


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_cell(item) for item in row] for row in [header, *rows])
    return out.getvalue()


def _cell(item: Any) -> Any:
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, Decimal):
        return plain(item)
    if isinstance(item, datetime.datetime):
        return cell(item)
    if not isinstance(item, str):
        return item
    text = printable(item)
    # A spreadsheet would run a name that starts like a formula; the apostrophe keeps it text.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) else text


def flat(result: Record) -> dict[str, Any]:
    """A result's main fields as one row."""
    row = {key: result[key] for key in ("estimator", "sampler", "quantity")}
    for prefix, value in (("", result), ("complement_", result["complement"])):
        if value:
            row |= {prefix + key: value[key] for key in ("estimate", "std_error")}
            row |= {prefix + key: value["ci"][key] for key in ("low", "high")}
    return row | {key: result[key] for key in ("exact", "trusted", "stopped", "n", "seed", "seconds")}


def answer_csv(result: Record) -> str:
    row = flat(result)
    return csv_text(list(row), [row.values()])


def table_csv(table: Exhibit) -> str:
    return csv_text(list(table.columns), zip(*table.columns.values(), strict=True))


def table_titled(words: str, exhibits: Sequence[Exhibit]) -> Exhibit:
    """The exhibit with this title, or else the first whose title holds these words."""
    wanted = words.casefold()
    matching = [exhibit for exhibit in exhibits if wanted in exhibit.title.casefold()]
    if not matching:
        titles = "; ".join(dict.fromkeys(exhibit.title for exhibit in exhibits)) or "none"
        raise InputError(f"no table's title holds {words!r}; this result has: {titles}")
    return min(matching, key=lambda exhibit: (exhibit.title.casefold() != wanted, exhibit.kind not in TABULAR))
