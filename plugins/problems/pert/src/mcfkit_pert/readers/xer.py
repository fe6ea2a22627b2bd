"""The tables of a Primavera XER file: lines of tab-separated cells, marked %T (table), %F (fields) or %R (row)."""

import codecs
import functools
import math
import re
from collections.abc import Collection
from datetime import datetime
from pathlib import Path

import attrs

from mcfkit import InputError
from mcfkit.inputs import read_bytes, read_text
from mcfkit_pert.readers.dates import checked_clock

_WESTERN = "cp1252"
_CODE_PAGES = ["cp1251", "cp1256", "cp1253", "cp1255", "cp874", "gb18030", "cp932", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4,}(?: [\x80-\xff]+)*")
_TELLING_SAMPLE = 40
_LONGEST_SAMPLE = 20_000
"""Bytes. Too few fit almost any code page, and then the first of the list that fits is taken."""
_ASCII = bytes(range(128))
_LARGEST = 1e9


@attrs.frozen
class Row:
    path: Path
    line: int
    _places: dict[str, int]
    _cells: list[str]

    def __getitem__(self, field: str) -> str:
        """A cell; an empty one if the row or its table lacks the field."""
        try:
            return self._cells[self._places[field]].strip()
        except LookupError:
            return ""

    def text(self, field: str) -> str:
        return self[field].replace('""', '"')

    def number(self, field: str, default: float = 0.0) -> float:
        """P6 writes the decimal mark of the machine that exported."""
        if not (cell := self[field]):
            return default
        try:
            number = float(cell.replace(",", "."))
        except ValueError:
            number = math.nan
        if not abs(number) < _LARGEST:
            raise self.error(f"{field} is {cell[:40]!r}; it must be a number below {_LARGEST:g}")
        return number

    def clock(self, field: str) -> float | None:
        if not (cell := self[field]):
            return None
        try:
            return _clock(cell)
        except ValueError:
            raise self.error(f"{field} is {cell[:40]!r}; a date reads 2027-03-01 08:00") from None

    def continue_with(self, line: str) -> None:
        """Takes up the rest of a row that has a line break in a cell."""
        rest, *cells = line.split("\t")
        self._cells[-1] = f"{self._cells[-1].rstrip()} {rest}"
        self._cells.extend(cells)
        if len(self._cells) > len(self._places):
            raise self.error("the next line is no row, for it does not start with %R")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {cause}")


@functools.lru_cache(maxsize=4096)
def _clock(cell: str) -> float:
    """Thousands of activities share a few hundred dates."""
    return checked_clock(datetime.fromisoformat(cell))


@attrs.frozen
class Xer:
    path: Path
    tables: dict[str, list[Row]]
    unused: list[str]
    """The names of the tables that were passed over."""
    encoding: str
    is_guessed: bool
    """Whether the names need a code page that had to be guessed."""

    def __getitem__(self, table: str) -> list[Row]:
        return self.tables.get(table, [])


def read_xer(path: Path, wanted: Collection[str], encoding: str | None) -> Xer:
    text, used = _decoded(path, encoding)
    if "\n%T\t" not in text:
        raise InputError(f"{path} is not an XER file: no line names a table with %T")
    if "\n%E" not in text:
        raise InputError(f"{path} is cut short: the closing line %E is missing")

    tables: dict[str, list[Row]] = {}
    unused: list[str] = []
    rows: list[Row] | None = None
    places: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("%T\t"):
            name = line[3:].strip().upper()
            rows = tables.setdefault(name, []) if name in wanted else None
            places = {}
            if rows is None:
                unused.append(name)
        elif rows is None or not line.strip() or line.startswith("%E"):
            continue
        elif line.startswith("%F"):
            places = {field.strip().lower(): place for place, field in enumerate(line.split("\t"))}
        elif line.startswith("%R\t") and places:
            rows.append(Row(path, number, places, line.split("\t")))
        elif rows and not line.startswith("%"):
            rows[-1].continue_with(line)
        else:
            raise InputError(f"{path}, line {number}: a table holds a line %F and then lines %R, not {line[:30]!r}")
    return Xer(path, tables, unused, used, encoding is None and used in _CODE_PAGES)


def _decoded(path: Path, encoding: str | None) -> tuple[str, str]:
    """An XER file does not name its code page, which is that of the machine that exported it."""
    data = read_bytes(path)
    if encoding is None and (data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data[:8]):
        return read_text(path), "Unicode"
    encoding = encoding or _code_page(data)
    try:
        text = data.decode(encoding, "replace")
    except (LookupError, ValueError):
        raise InputError(f"--encoding is {encoding}; give a code page such as cp1251, or utf-8") from None
    # P6 leaves NULs in some notes.
    text = text.replace("\0", "").removeprefix("\ufeff")
    return text if "\n" in text else text.replace("\r", "\n"), encoding


def _code_page(data: bytes) -> str:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"

    # Latin scripts have an accent here and there, where the others have whole words beyond ASCII.
    tables = (table for table in data.split(b"%T\t") if re.match(rb"(TASK|PROJWBS)\s", table))
    names = b"".join(line for table in tables for line in table.splitlines() if not line.isascii())
    words = _FOREIGN_WORD.findall(names)
    if 2 * sum(map(len, words)) <= len(names.translate(None, _ASCII)):
        return _WESTERN
    import charset_normalizer

    sample = b" ".join(dict.fromkeys(words))[:_LONGEST_SAMPLE]
    fitting = [match.encoding for match in charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)]
    if len(sample) < _TELLING_SAMPLE:
        fitting.sort(key=_CODE_PAGES.index)
    return fitting[0] if fitting else _WESTERN
