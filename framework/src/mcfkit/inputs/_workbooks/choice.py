"""Which worksheet holds a table: the one that the user names, or else the visible one that fits best."""

from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._choices import Choice
from mcfkit.inputs._header import Search
from mcfkit.inputs._reading import current
from mcfkit.inputs._sheets import Sheet
from mcfkit.inputs._workbooks.book import Worksheet, open_workbook
from mcfkit.inputs._workbooks.looks import Looks

_HEAD_ROWS = 1000


def choose_worksheet(data: bytes, path: Path, search: Search, role: str) -> Sheet:
    book = open_workbook(data, path)
    filled = [worksheet for worksheet in book.worksheets if not worksheet.is_empty()]
    taken = [table._head.sheet.name for table in current().tables if table.path == path and table._role != role]
    named = _named(book.worksheets, path, search.choices.sheets, taken)
    visible = [worksheet for worksheet in filled if not worksheet.is_hidden]
    namesakes = [worksheet for worksheet in visible if _plain(worksheet.name) == role != "input"]
    candidates = list(named) or namesakes or [sheet for sheet in visible if sheet.name not in taken] or visible
    if not candidates:
        hint = f" but for hidden sheets; choose one with --sheet: {_names(filled)}" if filled else ""
        raise InputError(f"{path} is empty{hint}")

    headers = {worksheet: search.best(_head_of(worksheet)) for worksheet in candidates}
    merits = {worksheet: header.merit if header else (0,) for worksheet, header in headers.items()}
    best = max(candidates, key=merits.__getitem__)
    for choice in named.get(best, ()):
        choice.is_met = True

    required = len(search.vocabulary.needs)

    def fits(worksheet: Worksheet) -> bool:
        return merits[worksheet][0] == required if required else merits[worksheet] == merits[best]

    rivals = [worksheet.name for worksheet in candidates if worksheet is not best and not named and fits(worksheet)]
    others = [worksheet.name for worksheet in filled if worksheet is not best]
    return attrs.evolve(book.as_it_looks(best), others=others, rivals=rivals)


def _named(
    worksheets: list[Worksheet], path: Path, choices: list[Choice], taken: list[str | None]
) -> dict[Worksheet, list[Choice]]:
    """The sheets that --sheet offers for this table. One that holds another of the problem's tables is not offered."""
    whole = ",".join(choice.value for choice in choices)  # a sheet's name may hold a comma
    named: dict[Worksheet, list[Choice]] = {}
    for choice in [choice for choice in choices if choice.scope] or choices:
        choice.misses.append(f"the sheets of {path} are {_names(worksheets)}")
        for worksheet in worksheets:
            is_meant = _plain(worksheet.name) in (_plain(choice.value), _plain(whole))
            if is_meant and (choice.scope or worksheet.name not in taken):
                named.setdefault(worksheet, []).append(choice)
    return named


def _head_of(worksheet: Worksheet) -> Sheet:
    """Enough of a sheet to judge its header by."""
    return attrs.evolve(worksheet, values=worksheet.values[:_HEAD_ROWS]).sheet(Looks())


def _plain(name: str) -> str:
    return "".join(name.casefold().split())


def _names(worksheets: list[Worksheet]) -> str:
    return ", ".join(worksheet.name + " (hidden)" * worksheet.is_hidden for worksheet in worksheets[:20])
