"""The rows below a header, up to the end of the file or to a second table."""

import re
from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._header import LOOK, Header
from mcfkit.inputs._numbers import is_number, starts_as_number
from mcfkit.inputs._sheets import Row, is_comment
from mcfkit.inputs._titles import key_of


@attrs.define
class Body:
    rows: list[list[str]] = attrs.field(factory=list)
    lines: list[int] = attrs.field(factory=list)
    above: list[Row] = attrs.field(factory=list)
    """The rows above the header, comments among them."""
    comments: list[Row] = attrs.field(factory=list)
    """The comments below the header."""
    second_table: int | None = None
    """The line at which another table starts."""


def read_body(header: Header, path: Path, comments: str, most_rows: int) -> Body:
    sheet = header.sheet
    too_long = InputError(f"{path} has more than the limit of {most_rows:,} rows")
    if sheet.lines() > most_rows + LOOK:
        raise too_long

    body = Body()
    titles = header.texts()
    repeats = [titles]
    gap = None  # how many rows precede the last empty line, while only captions have followed it
    previous: Row = (header.end, [])
    for row in sheet.rows():
        number, cells = row
        if number <= header.end:
            if number < (header.line or header.end + 1):
                body.above.append(row)
            else:
                repeats.append(cells)
            continue

        if number > previous[0] + 1 and number > previous[0] + 1 + "".join(previous[1]).count("\n"):
            gap = len(body.rows) if gap is None else gap
        previous = row
        if cells in repeats:
            continue
        if comments and is_comment(cells, comments):
            body.comments.append(row)
            continue
        if gap and _is_another_header(cells, titles):
            body.second_table = body.lines[gap] if gap < len(body.lines) else number
            del body.rows[gap:], body.lines[gap:]
            break
        if gap is not None and sum(map(bool, cells)) > 1:
            gap = None

        body.rows.append(_fitted(row, header, path))
        body.lines.append(number)

    if len(body.rows) > most_rows:
        raise too_long
    return body


def looks_like_a_row(cells: list[str], body: Body) -> bool:
    """Whether cells outside the body have words, numbers and gaps where one of its first rows has."""

    def form(cells: list[str]) -> list[tuple[int, bool]]:
        return [(place, is_number(cell)) for place, cell in enumerate(cells) if cell]

    return len(form(cells)) > 1 and any(form(cells) == form(row) for row in body.rows[:LOOK])


def _is_another_header(cells: list[str], titles: list[str]) -> bool:
    """A row of words that shares a title with the header, as "ID, Name, e-mail" does with "ID, Name, Duration"."""
    if sum(map(bool, cells)) < 2 or any(map(starts_as_number, cells)):
        return False
    keys = set(map(key_of, filter(None, cells)))
    shared = {key for key in keys & set(map(key_of, titles)) if len(key) > 1}
    return len(shared) > 1 or (bool(shared) and key_of(cells[0]) == key_of(titles[0]) != "")


def _fitted(row: Row, header: Header, path: Path) -> list[str]:
    """A row's cells, as many as the header has."""
    number, cells = row
    width = len(header.titles)
    separator = header.sheet.separator
    joined = "\0".join(cells)
    if separator == "," and "(" in joined and any("(" in cell and ")" not in cell for cell in cells):
        # People type uniform(1, 2) into a CSV file without quotation marks.
        cells = re.sub(r"\w\([^()]{1,200}\)", lambda call: call[0].replace("\0", ", "), joined).split("\0")

    if separator and len(cells) == 1 and cells[0].count("\t") == width - 1:
        # A header that was typed by hand may stand above rows that were pasted from a spreadsheet.
        cells = [cell.strip() for cell in cells[0].split("\t")]

    if len(cells) != width:
        is_ragged = header.line is None and separator == " "
        if is_ragged or any(cells[width:]):
            norm = f"where the first row has {width}" if header.line is None else f"under a header of {width}"
            hint = f"put quotation marks around a cell that holds {separator!r}"
            raise InputError(f"{path}, {header.sheet.unit} {number}: {len(cells)} cells {norm}; {hint}")
        cells = (cells + [""] * width)[:width]

    if separator and "\n" in joined and any("\n" in cell and cell.count(separator) >= width - 1 > 0 for cell in cells):
        raise InputError(f"{path}, {header.sheet.unit} {number}: a quotation mark is left open")
    return cells
