"""Results as text: the answer first, rounded to the digits that its error supports."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any

from mcfkit._contracts.estimate import Exhibit
from mcfkit._output.model_text import model_lines

_ROWS = 15
_STOPS = {"tolerance": "target reached", "time": "stopped by time", "interrupt": "interrupted"}


def printable(text: object) -> str:
    """Text from a user's file, with nothing in it that a terminal would obey."""
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in str(text))


def rounded(value: Any, error: Any = 0, rounding: str = ROUND_HALF_EVEN, digits: int = 12) -> str:
    """The value down to the second digit of its error, or to `digits` digits if it has none."""
    number, spread = Decimal(str(value)), Decimal(str(error))
    if not number or not number.is_finite():
        return str(number) if number else "0"
    last = spread.adjusted() - 1 if spread and spread.is_finite() else number.adjusted() - digits + 1
    last = min(max(last, number.adjusted() - 14), number.adjusted() - 1)
    number = number.quantize(Decimal((0, (1,), last)), rounding)
    if not spread:
        number = number.normalize()
    return (
        f"{number:f}"
        if -5 < number.adjusted() < (5 if last > 0 and spread else 12)
        else f"{number:e}".replace("e+", "e")
    )


def estimate_text(value: Mapping[str, Any]) -> str:
    estimate, error = value["estimate"], _resolution(value)
    if not error and str(estimate).isdigit() and len(str(estimate)) <= 60:
        return str(estimate)
    return rounded(estimate, error)


def interval_text(value: Mapping[str, Any]) -> str:
    ci, error = value["ci"], _resolution(value)
    return f"[{rounded(ci['low'], error, ROUND_FLOOR)}, {rounded(ci['high'], error, ROUND_CEILING)}]"


def _resolution(value: Mapping[str, Any]) -> Decimal:
    return (Decimal(str(value["ci"]["high"])) - Decimal(str(value["ci"]["low"]))) / 2


def result_text(result: Mapping[str, Any], exhibits: Sequence[Exhibit]) -> str:
    values = [result, result["complement"]] if result["complement"] else [result]
    # A probability too close to 1 to show is written as one minus its complement, after it.
    nearly_one = len(values) == 2 and [0 < Decimal(str(v["estimate"])) < Decimal("1e-9") for v in values]
    lines = []
    if nearly_one and any(nearly_one):
        small, large = values if nearly_one[0] else values[::-1]
        lines += [*_value_lines(small, result["exact"]), f"{large['quantity']}: 1 - {estimate_text(small)}"]
    else:
        lines += [line for value in values for line in _value_lines(value, result["exact"])]

    method = result["estimator"] + (f" with {result['sampler']} points" if result["sampler"] != "random" else "")
    facts = [method]
    if not result["exact"]:
        facts += [f"{result['n']:,} replications", f"seed {result['seed']}"]
    facts += [f"{result['seconds']:.2f} s", *([_STOPS[result["stopped"]]] if result["stopped"] in _STOPS else [])]
    lines += ["", f"{result['problem']} by {', '.join(facts)}"]
    lines += [f"  {line}" for line in model_lines(result["model"])]
    if result["basis"] == "empirical":
        lines += ["  basis: empirical"]
    scalars = {key: item for key, item in result["details"].items() if isinstance(item, str | int | float)}
    lines += [f"  {key.replace('_', ' ')}: {cell(item)}" for key, item in scalars.items()]
    for exhibit in exhibits:
        if exhibit.kind in ("table", "ranking"):
            lines += ["", *_exhibit_lines(exhibit)]
    if result["warnings"]:
        lines += ["", *([] if result["trusted"] else ["This interval is NOT trusted."])]
        lines += [f"warning: {warning}" for warning in result["warnings"]]
    return "\n".join(map(printable, lines))


def _value_lines(value: Mapping[str, Any], exact: bool) -> list[str]:
    head = f"{value['quantity']}: {estimate_text(value)}"
    if exact:
        return [f"{head} (exact)"]
    ci = value["ci"]
    interval = f"{ci['level'] * 100:g}% interval {interval_text(value)} ({ci['method']})"
    return [head, f"  {interval}, standard error {rounded(value['std_error'], digits=2)}"]


def _exhibit_lines(exhibit: Exhibit) -> list[str]:
    rows = list(zip(*exhibit.columns.values(), strict=True))
    digits = [2 if title == "error" else 5 for title in exhibit.columns]
    lines = table_lines(list(exhibit.columns), [list(map(cell, row, digits)) for row in rows[:_ROWS]])
    more = [f"... and {len(rows) - _ROWS} more (--json gives all)"] if len(rows) > _ROWS else []
    return [exhibit.title, *("  " + line for line in [*lines, *more])]


def cell(item: Any, digits: int = 5) -> str:
    if item is None:
        return "-"
    is_wide = isinstance(item, str) and re.fullmatch(r"-?\d\.\d{16}e[-+]\d+", item)
    if is_wide or isinstance(item, float | Decimal) or (isinstance(item, int) and abs(item) > 10**15):
        return rounded(Decimal(item) if isinstance(item, int) else item, digits=digits)
    return str(item)


def table_lines(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    table = [[printable(item) for item in row] for row in [header, *rows]]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(item.ljust(width) for item, width in zip(row, widths, strict=True)).rstrip() for row in table]
