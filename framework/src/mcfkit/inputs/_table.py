"""The one table reader: CSV, TSV and Excel, as people save them."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path

import attrs

from mcfkit._contracts.errors import InputError
from mcfkit.inputs._numbers import decimal_mark, parse_number
from mcfkit.inputs._sheets import Row, Sheet, sheets

_LOOK = 60
"""The header lies within this many rows of the top."""

Synonyms = Mapping[str, Sequence[str]]


@attrs.frozen(eq=False)
class Table:
    """Trimmed text cells under a header. Rows are counted from 0, and all have the header's width."""

    path: Path
    header: list[str]
    rows: list[list[str]]
    places: dict[str, int]
    """Where each recognised column stands."""
    _lines: list[int]
    _sheet: Sheet
    _marks: dict[int, str | None] = attrs.field(factory=dict, init=False)

    def __contains__(self, column: str) -> bool:
        return column in self.places

    def text(self, column: str | int) -> list[str]:
        """A column's cells; empty ones if the table lacks it."""
        place = column if isinstance(column, int) else self.places.get(column)
        return [""] * len(self.rows) if place is None else [row[place] for row in self.rows]

    def ids(self, column: str | int) -> list[str]:
        """A column of names, none empty. A spreadsheet's 6.0 is 6."""
        names = self.text(column)
        if "" in names:
            raise self.error(names.index(""), f"{self.title(column)} is empty")
        if any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", name) for name in set(names)):
            return names  # 1.0 beside 1.1 is an outline number
        return [name[:-2] if name[-2:] in (".0", ",0") and name[:-2].isdigit() else name for name in names]

    def numbers(self, column: str | int) -> list[Decimal | None]:
        """A column's numbers, with None for an empty cell."""
        cells = self.text(column)
        known: dict[str, Decimal | None] = {"": None}
        for row, cell in enumerate(cells):
            if cell not in known:
                known[cell] = self.number(row, column, cell)
        return [known[cell] for cell in cells]

    def number(self, row: int, column: str | int, text: str) -> Decimal:
        """Reads `text`, a cell or a part of one, with the decimal mark that its column uses."""
        try:
            return parse_number(text, self._mark(column) if "," in text or "." in text else None)
        except ValueError as reason:
            raise self.error(row, f"{self.title(column)} is {text[:60]!r}; {reason}") from None

    def twins(self, *columns: str) -> list[str]:
        """A warning if two names in these columns differ only as a slip of the keyboard would."""
        spellings: dict[str, str] = {}
        for name in dict.fromkeys(name for column in columns for name in self.text(column)):
            first = spellings.setdefault(
                " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()), name
            )
            if first != name:
                return [f"{self.path}: {first!r} and {name!r} are read as two different names"]
        return []

    def is_text(self, place: int) -> bool:
        """Whether a column holds words, and nothing that starts like a number."""
        cells = (row[place] for row in self.rows)
        return not any(re.match(r"[-+.,]?\d", cell) for cell in cells) and any(row[place] for row in self.rows)

    def title(self, column: str | int) -> str:
        """The column's name as the file has it."""
        place = column if isinstance(column, int) else self.places[column]
        return self.header[place] or f"column {place + 1}"

    def unused(self) -> list[int]:
        """Where the columns stand that hold something and were not recognised."""
        others = (place for place in range(len(self.header)) if place not in self.places.values())
        return [place for place in others if any(row[place] for row in self.rows)]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self._sheet.unit} {self._lines[row]}: {cause}")

    def _mark(self, column: str | int) -> str | None:
        place = column if isinstance(column, int) else self.places[column]
        if place not in self._marks:
            shown = {decimal_mark(cell) for cell in set(self.text(place))} - {None}
            usual = "," if self._sheet.separator == ";" and any("," in cell for cell in self.text(place)) else None
            self._marks[place] = shown.pop() if len(shown) == 1 else usual
        return self._marks[place]


