"""A study as a table: text or CSV."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from mcfkit._output.cells import Record, cell, estimate_text, interval_text, level_text, number, printable, rounded
from mcfkit._output.csv import csv_text, flat
from mcfkit._output.model_text import model_lines
from mcfkit._output.run_view import has_estimate
from mcfkit._output.tables import Table, table_lines

_STANDINGS = ("error", "variance_reduction", "efficiency")


def small_side(*results: Record) -> Callable[[Record], Record]:
    """Picks from a result the value worth showing: a probability's complement where that stays small."""
    known = [result for result in results if has_estimate(result)] or results
    rare = all(r["complement"] and number(r["complement"]["estimate"]) < Decimal("0.5") for r in known)
    return lambda result: (rare and result["complement"]) or result


def study_table(study: Record) -> Table:
    rows = study["results"]
    side = small_side(*rows)

    columns = {study["vary"]: [cell(row["value"]) for row in rows]} if study["vary"] else {}
    columns["estimator"] = [row["estimator"] for row in rows]
    if any(row["sampler"] != "random" for row in rows):
        columns["sampler"] = [row["sampler"] for row in rows]

    columns[side(rows[0])["quantity"]] = [estimate_text(side(row)) if has_estimate(row) else "-" for row in rows]
    columns[f"{level_text(rows[0])} interval"] = [_interval(row, side(row)) for row in rows]
    if any(row["basis"] == "empirical" for row in rows):
        columns["basis"] = [row["basis"] for row in rows]

    optional = {key.replace("_", " "): [None if row["exact"] else row.get(key) for row in rows] for key in _STANDINGS}
    optional["gain"] = [row["details"].get("gain") for row in rows]
    for title, items in optional.items():
        if any(item is not None for item in items):
            columns[title] = ["-" if item is None else rounded(item, digits=3) for item in items]

    columns["replications"] = [_replications(row) for row in rows]
    columns["seconds"] = ["reused" if row["details"].get("reused") else f"{row['seconds']:.3f}" for row in rows]
    return Table("Results", list(columns), list(zip(*columns.values(), strict=True)))


def _interval(result: Record, value: Record) -> str:
    if result["exact"]:
        return "exact"
    return interval_text(value) + ("" if result["trusted"] else " untrusted")


def _replications(result: Record) -> str:
    if result["exact"]:
        return "-"
    return f"{result['n']:,}" + (" (time)" if result["stopped"] == "time" else "")


def study_warnings(study: Record) -> list[str]:
    """Each warning once, with its estimator unless every run gave it."""
    rows = study["results"]
    warnings = []
    for row in rows:
        for warning in row["warnings"]:
            is_common = len(rows) > 1 and all(warning in other["warnings"] for other in rows)
            warnings.append(warning if is_common else f"{row['estimator']}: {warning}")
    return list(dict.fromkeys(warnings))


def study_model_lines(study: Record) -> list[str]:
    """What was read, as far as it is the same in every run."""
    first, *others = (model_lines(row["model"]) for row in study["results"])
    return [line for line in first if all(line in lines for lines in others)]


def as_text(study: Record) -> str:
    table = study_table(study)
    seed = f"seed {study['results'][0]['seed']}"
    remarks = [seed, *study_model_lines(study), *study_warnings(study), *study["notes"]]
    return "\n".join([*table_lines(table.header, table.rows), "", *map(printable, remarks)])


def as_csv(study: Record) -> str:
    def row(result: Record) -> dict[str, Any]:
        varied = {study["vary"]: result["value"]} if study["vary"] else {}
        standings = {key: result[key] for key in _STANDINGS if key in result}
        return varied | flat(result) | standings | {"gain": result["details"].get("gain")}

    rows = [row(result) for result in study["results"]]
    header = list(dict.fromkeys(key for item in rows for key in item if key != "gain" or item[key] is not None))
    return csv_text(header, ([item.get(key) for key in header] for item in rows))
