"""The one table reader: CSV, TSV and workbooks, as people save them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._account import is_read_again
from mcfkit.inputs._body import Body, looks_like_a_row, read_body
from mcfkit.inputs._foreign import refuse_foreign_data
from mcfkit.inputs._header import Header, Search
from mcfkit.inputs._headerless import header_or_none
from mcfkit.inputs._reading import current
from mcfkit.inputs._sheets import Sheet, delimited_sheets, is_comment
from mcfkit.inputs._table import Table
from mcfkit.inputs._text import decode, read_bytes
from mcfkit.inputs._titles import Required, Synonyms, Title, Units, Vocabulary

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path,
    columns: Synonyms,
    required: Required = (),
    *,
    most_rows: int = 2_000_000,
    role: str = "input",
    units: Mapping[str, Units] | None = None,
    comments: str = "",
    headerless: Sequence[str] = (),
) -> Table:
    """Reads a table whose header may have any of `columns`, each under its name or a synonym.

    Titles match whatever their letter case, spaces, punctuation and unit. An earlier synonym wins
    over a later one, and a word over a single letter. The header is the first row that has the
    `required` columns, or, if none is required, the first that is as wide as the table. A tuple
    among the required columns asks for any one of its own.

    `role` is the option that named the file, by which a user can aim --columns and --sheet at it.
    `units` gives, for a column, the factor of each unit that its title or its cells may carry.
    `comments` are the characters that start a line to be skipped. `headerless` are the first
    columns of a table that has no header, if it may have none.
    """
    data = read_bytes(path)
    refuse_foreign_data(data, path)
    search = Search(Vocabulary(columns, required, units or {}), current().choices.for_table(path, role), comments)

    if data.startswith(_WORKBOOK_STARTS):
        from mcfkit.inputs._workbooks.choice import choose_worksheet

        sheets = [choose_worksheet(data, path, search, role)]
    else:
        sheets = delimited_sheets(decode(data, path), path, comments)
    table = _table_in(sheets, path, search, role, headerless, most_rows)
    current().add(table)
    return table


def make_table(
    path: Path,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    lines: Sequence[Any],
    columns: Synonyms,
    required: Required = (),
    *,
    format: str = "table",
    role: str = "input",
    units: Mapping[str, Units] | None = None,
    counted_in: str = "line",
) -> Table:
    """A table of cells that a reader has cut itself, such as a graph's attributes.

    It is matched, converted and reported as `read_table`'s are. An error gives a row's place as
    `counted_in` and its entry in `lines`: "line 7", or "link a-b".
    """
    search = Search(Vocabulary(columns, required, units or {}), current().choices.for_table(path, role))
    found = search.assign(Header(Sheet(lambda: iter(()), unit=counted_in), 0, 0, list(map(Title.of, header))))
    _settle(found, path, search)
    table = Table._of(path, found, Body(list(map(list, rows)), list(lines)), search.vocabulary, role)
    table.note(format=format)
    for earlier in current().tables:
        if is_read_again(table, earlier):
            table._account.continue_from(earlier._account)
    current().add(table)
    return table


def _table_in(
    sheets: Sequence[Sheet], path: Path, search: Search, role: str, headerless: Sequence[str], most_rows: int
) -> Table:
    header = _header_in(sheets, search, headerless)
    body = Body()
    if header is not None and not search.vocabulary.missing(header.places):
        body = read_body(header, path, search.comments, most_rows)
    if search.comments and (header is None or (not body.rows and body.comments)):  # the rows are called #1, #2, ...
        return _table_in(sheets, path, attrs.evolve(search, comments=""), role, (), most_rows)
    if header is None:
        raise InputError(f"{path} is empty")
    _settle(header, path, search, headerless)
    if not body.rows:
        raise InputError(f"{path} has a header and no rows")

    table = Table._of(path, header, body, search.vocabulary, role)
    if header.sheet.separator:
        table.note(format="table", separator=header.sheet.separator, header_line=header.line)
    else:
        table.note(format="workbook", sheet=header.sheet.name, header_line=header.line)
    _report_what_was_skipped(table, header, body, search.comments)
    return table


def _header_in(sheets: Sequence[Sheet], search: Search, headerless: Sequence[str]) -> Header | None:
    found = list(filter(None, map(search.best, sheets)))
    # Spaces would cut "Outline Level" into two titles, so any other separator that will do comes first.
    complete = [header for header in found if header.words and not search.vocabulary.missing(header.places)]
    separated = [header for header in complete if header.sheet.separator != " " and len(header.titles) > 1]
    header = max(separated if search.vocabulary.needs and separated else found, key=lambda h: h.merit, default=None)
    return header_or_none(header, sheets, search, headerless) if header and headerless else header


def _settle(header: Header, path: Path, search: Search, headerless: Sequence[str] = ()) -> None:
    """Marks the user's choices that this header meets, and refuses it if a required column is missing."""
    has = f"the header of {path} is {header.quoted()}" if header.line is not None else f"{path} has no header"
    vocabulary = search.vocabulary
    for choice in search.choices.columns:
        choice.is_met |= choice in header.named.values()
        if vocabulary.column_named(choice.column) is None:
            choice.misses.append(f"the columns that {path} can have are {', '.join(vocabulary.columns)}")
        else:
            choice.misses.append(has)
    for choice in search.choices.ignored:
        choice.is_met |= any(title.is_called(choice.value) or title.is_like(choice.value) for title in header.titles)
        choice.is_met |= choice in header.ignored.values()
        choice.misses.append(has)

    if missing := vocabulary.missing(header.places):
        numbers = ",".join(f"{column}={number}" for number, column in enumerate(headerless, 1))
        refusal = header.lacks(path, missing)
        if len(missing) == len(headerless):
            raise InputError(f'{refusal}; if that line is no header, give --columns "{numbers}"')
        raise refusal


def _report_what_was_skipped(table: Table, header: Header, body: Body, marks: str) -> None:
    unit = header.sheet.unit
    above = [(line, cells) for line, cells in body.above if not is_comment(cells, marks)]
    if stray := [line for line, cells in above if header.line is None or looks_like_a_row(cells, body)]:
        table.warn(f"{unit} {stray[0]} stands above the table, and is not read")

    if skipped := len(body.comments) + len(body.above) - len(above):
        table.note(comments=skipped)
    for line, cells in body.comments:
        if cells[0][1:2].strip() and looks_like_a_row([cells[0][1:], *cells[1:]], body):
            table.warn(f"{unit} {line} starts with {cells[0][0]}, and is skipped as a comment")
            break

    if body.second_table is not None:
        table.warn(f"a second table starts in {unit} {body.second_table}, and is not read")
    if hidden := sorted(header.sheet.hidden_rows.intersection(body.lines)):
        table.warn(f"hidden rows are read like the others: {len(hidden):,} of them, the first being row {hidden[0]}")
    if header.line is not None and header.end > header.line:
        table.note(header_rows=header.end - header.line + 1)
    if header.is_guess:
        table.warn(f"{unit} {header.end} has words above columns of numbers, and is read as a part of the header")
    if header.sheet.others:
        table.note(other_sheets=list(header.sheet.others))
    if rivals := ", ".join(header.sheet.rivals[:5]):
        table.warn(f"the sheet {header.sheet.name} is read, and not {rivals}; choose one with --sheet")
