"""A result as text: the answer first, then how it was reached, its tables and its warnings."""

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._output.cells import Record, error_text, interval_text, level_text, printable
from mcfkit._output.model_text import model_lines
from mcfkit._output.run_view import RunView, has_estimate
from mcfkit._output.tables import TABULAR, Table, table_lines


def result_text(view: RunView) -> str:
    result = view.result
    lines = [line for value in view.values for line in _value_lines(view, value)]
    if view.nearly_one:
        lines.append(view.nearly_one)

    facts = [*model_lines(result["model"]), *_basis_lines(result)]
    facts += [f"{key}: {item}" for key, item in view.scalars.items()]
    lines += ["", view.method, *(f"  {fact}" for fact in facts)]

    for exhibit in view.exhibits:
        if exhibit.kind in TABULAR and exhibit.rows:
            lines += ["", *_exhibit_lines(exhibit)]

    if result["warnings"] or not result["trusted"]:
        lines.append("")
    if not result["trusted"]:
        lines.append("This interval is NOT trusted.")
    lines += [f"warning: {warning}" for warning in result["warnings"]]
    return "\n".join(map(printable, lines))


def _value_lines(view: RunView, value: Record) -> list[str]:
    head = view.headline(value)
    if view.result["exact"]:
        return [head]
    if not has_estimate(view.result):
        return [head, f"  it may lie anywhere in {interval_text(value)}"]
    interval = f"{level_text(value)} interval {interval_text(value)} ({value['ci']['method']})"
    return [head, f"  {interval}, standard error {error_text(value['std_error'])}"]


def _basis_lines(result: Record) -> list[str]:
    if result["basis"] != "empirical" or not has_estimate(result):
        return []
    unseen = result["details"].get("could_miss")
    return ["basis: empirical" + (f"; it could miss {unseen}" if unseen else "")]


def _exhibit_lines(exhibit: Exhibit) -> list[str]:
    table = Table.of(exhibit, exhibit.rows)
    lines = table_lines(table.header, table.rows)
    if table.left_out:
        lines.append(f"... and {table.left_out:,} more (--json gives all)")
    return [table.title, *(f"  {line}" for line in lines)]
