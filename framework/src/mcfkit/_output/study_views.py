"""A study as a table: text, CSV or HTML."""

import html
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from mcfkit._output.csv import csv_text, flat
from mcfkit._output.text import cell, estimate_text, interval_text, printable, rounded, table_lines

Record = Mapping[str, Any]
_STANDINGS = ("error", "variance_reduction", "efficiency")


def small_side(*results: Record) -> Callable[[Record], Record]:
    """Picks from a result the value worth showing: a probability's complement where that stays small."""
    rare = all(r["complement"] and Decimal(str(r["complement"]["estimate"])) < Decimal("0.5") for r in results)
    return lambda result: result["complement"] if rare else result


def _columns(study: Record) -> dict[str, list[str]]:
    rows = study["results"]
    values = list(map(small_side(*rows), rows))
    columns = {study["vary"]: [cell(row["value"]) for row in rows]} if study["vary"] else {}
    columns["estimator"] = [row["estimator"] for row in rows]
    if any(row["sampler"] != "random" for row in rows):
        columns["sampler"] = [row["sampler"] for row in rows]
    columns[values[0]["quantity"]] = [estimate_text(value) for value in values]
    columns[f"{rows[0]['ci']['level'] * 100:g}% interval"] = [
        "exact" if row["exact"] else interval_text(value) + ("" if row["trusted"] else " untrusted")
        for row, value in zip(rows, values, strict=True)
    ]
    optional = {key.replace("_", " "): [None if row["exact"] else row.get(key) for row in rows] for key in _STANDINGS}
    optional["gain"] = [row["details"].get("gain") for row in rows]
    for title, items in optional.items():
        if any(item is not None for item in items):
            columns[title] = ["-" if item is None else rounded(item, digits=3) for item in items]
    columns["replications"] = [
        "-" if row["exact"] else f"{row['n']:,}" + " (time)" * (row["stopped"] == "time") for row in rows
    ]
    columns["seconds"] = ["reused" if row["details"].get("reused") else f"{row['seconds']:.3f}" for row in rows]
    return columns


def _remarks(study: Record) -> list[str]:
    warnings = (f"{row['estimator']}: {warning}" for row in study["results"] for warning in row["warnings"])
    return [f"seed {study['results'][0]['seed']}", *dict.fromkeys(warnings), *study["notes"]]


def as_text(study: Record) -> str:
    columns = _columns(study)
    table = table_lines(list(columns), list(zip(*columns.values(), strict=True)))
    return "\n".join([*table, "", *map(printable, _remarks(study))])


def as_html(study: Record) -> str:
    columns = _columns(study)
    rows = [("th", list(columns)), *(("td", list(row)) for row in zip(*columns.values(), strict=True))]
    body = "".join(f"<tr>{''.join(f'<{tag}>{html.escape(item)}</{tag}>' for item in row)}</tr>" for tag, row in rows)
    return f"<table>{body}</table><p>{'<br>'.join(map(html.escape, _remarks(study)))}</p>"


def as_csv(study: Record) -> str:
    def row(result: Record) -> dict[str, Any]:
        own = {key: result[key] for key in _STANDINGS if key in result} | {"gain": result["details"].get("gain")}
        return ({study["vary"]: result["value"]} if study["vary"] else {}) | flat(result) | own

    rows = [row(result) for result in study["results"]]
    header = list(dict.fromkeys(key for item in rows for key in item if key != "gain" or item[key] is not None))
    return csv_text(header, ([item.get(key) for key in header] for item in rows))
