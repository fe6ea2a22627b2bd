"""What a worksheet shows beyond its values: per-cent signs, errors, formulas with no value, indents, hidden rows."""

import functools
import re

import attrs

Cell = tuple[int, int]
"""A row and a column, counted from 0."""

_NO_VALUE = "is a formula with no stored value; open the workbook in a spreadsheet program and save it again"


@attrs.frozen
class Looks:
    percentages: set[Cell] = attrs.field(factory=set)
    faults: dict[Cell, tuple[str, str]] = attrs.field(factory=dict)
    """For a cell with no value, what it shows and why."""
    indents: dict[Cell, int] = attrs.field(factory=dict)
    hidden_rows: set[int] = attrs.field(factory=set)
    hidden_columns: list[range] = attrs.field(factory=list)
    spans: list[tuple[Cell, Cell]] = attrs.field(factory=list)
    """Merged ranges, for the format in which calamine does not find them."""

    def add_format(self, cell: Cell, number_format: str, indent: float) -> None:
        if _is_percentage(number_format):
            self.percentages.add(cell)
        if indent:
            self.indents[cell] = int(indent)

    def add_error(self, cell: Cell, shown: str) -> None:
        self.faults[cell] = (shown, f"holds the error {shown}")

    def add_formula(self, cell: Cell, formula: str) -> None:
        self.faults[cell] = (formula, _NO_VALUE)


@functools.lru_cache(maxsize=256)
def _is_percentage(number_format: str) -> bool:
    """A per-cent sign in quotation marks, or after a backslash, is shown without scaling the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
