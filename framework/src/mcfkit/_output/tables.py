"""Tables as people read them, in a terminal or on a page."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from decimal import ROUND_CEILING
from typing import Any

import attrs

from mcfkit._contracts.exhibit import Exhibit
from mcfkit._output.cells import cell, printable, rounded, with_error

RANKED = ("ranking", "tornado")
TABULAR = (*RANKED, "table")


@attrs.frozen
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left_out: int = 0

    @classmethod
    def of(cls, exhibit: Exhibit, most: int) -> Table:
        """The first rows of an exhibit, with errors and bounds written into the cells of their values."""
        columns = exhibit.columns
        folded = {name + suffix for name in columns for suffix in ("_error", "_bound")}
        names = [name for name in columns if name not in folded]
        length = len(columns[names[0]])

        def item(name: str, row: int) -> Any:
            return columns[name][row] if name in columns else None

        def text(name: str, row: int) -> str:
            if (bound := item(f"{name}_bound", row)) is not None:
                return f"< {rounded(bound, rounding=ROUND_CEILING, digits=3)}"
            if (error := item(f"{name}_error", row)) and item(name, row) is not None:
                return with_error(item(name, row), error)
            return cell(item(name, row), 2 if name == "error" else 5)

        rows = [[text(name, row) for name in names] for row in range(min(length, most))]
        return cls(exhibit.title, [label(exhibit, name) for name in names], rows, length - len(rows))


def main_table(exhibits: Sequence[Exhibit]) -> Exhibit | None:
    """The first ranking, or else the first table."""
    tables = (exhibit for exhibit in exhibits if exhibit.kind in TABULAR)
    return min(tables, key=lambda exhibit: exhibit.kind not in RANKED, default=None)


def label(exhibit: Exhibit, column: str) -> str:
    return exhibit.labels.get(column, column)


def table_lines(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    table = [[printable(item) for item in row] for row in [header, *rows]]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def line(row: Sequence[str]) -> str:
        return "  ".join(item + " " * (width - _width(item)) for item, width in zip(row, widths, strict=True)).rstrip()

    return [line(row) for row in table]


def _width(text: str) -> int:
    """The columns that a terminal gives it: two for a Chinese character, and none for an accent."""
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