def read_table(path: Path, columns: Synonyms, required: Collection[str] = (), *, most_rows: int = 2_000_000) -> Table:
    """Reads a table whose header may have any of `columns`, each under its name or a synonym.

    Headers match whatever their letter case, spaces, punctuation and a unit in brackets; an
    earlier synonym wins over a later one. The header is the first row that has the `required`
    columns, or, if none is required, the first that is as wide as the table.
    """
    names = {key: [_key(name) for name in (key, *others)] for key, others in columns.items()}
    found = [header for sheet in sheets(path) if (header := _find_header(sheet, names, required))]
    if not found:
        raise InputError(f"{path} is empty")
    header = max(found, key=lambda candidate: candidate.merit)
    line, titles = header.row
    if missing := [key for key in required if key not in header.places]:
        has = ", ".join(title[:30] for title in titles[:12])
        raise InputError(
            f"{path}, {header.sheet.unit} {line}: no column is named {' or '.join(missing)}; the header has {has}"
        )
    for place in header.places.values():
        if [title.casefold() for title in titles].count(titles[place].casefold()) > 1:
            raise InputError(f"{path}, {header.sheet.unit} {line}: two columns are named {titles[place]}")
    lines, rows = [], []
    if not (too_long := header.sheet.lines() > most_rows + _LOOK):
        for number, cells in _body(header, path):
            lines.append(number)
            rows.append(cells)
    if too_long or len(rows) > most_rows:
        raise InputError(f"{path} has more than the limit of {most_rows:,} rows")
    if not rows:
        raise InputError(f"{path} has a header and no rows")
    return Table(path, titles, rows, header.places, lines, header.sheet)


@attrs.frozen
class _Header:
    sheet: Sheet
    row: Row
    places: dict[str, int]
    merit: tuple[int, ...]


@functools.lru_cache(maxsize=4096)
def _key(title: str) -> str:
    return "".join(filter(str.isalnum, re.sub(r"[(\[].{0,40}[)\]]$", "", title[:200]).casefold())) or title


def _find_header(sheet: Sheet, names: Synonyms, required: Collection[str]) -> _Header | None:
    top: list[Row] = []
    try:
        top.extend(itertools.islice(sheet.rows(), _LOOK))
    except InputError:  # under the wrong separator, a long line is one overlong cell
        if not top and sheet.separator != ",":
            return None
        if not top:
            raise
    if not top:
        return None
    widths = Counter(len(cells) for _, cells in top)
    width = max(widths, key=lambda w: (widths[w], w))
    filled = sorted(sum(map(bool, cells)) for _, cells in top)[len(top) // 2]

    def candidate(row: Row) -> _Header:
        keys = [_key(title) for title in row[1]]
        places: dict[str, int] = {}
        for column, spellings in names.items():
            free = (keys.index(key) for key in spellings if key in keys and keys.index(key) not in places.values())
            if (place := next(free, None)) is not None:
                places[column] = place
        if not required and len(row[1]) == width - 1:  # R writes no title above the row names
            row, places = (row[0], ["", *row[1]]), {column: place + 1 for column, place in places.items()}
        titled = sum(map(bool, row[1]))
        wide = len(row[1]) >= width > 1 and titled >= max(filled - 1, min(2, filled))
        met = sum(column in places for column in required)
        return _Header(sheet, row, places, (met, len(places) if required else 0, wide))

    best = max(map(candidate, top), key=lambda header: header.merit)
    # Between separators: the one that gives most rows the header's own width.
    regular = sum(len(cells) == len(best.row[1]) for _, cells in top) if sheet.separator else 0
    return attrs.evolve(best, merit=(*best.merit, regular))


def _rejoined(cells: list[str]) -> list[str]:
    """People type uniform(1, 2) into a CSV file without quotation marks."""
    return re.sub(r"\w\([^()]{1,200}\)", lambda call: call[0].replace("\0", ", "), "\0".join(cells)).split("\0")


def _body(header: _Header, path: Path) -> Iterator[Row]:
    (first, titles), unit = header.row, header.sheet.unit
    width = len(titles)
    for number, cells in header.sheet.rows():
        if number <= first or cells == titles:
            continue
        if header.sheet.separator == "," and any("(" in cell and ")" not in cell for cell in cells):
            cells = _rejoined(cells)
        if len(cells) != width:
            if any(cells[width:]):
                hint = f"put quotation marks around a cell that holds {header.sheet.separator!r}"
                raise InputError(f"{path}, {unit} {number}: {len(cells)} cells under a header of {width}; {hint}")
            cells = (cells + [""] * width)[:width]
        if header.sheet.separator and any(
            "\n" in cell and cell.count(header.sheet.separator) >= width - 1 > 0 for cell in cells
        ):
            raise InputError(f"{path}, {unit} {number}: a quotation mark is left open")
        yield number, cells
