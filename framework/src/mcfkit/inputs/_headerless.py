"""Tables with no header, whose columns are known by their order."""

import itertools
from collections.abc import Sequence

import attrs

from mcfkit.inputs._header import Header, Search, usual_width
from mcfkit.inputs._numbers import is_number
from mcfkit.inputs._sheets import Row, Sheet
from mcfkit.inputs._titles import Title


def header_or_none(header: Header, sheets: Sequence[Sheet], search: Search, order: Sequence[str]) -> Header:
    """The header that was found, or none at all; or, if neither can be, the first row, which will be refused."""
    if search.vocabulary.missing(header.places):
        return _without_header(sheets, search, order) or header
    top, _ = search.top(header.sheet)
    line, cells = next((row for row in top if len(row[1]) >= len(order)), top[0])
    first = search.assign(Header(header.sheet, line, line, list(map(Title.of, cells))))
    is_like_it = line < (header.line or 0) and len(cells) == len(header.titles) and all(cells)
    if is_like_it and not first.letters and not search.vocabulary.missing(first.places):
        return first  # a later row, such as "start, end, link", only happens to spell more titles
    if not _is_data(header, search):
        return header
    return _without_header(sheets, search, order) or first


def _is_data(header: Header, search: Search) -> bool:
    """Whether the row that was taken for the header is a row of the table, such as the link a,b."""
    top, _ = search.top(header.sheet)
    row = next((row for row in top if row[0] == header.line), None)
    if row is None or not search.vocabulary.needs or header.end != header.line or _tops_numbers(row, top):
        return False

    required = [column for need in search.vocabulary.needs for column in need if column in header.places]
    if all(column in header.named for column in required):
        is_titled = any(not match.is_letter for cell in row[1] for match in search.vocabulary.matches(cell).values())
        return not is_titled and all(header.named[column].value.isdigit() for column in required)
    places = [header.places[column] for column in required]
    if any(column in header.letters for column in required):
        return len(top) == 1 or _recurs(row, places, header.sheet)
    follows_its_like = any(line < row[0] and len(cells) == len(row[1]) and all(cells) for line, cells in top)
    return follows_its_like and _recurs(row, places, header.sheet)


def _without_header(sheets: Sequence[Sheet], search: Search, order: Sequence[str]) -> Header | None:
    """The first columns as those of `order`; None if the first row may be a header in unknown words."""
    tops = [(sheet, search.top(sheet)[0]) for sheet in sheets]
    tops = [(sheet, top) for sheet, top in tops if top and usual_width(top) >= len(order)]
    if not tops:
        return None
    sheet, top = max(tops, key=lambda pair: _regularity(*pair))
    first = next(row for row in top if sum(map(bool, row[1])) >= len(order) or row is top[-1])
    if len(first[1]) < usual_width(top) and sheet.separator == " ":
        first = next(row for row in top if len(row[1]) == usual_width(top))

    width = max(len(cells) for line, cells in top if line >= first[0]) if sheet.separator != " " else len(first[1])
    header = search.assign(Header(sheet, None, first[0] - 1, [Title.of("")] * width))
    is_told = all(column in header.places for column in order)
    taken = [*header.places.values(), *header.ignored]
    margin = next(place for place in range(width) if any(any(cells[place : place + 1]) for _, cells in top))
    free = (place for place in range(margin, width) if place not in taken)
    places = header.places | dict(zip([column for column in order if column not in header.places], free, strict=False))
    if not places.keys() >= set(order) or max(places[column] for column in order) >= len(first[1]):
        return None

    ends = [places[column] for column in order]
    if _tops_numbers(first, top):
        return None
    if is_told or len(top) == 1 or all(is_number(first[1][place]) for place in ends) or _recurs(first, ends, sheet):
        return attrs.evolve(header, places=places)
    return None


def _regularity(sheet: Sheet, top: list[Row]) -> tuple[int, bool]:
    """Spaces win a tie only between plain numbers, as in "1 2 0,5"."""
    width = usual_width(top)
    is_spaced = sheet.separator == " " and all(is_number(cell) for _, cells in top for cell in cells)
    return sum(len(cells) == width for _, cells in top), is_spaced


def _tops_numbers(row: Row, top: list[Row]) -> bool:
    """Whether a word in this row stands above a column of numbers, and nowhere else in the table."""
    below = [cells for line, cells in top if line > row[0] and cells != row[1]]
    elsewhere = set(itertools.chain.from_iterable(below))
    for place, cell in enumerate(row[1]):
        column = [cells[place] for cells in below if len(cells) > place and cells[place]]
        if cell and not is_number(cell) and cell not in elsewhere and column and all(map(is_number, column)):
            return True
    return False


def _recurs(row: Row, places: Sequence[int], sheet: Sheet) -> bool:
    """Whether a name in this row stands in these columns of another row too, as no title would."""
    names = {row[1][place] for place in places}
    others = (cells for _, cells in sheet.rows() if cells != row[1] and len(cells) > max(places))
    return any(cells[place] in names for cells in others for place in places)
