"""What the links of a task table refer to: a column of ids, the names, the outline's numbers, or the rows'."""

import re

import attrs

from mcfkit.inputs import Table
from mcfkit_pert.readers.directory import Directory

_TOTALS = {"total", "totals", "grand total", "sum"}


@attrs.frozen
class _Choice:
    column: str | None
    """None for the rows' numbers."""
    ids: list[str]
    warning: str | None = None


def settle_unique_ids(table: Table) -> None:
    """MS Project links by ID in "Predecessors", and by Unique ID only in a column that says so."""
    if "unique id predecessors" not in table:
        return
    if "predecessors" in table and ("id" in table or "unique id" not in table):
        table.leave("unique id predecessors")
    elif "unique id" not in table:
        raise table.lacks("unique id", why=f"{table.title('unique id predecessors')} refers to it")
    else:
        for column in ("id", "predecessors", "successors"):
            table.leave(column)


def identify(table: Table, link_cells: list[str], blank: set[int]) -> tuple[list[str], Directory]:
    """Each row's id. Without a column of them, they are the first that every link can be read by."""
    names = table.text("name")
    choices = _choices(table, blank)
    if not choices:
        raise table.lacks("id")

    def directory(choice: _Choice) -> Directory:
        return Directory(["" if row in blank else key for row, key in enumerate(choice.ids)], names)

    def merit(choice: _Choice) -> tuple[int, bool]:
        own = directory(choice)
        keys = [key for row, key in enumerate(choice.ids) if row not in blank]
        return sum(_is_read(own, cell) for cell in link_cells), all(keys) and len(set(keys)) == len(keys)

    chosen = max(choices, key=merit) if len(choices) > 1 else choices[0]
    _check(table, chosen, names, blank)
    if chosen.warning and link_cells:
        table.warn(chosen.warning)
    if chosen.column is None:
        table.note(ids="row numbers")
    if chosen.column != "unique id":
        table.leave("unique id")
    return chosen.ids, directory(chosen)


def _choices(table: Table, blank: set[int]) -> list[_Choice]:
    """The likeliest first."""

    def of(column: str, warning: str | None = None) -> _Choice:
        cells = table.text(column)
        if all(cells):
            return _Choice(column, table.ids(column), warning)
        return _Choice(column, [re.sub(r"^(\d+)[.,]0$", r"\1", cell) for cell in cells], warning)

    if "id" in table:
        return [of("id")]
    if "unique id predecessors" in table:
        return [of("unique id")]

    # MS Project gives the project's own summary the row number 0.
    first = 0 if "unique id" in table and table.text("unique id")[0] == table.text("level")[0] == "0" else 1
    numbers = [str(position - 1 + first) for position in table.positions]
    settle = 'name the column of ids with --columns "id=TITLE" if that is wrong'
    rows = _Choice(None, numbers, f"links are read as row numbers, from {first} below the header; {settle}")
    if "unique id" in table:
        title = table.title("unique id")
        if of("unique id").ids == numbers:
            return [of("unique id")]
        way = f'if they are by {title}, give --columns "id={title}"'
        by_rows = f"links are read as row numbers, as MS Project writes them; {way}"
        return [attrs.evolve(rows, warning=by_rows), of("unique id")]
    if "name" in table:
        return [of("name"), rows, *([of("outline")] if "outline" in table else [])]
    if "outline" in table:
        return [of("outline")]
    return [rows] if not table.unused() else []


def _is_read(directory: Directory, cell: str) -> bool:
    try:
        directory.mentions(cell)
    except ValueError:
        return False
    return True


def _check(table: Table, choice: _Choice, names: list[str], blank: set[int]) -> None:
    seen = set()
    for row, key in enumerate(choice.ids):
        if row in blank:
            continue
        if {key.lower(), names[row].lower()} & _TOTALS:
            raise table.error(row, "a row of totals is no task; remove it, or rename the task")
        if not key and choice.column:
            raise table.error(row, f"{table.title(choice.column)} is empty")
        if key in seen:
            raise table.error(row, f"two tasks have the id {key}")
        seen.add(key)
