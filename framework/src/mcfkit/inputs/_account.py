"""The account of a table: what its reader made of it, for the result's `model`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs

from mcfkit._contracts.estimate import Findings

if TYPE_CHECKING:
    from mcfkit.inputs._table import Table


@attrs.define
class Account:
    """What a reader has said of a table, and has asked of it."""

    facts: dict[str, Any] = attrs.field(factory=dict)
    warnings: list[str] = attrs.field(factory=list)
    meanings: dict[int, str] = attrs.field(factory=dict)
    """The unrecognised columns that are used, and as what."""
    taken: set[int] = attrs.field(factory=set)
    """The columns that were read as names, numbers or flags."""
    numeric: set[int] = attrs.field(factory=set)
    minded: set[int] = attrs.field(factory=set)
    """The columns whose titles the reader has looked at, so that their units are its business."""
    assumed: dict[str, str] = attrs.field(factory=dict)
    """The units of the columns whose titles give none."""
    marks: dict[int, str | None] = attrs.field(factory=dict)

    def continue_from(self, earlier: Account) -> None:
        """Keeps what was said of the table that this one was made from."""
        self.facts = earlier.facts | self.facts
        self.warnings[:0] = earlier.warnings


def is_read_again(table: Table, earlier: Table) -> bool:
    sheets = {table._head.sheet.name, earlier._head.sheet.name} - {None}
    return (table.path, table._role) == (earlier.path, earlier._role) and len(sheets) < 2


def closed(table: Table) -> Findings:
    """Checks what the reader did not, once it is done, and gives the account."""
    account = table._account
    head = table._head
    for column, place in table.places.items():
        table._check_title(column)
        table._check_cells(place)
        if table._unit(column) and place in account.numeric - account.minded:
            table.warn(f"the unit of {table._title(column)!r} is not converted; its numbers are read as they stand")

    for place in sorted({*table.places.values(), *account.meanings}):
        if any(table._kept[place] in hidden for hidden in head.sheet.hidden_columns):
            table.warn(f"the hidden column {table._title(place)!r} is read; --ignore-columns leaves it out")
            break

    unused = [table._title(place) for place in table.unused() if place not in account.taken]
    letters = [column for column in head.letters if column in table]
    if len(letters) == 1 and unused:
        title = table._title(letters[0])
        table.warn(f'{title!r} is taken as {letters[0]}; confirm that with --columns "{letters[0]}={title}"')

    ignored = [head.titles[place].shown or f"column {place + 1}" for place in sorted(head.ignored)]
    units = {column: table._unit(column) or account.assumed.get(column) for column in table.places}
    details = {
        "role": table._role,
        "rows": len(table.rows),
        "columns": _columns(table),
        "units": {column: unit for column, unit in units.items() if unit},
        "unused": [*unused, *ignored],
    }
    return Findings(details | account.facts, warnings=account.warnings)


def _columns(table: Table) -> dict[str, str | list[str]]:
    """For each meaning, the title that holds it, or the titles."""
    places = {column: [place] for column, place in sorted(table.places.items(), key=lambda entry: entry[1])}
    for place, meaning in table._account.meanings.items():
        places.setdefault(meaning, []).append(place)
    titles = {meaning: list(map(table._title, dict.fromkeys(held))) for meaning, held in places.items()}
    return {meaning: named[0] if len(named) == 1 else named for meaning, named in titles.items()}
